"""The FIRST radio sources around many positions, from VizieR."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from functools import partial
from pathlib import Path

from loaders.archives import batches, circles
from loaders.archives.circles import Positions, as_pairs
from loaders.archives.kept import keep
from loaders.archives.service import ArchiveService, Question
from loaders.archives.vizier import ENDPOINT, NoRows, around, check
from loaders.tables.column_names import recognized

BATCH = 200
RADIUS = 125.0  # arcsec: beyond the widest search, so that both members of any pair are covered
_CATALOG, _COLUMNS = "VIII/92/first14", ["FIRST", "RAJ2000", "DEJ2000", "p(S)", "Fpeak"]
QUERY = f"{_CATALOG}: {', '.join(_COLUMNS)}"


def kept(folder: Path, wanted: Positions) -> tuple[list[Path], Positions]:
    """The earlier downloads that cover some of `wanted`, and the positions still uncovered."""
    return circles.kept(folder, QUERY, wanted, RADIUS, lambda *_: None)


def download(vizier: ArchiveService, folder: Path, wanted: Positions) -> None:
    """An empty reply may be true or an outage. It rejects nothing and is not kept, so the next fetch asks again."""

    def attempt(batch: Positions) -> Path:
        form = around(_CATALOG, _COLUMNS, batch, RADIUS)
        question = Question(ENDPOINT, form=form)
        target = folder / f"first-{hashlib.sha256(form.encode()).hexdigest()[:12]}.vot"
        with suppress(NoRows):
            reply = vizier.attempt(question, target, _check)
            keep(
                reply,
                target,
                vizier.address(question),
                QUERY,
                radius=RADIUS,
                positions=as_pairs(batch),
            )
        return target

    batches.download(vizier, "Asking for FIRST sources", wanted, BATCH, ENDPOINT, attempt)


def _check(reply: Path) -> None:
    check(reply, partial(recognized, "radio", {}), _COLUMNS[1:], "the reply has no FIRST source")
