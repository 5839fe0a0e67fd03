"""The steps of a fetch that concern candidates: frames and fits for S1, then the pictures."""

from __future__ import annotations

from pathlib import Path

from loaders.archives import costs, images
from loaders.archives.service import ArchiveService
from loaders.commands.fetch_request import FetchRequest
from sqls_db.errors import counted, first_of
from sqls_db.files import named_query
from sqls_db.messages import log, warn
from sqls_db.server.connection import Connection, Row
from sqls_db.vetting.fitting import fit_release, targets_by_field
from sqls_db.vetting.pictures import cut_missing, keep
from sqls_db.vetting.records import writing

FieldNeeds = list[tuple[list[images.Image], list[str]]]
Pictures = list[tuple[Row, images.Image]]


class ImageSteps:
    def __init__(
        self, connection: Connection, request: FetchRequest, skyserver: ArchiveService
    ) -> None:
        self._connection, self._request, self._folder = connection, request, request.folder
        self._skyserver, self._sas = skyserver, ArchiveService("SAS")
        self.errors: list[str] = []

    def expected_costs(self) -> list[costs.Cost]:
        """For the candidates that the release has now."""
        return [_cost_of_frames(self._frames()), _cost_of_pictures(self._pictures())]

    def _frames(self) -> FieldNeeds:
        """For each field, the files that its waiting candidates need, and their names."""
        request = self._request
        waiting = [
            c["name"] for c in self._request.candidates(self._connection) if c["s1"] == "pending"
        ]
        if not waiting:
            return []
        by_field = targets_by_field(request.search(self._connection), waiting)
        needs = []
        for place, targets in sorted(by_field.items()):
            bands = sorted({band for target in targets for band in target.bands})
            files = images.of_field(self._folder.images, place, bands)
            needs.append((files, [target.name for target in targets]))
        return needs

    def future_costs(self, sources: float) -> list[costs.Cost]:
        return costs.of_future_images(sources)

    def run(self) -> None:
        self._fit_frames()
        self._keep_pictures()
        request = self._request
        self.errors += cut_missing(
            request.search(self._connection), self._folder.images, request.workers
        )

    def _fit_frames(self) -> None:
        needs = self._frames()
        self.errors += download(
            self._sas, _cost_of_frames(needs), [files for files, _ in needs], "field"
        )
        ready = [
            name for files, names in needs if all(f.path.exists() for f in files) for name in names
        ]
        self.errors += fit_waiting(self._connection, self._request, self._folder.images, ready)

    def _pictures(self) -> Pictures:
        """The candidates whose stored picture is missing, damaged or only cut from a frame."""
        candidates = self._request.candidates(self._connection)
        query, release = named_query("fetching/pictures"), self._request.release
        stored = self._connection.cursor(binary=True).stream(query, [release])
        whole = {name for name, jpeg in stored if images.is_whole_jpeg(jpeg)}
        lacking = (c for c in candidates if c["name"] not in whole)
        return [(c, images.picture(self._folder.pictures, c["ra"], c["dec"])) for c in lacking]

    def _keep_pictures(self) -> None:
        pictures = self._pictures()
        groups = [[image] for _, image in pictures]
        self.errors += download(self._skyserver, _cost_of_pictures(pictures), groups, "picture")
        if not (there := [(c, image) for c, image in pictures if image.is_kept()]):
            return
        with writing(self._connection, self._request.current_name(self._connection)) as records:
            for candidate, image in there:
                address = self._skyserver.address(image.question)
                keep(records, candidate, image.path.read_bytes(), address, is_cut=False)
        log.info(f"Kept a picture of {counted(len(there), 'candidate')}")


def download(
    service: ArchiveService, cost: costs.Cost, groups: list[list[images.Image]], noun: str
) -> list[str]:
    """Returns the errors."""
    if not cost.requests:
        return []
    log.info(str(cost))
    shortfall = images.download(service, f"Downloading {noun}s", groups)
    if shortfall.absent:
        lacking = counted(len(shortfall.absent), noun)
        warn(f"{lacking} cannot be had. {first_of(shortfall.absent, 2, '; ')}")
    return shortfall.errors


def fit_waiting(
    connection: Connection, request: FetchRequest, folder: Path, names: list[str]
) -> list[str]:
    """Returns the errors."""
    if not names:
        return []
    done = fit_release(request.search(connection), folder, request.workers, names=names)
    log.info(f"Fitted two PSFs to {counted(len(done.fitted), 'quasar')}")
    waiting = {c["name"] for c in request.candidates(connection) if c["s1"] == "pending"}
    if unusable := sorted(waiting & done.fitted):
        log.warning(
            f"S1 stays pending for {len(unusable):,}, whose fits are flagged or "
            f"unconverged: {first_of(unusable, 5)}"
        )
    return [f"{error}. Remove it, and it is downloaded again" for error in done.errors]


def _cost_of_frames(needs: FieldNeeds) -> costs.Cost:
    files = [image for needed, _ in needs for image in needed]
    return costs.of_images("Frames and psFields, from the SAS", files)


def _cost_of_pictures(pictures: Pictures) -> costs.Cost:
    return costs.of_images("Pictures, from SkyServer", [image for _, image in pictures])
