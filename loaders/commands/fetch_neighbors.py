"""The step of a fetch that gets the survey's objects around the quasars."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from loaders.archives import circles, costs, neighbors
from loaders.archives.service import ArchiveService
from loaders.archives.tap_neighbors import TapNeighbors
from loaders.catalogs.survey_objects import SurveyObjects
from loaders.commands.fetch_request import FetchRequest, Region
from loaders.tables.checked_columns import Floats
from loaders.tables.reader import Options
from sqls_db.errors import SqlsError, counted
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.search.coverage import FETCH_RADIUS
from sqls_db.search.quasar import nearest
from sqls_db.server.connection import Connection


class _Wanted(NamedTuple):
    """The positions whose neighbors are not loaded."""

    positions: circles.Positions
    sources: int  # how many of them may be source quasars
    known: neighbors.Known


class NeighborStep:
    """SDSS's objects come from SkyServer, and another survey's from its TAP service."""

    def __init__(
        self, connection: Connection, request: FetchRequest, skyserver: ArchiveService
    ) -> None:
        self._connection, self._request, self._skyserver = connection, request, skyserver
        survey = request.survey
        self._tap = (
            None
            if survey.is_sdss
            else TapNeighbors(survey, request.folder.surveys, self._read_positions)
        )
        self._search_radius = request.radius or request.criteria.separation_max
        self._needed_radius = self._search_radius + survey.pair_offset
        # In whole arcseconds, so that no rounding leaves it short of what is needed.
        least = FETCH_RADIUS if survey.is_sdss and not request.radius else 0
        self._radius = float(
            math.ceil(max(least, self._needed_radius + 0.01 * bool(survey.pair_offset)))
        )

    def cost(self, quasars: int) -> costs.Cost:
        if archive := self._request.survey.archive:
            return costs.of_survey_neighbors(quasars, self._radius, archive.service)
        return costs.of_neighbors(quasars, self._radius)

    def still_to_ask(self) -> tuple[int, int]:
        """The number of positions, and of the source quasars whose neighbors are not loaded."""
        wanted = self._positions_to_ask()
        return len(self._kept(wanted)[1]), wanted.sources

    def run(self) -> None:
        wanted = self._positions_to_ask()
        replies, left = self._kept(wanted)
        if replies:
            quasars = counted(len(wanted.positions) - len(left), "quasar")
            log.info(f"The neighbors of {quasars} were downloaded before")
        if len(left):
            log.info(str(self.cost(len(left))))
            if self._tap:
                replies += self._tap.download(left, self._radius, wanted.known)
            else:
                folder = self._request.folder.neighbors
                replies += neighbors.download(
                    self._skyserver, folder, left, self._radius, wanted.known
                )
        if replies:
            self._request.load(self._connection, "objects", replies)

    def _kept(self, wanted: _Wanted) -> tuple[list[Path], circles.Positions]:
        if self._tap:
            return self._tap.kept(wanted.positions, self._needed_radius)
        return neighbors.kept(
            self._request.folder.neighbors, wanted.positions, self._needed_radius, wanted.known
        )

    def _read_positions(self, reply: Path) -> Floats:
        reader = SurveyObjects(reply, Options(is_from_archive=True, survey=self._request.survey))
        found = [
            np.column_stack([batch["ra"], batch["dec"]]) for batch in reader.batches(lambda _: None)
        ]
        return np.concatenate([np.empty((0, 2)), *found])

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
            wanted |= {"radius": self._search_radius, "everywhere": request.everywhere}
            for ra, dec, is_source, downloaded in self._connection.cursor().stream(query, wanted):
                sources += is_source
                if downloaded is not None:
                    known[circles.position(ra, dec)] = downloaded
                yield ra, dec

        return _Wanted(circles.as_sent(places()), sources, known)
