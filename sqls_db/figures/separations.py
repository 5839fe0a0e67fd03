"""The histogram of the candidates' separations."""

from __future__ import annotations

import math

from sqls_db.criteria import Criteria
from sqls_db.figures.canvas import Canvas, steps
from sqls_db.server.connection import Row

_BIN = 0.5  # arcsec, as in sqls.separation_histogram
_LEAST_HEIGHT = 5  # From here on, the ticks are whole numbers.


def draw(canvas: Canvas, histogram: list[Row], criteria: Criteria) -> None:
    filled = {round(row["separation"] / _BIN): row for row in histogram}
    bins = max([math.ceil(criteria.separation_max / _BIN), *(k + 1 for k in filled)])
    edges = [k * _BIN for k in range(bins + 1)]
    candidates, morphology, color, lenses = (
        [filled[k][column] if k in filled else 0 for k in range(bins)]
        for column in ("n_candidates", "n_mor_plus", "n_col", "n_lens")
    )
    top = max(_LEAST_HEIGHT, 1.1 * max(candidates))
    canvas.axes((0, edges[-1]), (0, top), ("Separation θ (arcsec)", "Candidates in 0.5″"))
    canvas.bars(edges, candidates, "grey", f"candidates ({sum(candidates):,})")
    canvas.line(steps(edges, morphology), "orange", f"by morphology ({sum(morphology):,})")
    canvas.line(steps(edges, color), "blue", f"by color ({sum(color):,})")
    canvas.bars(edges, lenses, "red", f"lenses ({sum(lenses):,})")
