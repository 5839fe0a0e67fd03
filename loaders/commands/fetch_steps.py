"""The whole search for one release: each step downloads what is lacking, then loads or fits it.

No step keeps a state of its own. What is left to do follows from the release and the folder, so a
run that was killed goes on where it ended.
"""

from __future__ import annotations

from loaders.archives import costs, neighbors
from loaders.archives.service import ArchiveService
from loaders.commands.fetch_cutouts import CutoutSteps
from loaders.commands.fetch_gaia import GaiaStep
from loaders.commands.fetch_images import ImageSteps
from loaders.commands.fetch_neighbors import NeighborStep
from loaders.commands.fetch_quasars import QuasarStep
from loaders.commands.fetch_radio import RadioStep
from loaders.commands.fetch_request import FetchRequest
from sqls_db.errors import SqlsError
from sqls_db.messages import log
from sqls_db.server import releases
from sqls_db.server.connection import Connection


class FetchSteps:
    """A step is None if it is not wanted, or if the survey's description names no source for it."""

    def __init__(self, connection: Connection, request: FetchRequest) -> None:
        releases.check_name(request.release)
        if releases.is_demo(connection, request.release):
            raise SqlsError(
                f"release {request.release} is a synthetic sky, which no archive has. "
                "For a real one, run: sqls fetch dr3"
            )
        self._survey = survey = request.survey
        skyserver = ArchiveService("SkyServer", neighbors.PER_MINUTE)
        self._quasars = QuasarStep(connection, request)
        self._neighbors = (
            NeighborStep(connection, request, skyserver) if survey.can_be_fetched else None
        )
        has_radio_cut = request.criteria.radio_flux_min is not None
        self._radio = RadioStep(connection, request) if has_radio_cut else None
        self._images: ImageSteps | CutoutSteps | None = None
        if request.with_images and survey.is_sdss:
            self._images = ImageSteps(connection, request, skyserver)
        elif request.with_images and survey.images:
            self._images = CutoutSteps(connection, request, survey.images)
        self._gaia = (
            GaiaStep(connection, request) if request.with_gaia and not survey.carries_gaia else None
        )

    def expected_costs(self) -> list[costs.Cost]:
        has_quasars = not self._quasars.is_needed
        if has_quasars:
            expected: list[costs.Cost] = []
            quasars, sources = self._neighbors.still_to_ask() if self._neighbors else (0, 0.0)
        else:
            expected, quasars, sources = self._quasars.expected()
        if self._neighbors:
            expected.append(self._neighbors.cost(quasars))
        else:
            sources = 0
        if self._radio and has_quasars:
            expected.append(self._radio.expected_cost())
        if self._images:
            expected += self._images.expected_costs() if has_quasars else []
            expected += self._images.future_costs(sources)
        if self._gaia:
            expected += [self._gaia.expected_cost()] if has_quasars else []
            expected.append(costs.of_future_gaia(sources))
        return expected

    def run(self) -> list[str]:
        """Returns the errors of images, which do not stop the other steps."""
        if not self._neighbors:
            log.warning(
                f"The description of {self._survey.name} names no archive, so its objects are not "
                "downloaded. Load them with `sqls load --objects`"
            )
        for step in (self._quasars, self._neighbors, self._radio, self._images, self._gaia):
            if step:
                step.run()
        return self._images.errors if self._images else []
