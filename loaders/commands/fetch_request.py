"""What the user has asked `sqls fetch` to do."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from loaders.archives.catalogs import Catalog
from loaders.archives.folder import Folder
from loaders.archives.quasar_lists import QuasarList
from loaders.commands.release import LoadRequest, load
from loaders.tables.reader import Options, checksum
from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError, check_range
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.parallel import Workers
from sqls_db.search import Search
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row
from sqls_db.surveys import Survey


@dataclass(frozen=True)
class Region:
    ra: float = 0
    dec: float = 0
    degrees: float = 180

    def __post_init__(self) -> None:
        if not (0 <= self.ra <= 360 and -90 <= self.dec <= 90 and 0 < self.degrees <= 180):
            raise SqlsError(
                "--region takes RA (0 to 360), Dec (-90 to 90) and a radius (above 0, up to 180), "
                "all in degrees"
            )

    @property
    def params(self) -> dict[str, float]:
        """The circle, as parameters of a query."""
        return {"ra": self.ra, "dec": self.dec, "arcsec": self.degrees * 3600}

    @property
    def circle(self) -> tuple[float, float, float]:
        return self.ra, self.dec, self.degrees

    @property
    def square_degrees(self) -> float:
        return 2 * math.pi * (1 - math.cos(math.radians(self.degrees))) * math.degrees(1) ** 2


@dataclass(kw_only=True)
class FetchRequest:
    release: str
    release_id: int | None  # None until the release exists
    folder: Folder
    criteria: Criteria
    survey: Survey
    catalog: Catalog | QuasarList | None
    region: Region
    radius: float | None
    everywhere: bool
    with_images: bool
    with_gaia: bool
    skip_bad_rows: bool
    workers: Workers

    def __post_init__(self) -> None:
        check_range("--radius", self.radius, self.survey.least_radius, 120)

    def current_name(self, connection: Connection) -> str:
        """The release's name now. A fetch takes hours, and someone may rename it meanwhile."""
        if self.release_id is None:
            return self.release
        name = releases.current_name(connection, self.release_id)
        if name != self.release:
            log.warning(f"Release {self.release} was renamed to {name}. The fetch goes on there")
            self.release = name
        return name

    def search(self, connection: Connection) -> Search:
        return Search.open(connection, self.current_name(connection), self.criteria)

    def candidates(self, connection: Connection) -> list[Row]:
        """The candidates in the region, as the release is now."""
        query = named_query("fetching/candidates")
        return self.search(connection).rows(query, **self.region.params)

    def load_if_new(self, connection: Connection, kind: str, replies: list[Path]) -> None:
        query = "SELECT sha256 FROM sqls.loads WHERE release = %s AND kind = %s AND NOT replaced"
        loaded = {digest for (digest,) in connection.execute(query, [self.release, kind])}
        if new := [reply for reply in replies if checksum(reply) not in loaded]:
            self.load(connection, kind, new)

    def load(
        self,
        connection: Connection,
        kind: str,
        paths: list[Path],
        columns: dict[str, str] | None = None,
    ) -> None:
        files = {kind: [str(path) for path in paths]}
        # DR17's extinction, and that of the later catalogs, is not on the paper's scale.
        convert = "detected" if self.survey.is_sdss and kind in ("quasars", "objects") else None
        options = Options(columns or {}, None, convert, self.skip_bad_rows, is_from_archive=True)
        request = LoadRequest(
            self.current_name(connection),
            files,
            "fill",
            options,
            criteria=self.criteria,
            release_id=self.release_id,
            survey=self.survey,
        )
        self.release_id = load(connection, request).release_id
