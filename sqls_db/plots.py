"""Figures, drawn with matplotlib from plain values."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqls_db.errors import SqlsError, require_extra
from sqls_db.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, GREY = "#2a6fb0", "#d9822b", "#2e8b57", "#c0392b", "#6b7280"
SYNTHETIC = "Synthetic data"
_FORMATS = (".png", ".pdf", ".svg")


def panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes as a flat list. It needs no display and touches no global state."""
    require_extra("imaging", "matplotlib")
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def add_caveats(figure: Figure, caveats: Sequence[str]) -> None:
    """A figure may be seen out of context. One of real and complete data has no such line."""
    if caveats:
        figure.supxlabel(". ".join(caveats), x=1, y=0, ha="right", va="top", size=8, color=GREY)


def as_png(figure: Figure) -> bytes:
    figure.savefig(png := io.BytesIO(), format="png", dpi=120, bbox_inches="tight")
    return png.getvalue()


def shown_in_notebooks(figure: Figure) -> Figure:
    """Jupyter would show only a line of text for a figure that pyplot did not make."""
    vars(figure)["_repr_png_"] = partial(as_png, figure)
    return figure


def check_target(path: Path) -> None:
    """Fail before the work, not after it."""
    require_extra("imaging", "matplotlib")
    if path.suffix.lower() not in _FORMATS:
        raise SqlsError(f"{path}: the name of a plot must end in one of {', '.join(_FORMATS)}")


def save(figure: Figure, path: Path) -> None:
    check_target(path)
    with replacing(path) as scratch:
        figure.savefig(
            scratch, dpi=300 if path.suffix.lower() == ".pdf" else 130, bbox_inches="tight"
        )
