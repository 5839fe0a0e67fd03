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
        """Whatever came is loaded. The search does not need Gaia, so a fault is only a warning."""
        wanted = self._positions()
        _, left = gaia.kept(self._folder, wanted, self._radius)
        try:
            if len(left):
                log.info(str(costs.of_gaia(len(left))))
                vizier = ArchiveService("VizieR", attempts=gaia.ATTEMPTS)
                gaia.download(vizier, self._folder, left, self._radius)
        except SqlsError as error:
            lacking = counted(len(gaia.kept(self._folder, wanted, self._radius)[1]), "candidate")
            warn(f"Gaia's sources are missing for {lacking}, so stars are not flagged. {error}")
        replies, _ = gaia.kept(self._folder, wanted, self._radius)
        self._request.load_if_new(self._connection, "gaia", replies)

    def _positions(self) -> circles.Positions:
        return circles.as_sent(
            (c["ra"], c["dec"]) for c in self._request.candidates(self._connection)
        )
