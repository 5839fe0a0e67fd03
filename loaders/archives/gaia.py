"""The Gaia DR3 sources around many positions, from VizieR."""

from __future__ import annotations

import hashlib
from functools import partial
from pathlib import Path

from loaders.archives import batches, circles
from loaders.archives.circles import Positions, as_pairs
from loaders.archives.kept import keep
from loaders.archives.service import ArchiveService, Question
from loaders.archives.vizier import ENDPOINT, around, check
from loaders.tables.column_names import recognized

BATCH = 200
SECONDS_A_POSITION = 0.8  # at the CfA's mirror, by one user's report
ATTEMPTS = 3  # Gaia data are only advisory, so give up early rather than delay the search.
_CATALOG = "I/355/gaiadr3"
_COLUMNS = [
    "Source",
    "RA_ICRS",
    "DE_ICRS",
    "Plx",
    "e_Plx",
    "pmRA",
    "e_pmRA",
    "pmDE",
    "e_pmDE",
    "Gmag",
]
QUERY = f"{_CATALOG}: {', '.join(_COLUMNS)}"


def kept(folder: Path, wanted: Positions, radius: float) -> tuple[list[Path], Positions]:
    """The earlier downloads that cover some of `wanted`, and the positions still uncovered."""
    return circles.kept(folder, QUERY, wanted, radius, lambda reply, _: _check(reply))


def download(vizier: ArchiveService, folder: Path, wanted: Positions, radius: float) -> None:
    def attempt(batch: Positions) -> Path:
        form = around(_CATALOG, _COLUMNS, batch, radius)
        question = Question(ENDPOINT, form=form)
        target = folder / f"gaia-{hashlib.sha256(form.encode()).hexdigest()[:12]}.vot"
        reply = vizier.attempt(question, target, _check)
        address = vizier.address(question)
        keep(reply, target, address, QUERY, radius=radius, positions=as_pairs(batch))
        return target

    batches.download(vizier, "Asking for Gaia sources", wanted, BATCH, ENDPOINT, attempt)


def _check(reply: Path) -> None:
    # Gaia reaches two magnitudes deeper than the source sample, so some source is always there.
    check(reply, partial(recognized, "gaia", {}), _COLUMNS, "the reply has no Gaia source at all")
