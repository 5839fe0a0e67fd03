"""What the finder charts of a night's targets need: Gaia's stars and a wide picture around each."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from loaders.archives import circles, costs, images, neighbors
from loaders.archives.service import ArchiveService
from loaders.commands.fetch import make_request
from loaders.commands.fetch_gaia import GaiaStep
from loaders.commands.fetch_images import download
from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError
from sqls_db.messages import warn
from sqls_db.server import releases
from sqls_db.server.connection import Connection

_USUAL_LAYER = "ls-dr10"  # for a survey whose description names no images
Places = Collection[tuple[float, float]]


class FieldFetch:
    def __init__(
        self, connection: Connection, release: str, criteria: Criteria, folder: Path | None
    ) -> None:
        if releases.is_demo(connection, release):
            raise SqlsError(
                f"release {release} is a synthetic sky, which no archive has. Leave out --fetch"
            )
        self._connection = connection
        self._request = make_request(connection, None, release, criteria, folder=folder)

    def stars(self, places: Places, radius: float) -> None:
        with self._request.folder.in_use():
            step = GaiaStep(self._connection, self._request)
            step.get(circles.as_sent(places), radius, "target", "offset stars may be lacking")

    def pictures(self, places: Places) -> None:
        """A chart can do without, so a fault is only a warning."""
        survey, folder = self._request.survey, self._request.folder
        if survey.is_sdss:
            layer, service = None, ArchiveService("SkyServer", neighbors.PER_MINUTE)
        else:
            layer = survey.images.layer if survey.images else _USUAL_LAYER
            service = ArchiveService("Legacy viewer", pauses=images.LEGACY_PAUSES)
        wanted = [images.finder_image(folder.finder_images, *place, layer) for place in places]
        with folder.in_use():
            cost = costs.of_images(f"Wide pictures, from {service.name}", wanted)
            if errors := download(service, cost, [[image] for image in wanted], "wide picture"):
                warn(f"some charts have no wide picture. {errors[0]}")
