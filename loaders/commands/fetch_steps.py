"""The whole search for one release: each step downloads what is lacking, then loads or fits it.

No step keeps a state of its own. What is left to do follows from the release and the folder, so a
run that was killed goes on where it ended.
"""

from __future__ import annotations

import math
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from loaders.archives import catalogs, circles, costs, neighbors
from loaders.archives.catalogs import Catalog
from loaders.archives.service import ArchiveService
from loaders.commands.fetch_gaia import GaiaStep
from loaders.commands.fetch_images import ImageSteps
from loaders.commands.fetch_request import FetchRequest, Region
from loaders.storing.seen_files import storable
from loaders.tables.reader import Options
from sqls_db.errors import SqlsError, counted
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.search.coverage import FETCH_RADIUS
from sqls_db.search.quasar import nearest
from sqls_db.server import releases
from sqls_db.server.connection import Connection, rows


class _Wanted(NamedTuple):
    """The positions whose neighbors are not loaded."""

    positions: circles.Positions
    sources: int  # how many of them are source quasars
    known: neighbors.Known


class FetchSteps:
    def __init__(self, connection: Connection, request: FetchRequest) -> None:
        self._connection, self._request, self._folder = connection, request, request.folder
        self._skyserver = ArchiveService("SkyServer", neighbors.PER_MINUTE)
        self._images = ImageSteps(connection, request, self._skyserver)
        self._gaia = GaiaStep(connection, request)
        self._needed_radius = request.radius or request.criteria.separation_max
        # In whole arcseconds, so that no rounding leaves it short of what is needed.
        self._radius = float(math.ceil(request.radius or max(FETCH_RADIUS, self._needed_radius)))
        releases.check_name(request.release)
        if releases.is_demo(connection, request.release):
            raise SqlsError(
                f"release {request.release} is a synthetic sky, which no archive has. "
                "For a real one, run: sqls fetch dr3"
            )
        self._catalog = self._catalog_to_load()

    def expected_costs(self) -> list[costs.Cost]:
        if catalog := self._catalog:
            share = min(1, self._request.region.square_degrees / catalog.square_degrees)
            quasars = math.ceil(catalog.rows * share)
            sources, expected = quasars * catalog.source_share, []
            if not catalog.path_in(self._folder.catalogs).exists():
                what = f"Quasar catalog {catalog.name}, from {catalog.service}"
                expected.append(costs.Cost(what, 1, catalog.bytes))
        else:
            wanted = self._positions_to_ask()
            _, left = self._kept_neighbors(wanted)
            sources = wanted.sources
            quasars, expected = len(left), []
        expected.append(costs.of_neighbors(quasars, self._radius))
        if self._request.with_images:
            if not catalog:
                expected += self._images.expected_costs()
            expected += costs.of_future_images(sources)
        if self._request.with_gaia:
            if not catalog:
                expected.append(self._gaia.expected_cost())
            expected.append(costs.of_future_gaia(sources))
        return expected

    def run(self) -> list[str]:
        """Returns the errors of images, which do not stop the other steps."""
        if self._catalog:
            path = catalogs.download(self._catalog, self._folder.catalogs)
            self._load("quasars", [path], catalogs.column_map(self._catalog, path))
        self._get_neighbors()
        if self._request.with_images:
            self._images.fit_frames()
            self._images.keep_pictures()
            self._images.cut_missing_pictures()
        if self._request.with_gaia:
            self._gaia.run()
        return self._images.errors

    def _catalog_to_load(self) -> Catalog | None:
        catalog, release = self._request.catalog, self._request.release
        params: dict[str, Any] = {"release": release, "source": None, "path": None}
        if catalog:
            path = storable(catalog.path_in(self._folder.catalogs))
            params |= {"source": catalog.source, "path": path}
        (loaded,) = rows(self._connection, named_query("fetching/quasars_loaded"), params)
        if not loaded["count"]:
            if catalog:
                return catalog
            raise SqlsError(f"release {release} has no quasars. Name a catalog, or load one first")
        if catalog and not loaded["is_this_catalog"]:
            if loaded["count"] != catalog.rows:
                raise SqlsError(
                    f"release {release} holds {counted(loaded['count'], 'quasar')} of another "
                    f"catalog. Choose a new name with --release, or complete it as it is: "
                    f"sqls fetch --release {shlex.quote(release)}"
                )
            log.warning(
                f"Release {release} keeps its {catalog.rows:,} quasars, from your own files"
            )
        return None

    def _load(self, kind: str, paths: list[Path], columns: dict[str, str]) -> None:
        # DR17's extinction, and that of the later catalogs, is not on the paper's scale.
        self._request.load(
            self._connection, kind, paths, Options(columns, convert_extinction="detected")
        )

    def _positions_to_ask(self) -> _Wanted:
        request, region, sources = self._request, self._request.region, 0
        search, known = request.search(self._connection), {}
        if region != Region() and not nearest(search, **region.params):
            raise SqlsError(
                f"release {request.release} has no quasar within {region.degrees:g} degrees of "
                f"RA {region.ra:g}, Dec {region.dec:g}. Choose another --region"
            )

        def places() -> Iterator[tuple[float, float]]:
            nonlocal sources
            query = search.sql(named_query("fetching/to_ask"))
            wanted = search.parameters | region.params
            wanted |= {"radius": self._needed_radius, "everywhere": request.everywhere}
            for ra, dec, is_source, downloaded in self._connection.cursor().stream(query, wanted):
                sources += is_source
                if downloaded is not None:
                    known[circles.position(ra, dec)] = downloaded
                yield ra, dec

        return _Wanted(circles.as_sent(places()), sources, known)

    def _kept_neighbors(self, wanted: _Wanted) -> tuple[list[Path], circles.Positions]:
        return neighbors.kept(
            self._folder.neighbors, wanted.positions, self._needed_radius, wanted.known
        )

    def _get_neighbors(self) -> None:
        wanted = self._positions_to_ask()
        replies, left = self._kept_neighbors(wanted)
        if replies:
            quasars = counted(len(wanted.positions) - len(left), "quasar")
            log.info(f"The neighbors of {quasars} were downloaded before")
        if len(left):
            log.info(str(costs.of_neighbors(len(left), self._radius)))
            replies += neighbors.download(
                self._skyserver, self._folder.neighbors, left, self._radius, wanted.known
            )
        if replies:
            self._load("objects", replies, {})
