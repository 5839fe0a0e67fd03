"""The step of a fetch that gets Gaia's sources around the candidates."""

from __future__ import annotations

import math

from loaders.archives import circles, costs, gaia
from loaders.archives.service import ArchiveService
from loaders.commands.fetch_request import FetchRequest
from sqls_db.errors import SqlsError, counted
from sqls_db.messages import log, warn
from sqls_db.server.connection import Connection, value


class GaiaStep:
    def __init__(self, connection: Connection, request: FetchRequest) -> None:
        self._connection, self._request, self._folder = connection, request, request.folder.gaia
        margin = value(connection, "SELECT sqls_data.gaia_margin()")
        self._radius = float(math.ceil(round(request.criteria.separation_max + margin, 3)))

    def expected_cost(self) -> costs.Cost:
        """For the candidates that the release has now."""
        _, left = gaia.kept(self._folder, self._positions(), self._radius)
        return costs.of_gaia(len(left))

    def run(self) -> None:
        self.get(self._positions(), self._radius, "candidate", "stars are not flagged")

    def get(self, wanted: circles.Positions, radius: float, noun: str, consequence: str) -> None:
        """Whatever came is loaded. The search does not need Gaia, so a fault is only a warning."""
        _, left = gaia.kept(self._folder, wanted, radius)
        try:
            if len(left):
                log.info(str(costs.of_gaia(len(left))))
                gaia.download(
                    ArchiveService("VizieR", attempts=gaia.ATTEMPTS), self._folder, left, radius
                )
        except SqlsError as error:
            lacking = counted(len(gaia.kept(self._folder, wanted, radius)[1]), noun)
            warn(f"Gaia's sources are missing for {lacking}, so {consequence}. {error}")
        self._request.load_if_new(
            self._connection, "gaia", gaia.kept(self._folder, wanted, radius)[0]
        )

    def _positions(self) -> circles.Positions:
        return circles.as_sent(
            (c["ra"], c["dec"]) for c in self._request.candidates(self._connection)
        )
