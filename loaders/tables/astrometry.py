"""Reading parallaxes and proper motions, with errors or inverse variances."""

from __future__ import annotations

import numpy as np

from loaders.tables import parsing
from loaders.tables.checked_columns import Batch, Floats, Rows

MEASURED_TOGETHER = (("parallax",), ("pmra", "pmdec"))
_LARGEST = 20_000  # mas, or mas a year: twice that of Barnard's star
_NO_ERROR = (0, -99, -999, -9999)


def read(rows: Rows) -> Batch:
    """Each value and its error. They are NaN unless all that are measured together are there."""
    batch: Batch = {}
    for group in MEASURED_TOGETHER:
        measured = {}
        for ours in group:
            # -99 mas a year is an ordinary motion. Its error tells whether it is a placeholder.
            measured[ours] = rows.floats(ours, -_LARGEST, _LARGEST, missing=())
            measured[f"{ours}_error"] = _error(rows, ours)
        is_whole = np.isfinite(list(measured.values())).all(axis=0)
        batch |= {k: np.where(is_whole, parsing.widen(v), np.nan) for k, v in measured.items()}
    return batch


def _error(rows: Rows, ours: str) -> Floats:
    if f"{ours}_error" in rows:
        return rows.floats(f"{ours}_error", 0, 1000, "an error", missing=_NO_ERROR)
    return rows.floats(f"{ours}_ivar", 0, 1e12, "an inverse variance", (*_NO_ERROR, np.inf)) ** -0.5
