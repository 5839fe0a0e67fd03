"""The step of a fetch that gets each candidate's cutout, for S1 and its picture, in surveys other than SDSS."""

from __future__ import annotations

from loaders.archives import costs, images
from loaders.archives.service import ArchiveService
from loaders.commands.fetch_images import download, fit_waiting
from loaders.commands.fetch_request import FetchRequest
from sqls_db.server.connection import Connection
from sqls_db.surveys.description import Images
from sqls_db.vetting.pictures import cut_missing

_WITH_PICTURES = "SELECT name FROM sqls.pictures WHERE release = %s"


class CutoutSteps:
    def __init__(self, connection: Connection, request: FetchRequest, source: Images) -> None:
        self._connection, self._request, self._source = connection, request, source
        self._folder = request.folder.cutouts(source.layer)
        self._viewer = ArchiveService("Legacy viewer", pauses=images.LEGACY_PAUSES)
        self.errors: list[str] = []

    def expected_costs(self) -> list[costs.Cost]:
        """For the candidates that the release has now."""
        return [_cost(self._needs())]

    def future_costs(self, sources: float) -> list[costs.Cost]:
        return [costs.of_future_cutouts(sources)]

    def _needs(self) -> dict[str, list[images.Image]]:
        """By candidate: its cutout if it lacks a picture, and its PSF too if it waits for S1."""
        request, needs = self._request, {}
        candidates = request.candidates(self._connection)
        with_pictures = {
            name for (name,) in self._connection.execute(_WITH_PICTURES, [request.release])
        }
        for c in candidates:
            at = self._folder, self._source, c["ra"], c["dec"]
            cutout = images.cutout(*at, request.criteria.separation_max)
            if c["s1"] == "pending":
                needs[c["name"]] = [cutout, images.psf(*at)]
            elif c["name"] not in with_pictures:
                needs[c["name"]] = [cutout]
        return needs

    def run(self) -> None:
        request, needs = self._request, self._needs()
        self.errors += download(self._viewer, _cost(needs), list(needs.values()), "cutout")
        ready = [
            name
            for name, files in needs.items()
            if len(files) > 1 and all(f.is_kept() for f in files)
        ]
        self.errors += fit_waiting(self._connection, request, self._folder, ready)
        unread = cut_missing(request.search(self._connection), self._folder, request.workers)
        self.errors += [f"{error}. Remove it, and it is downloaded again" for error in unread]


def _cost(needs: dict[str, list[images.Image]]) -> costs.Cost:
    files = [image for needed in needs.values() for image in needed]
    return costs.of_images("Cutouts and PSFs, from the Legacy Surveys", files)
