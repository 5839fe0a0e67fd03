"""What the user has asked `sqls fetch` to do."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from loaders.archives.catalogs import Catalog
from loaders.archives.folder import Folder
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.parallel import Workers
from sqls_db.results.criteria import rows_of
from sqls_db.server.connection import Connection, Row, rows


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
        """As the queries name them."""
        return {"ra": self.ra, "dec": self.dec, "arcsec": self.degrees * 3600}

    @property
    def square_degrees(self) -> float:
        return 2 * math.pi * (1 - math.cos(math.radians(self.degrees))) * math.degrees(1) ** 2


@dataclass(frozen=True)
class FetchRequest:
    release: str
    folder: Folder
    criteria: Row
    catalog: Catalog | None = None
    region: Region = field(default_factory=Region)
    radius: float | None = None
    everywhere: bool = False
    with_images: bool = True
    skip_bad_rows: bool = False
    workers: Workers = field(default_factory=Workers)
    with_gaia: bool = True

    def candidates(self, connection: Connection) -> list[Row]:
        """Those in the region, as the release is now."""
        source, params = rows_of("candidates", self.release, self.criteria)
        query = named_query("fetching/candidates").format(source=source)
        return rows(connection, query, params | self.region.params)
