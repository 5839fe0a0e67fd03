"""Estimates of the number of requests, the bytes and the time that a fetch will need."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from loaders.archives import gaia, images, neighbors, tap_neighbors
from sqls_db.errors import counted
from sqls_db.progress import duration

# The fractions of DR7's source quasars (Inada et al. 2012) that need frames for the S1 fit, and
# that are candidates.
_WAITING_FOR_S1, _CANDIDATES = 0.030, 0.014
_OBJECTS_PER_SQUARE_ARCMIN = 5.8  # primary objects, counted in field 3900-6-269
_DEEP_OBJECTS_PER_SQUARE_ARCMIN, _CANDIDATES_IN_DEEP_SURVEYS = 30, 0.25  # guesses
_ROW_BYTES = 270
_BYTES_A_SECOND = 5e6  # a guess
_SECONDS_A_REQUEST = 60 / neighbors.PER_MINUTE
_GAIA_BYTES = 600  # for each candidate: about three sources


@dataclass(frozen=True)
class Cost:
    what: str
    requests: int
    bytes: float
    seconds_of_search: float = 0  # the time that the service needs to find the rows

    @property
    def seconds(self) -> float:
        transfer = self.bytes / _BYTES_A_SECOND
        return self.seconds_of_search + transfer + self.requests * _SECONDS_A_REQUEST

    def __str__(self) -> str:
        requests = counted(self.requests, "request")
        return f"{self.what}: {requests}, about {size(self.bytes)} and {duration(self.seconds)}"


def size(count: float) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6)):
        if count >= scale:
            return f"{count / scale:.{1 if count < 10 * scale else 0}f} {unit}"
    return f"{math.ceil(count / 1e3)} kB"


def of_neighbors(quasars: int, radius: float) -> Cost:
    rows = quasars * (1 + _OBJECTS_PER_SQUARE_ARCMIN * math.pi * (radius / 60) ** 2)
    what = f"Neighbors of {counted(quasars, 'quasar')}, from SkyServer"
    return Cost(
        what,
        math.ceil(quasars / neighbors.BATCH),
        rows * _ROW_BYTES,
        quasars * neighbors.SECONDS_A_POSITION,
    )


def of_survey_neighbors(quasars: int, radius: float, service: str) -> Cost:
    rows = quasars * (1 + _DEEP_OBJECTS_PER_SQUARE_ARCMIN * math.pi * (radius / 60) ** 2)
    batches = math.ceil(quasars / tap_neighbors.BATCHES[service])
    what = f"Neighbors of {counted(quasars, 'quasar')}, from {service}"
    requests = 2 * batches + 1 if batches else 0  # A count for each batch, and one for the columns.
    return Cost(what, requests, rows * 3 * _ROW_BYTES, quasars * tap_neighbors.SECONDS_A_POSITION)


def of_future_cutouts(sources: float) -> Cost:
    candidates = round(sources * _CANDIDATES_IN_DEEP_SURVEYS)
    size = candidates * (images.CUTOUT_BYTES + images.PSF_BYTES)
    return Cost("Cutouts and PSFs of new candidates, at a guess", 2 * candidates, size, candidates)


def of_images(what: str, files: Sequence[images.Image]) -> Cost:
    missing = [image for image in files if not image.is_kept()]
    return Cost(what, len(missing), sum(image.bytes for image in missing))


def of_future_images(sources: float) -> list[Cost]:
    """Estimate the images and pictures for `sources` source quasars that have no photometry yet."""
    fields, pictures = round(sources * _WAITING_FOR_S1), round(sources * _CANDIDATES)
    field_bytes = 2 * images.FRAME_BYTES + images.PS_FIELD_BYTES
    return [
        Cost(
            "Frames and psFields for new candidates, at a guess", 3 * fields, fields * field_bytes
        ),
        Cost("Pictures of new candidates, at a guess", pictures, pictures * images.PICTURE_BYTES),
    ]


def of_gaia(candidates: int, what: str = "Gaia sources, from VizieR") -> Cost:
    requests = math.ceil(candidates / gaia.BATCH)
    return Cost(what, requests, candidates * _GAIA_BYTES, candidates * gaia.SECONDS_A_POSITION)


def of_radio(pairs: int) -> Cost:
    return of_gaia(pairs, "FIRST sources, from VizieR")  # Its requests are alike.


def of_future_gaia(sources: float) -> Cost:
    return of_gaia(round(sources * _CANDIDATES), "Gaia sources of new candidates, at a guess")


def summary(costs: Sequence[Cost]) -> str:
    costs = [cost for cost in costs if cost.requests]
    if not costs:
        return "Nothing needs to be downloaded"
    requests = counted(sum(cost.requests for cost in costs), "request")
    total = f"Expecting about {requests} and {size(sum(cost.bytes for cost in costs))}"
    total += f", which may take {duration(sum(cost.seconds for cost in costs))}"
    return "\n  ".join([total, *map(str, costs)])
