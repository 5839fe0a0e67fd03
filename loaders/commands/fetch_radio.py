"""The step of a fetch that gets FIRST's sources around the pairs that color selects."""

from __future__ import annotations

from loaders.archives import circles, costs, first, gaia
from loaders.archives.service import ArchiveService
from loaders.commands.fetch_request import FetchRequest
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.messages import log, warn
from sqls_db.server.connection import Connection


class RadioStep:
    def __init__(self, connection: Connection, request: FetchRequest) -> None:
        self._connection, self._request, self._folder = connection, request, request.folder.radio

    def expected_cost(self) -> costs.Cost:
        """For the pairs that the release has now."""
        return costs.of_radio(len(first.kept(self._folder, self._positions())[1]))

    def run(self) -> None:
        """Whatever came is loaded. Missing sources reject nothing, so a fault is only a warning."""
        wanted = self._positions()
        _, left = first.kept(self._folder, wanted)
        try:
            if len(left):
                log.info(str(costs.of_radio(len(left))))
                first.download(ArchiveService("VizieR", attempts=gaia.ATTEMPTS), self._folder, left)
        except SqlsError as error:
            warn(f"some of FIRST's sources are missing, so the radio cut removes too few. {error}")
        self._request.load_if_new(self._connection, "radio", first.kept(self._folder, wanted)[0])

    def _positions(self) -> circles.Positions:
        search = self._request.search(self._connection)
        selected = search.rows(
            named_query("fetching/selected_by_color"), **self._request.region.params
        )
        return circles.as_sent((s["ra"], s["dec"]) for s in selected)
