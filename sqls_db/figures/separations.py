"""The histogram of the separations of the candidates and the known lenses."""

from __future__ import annotations

import math

from sqls_db.criteria import Criteria
from sqls_db.figures.canvas import Canvas, poisson_errors, poisson_interval, steps
from sqls_db.server.connection import Row

_FIRST_BIN = -5  # in tenths of a dex, as in sql/queries/results/separations.sql
_TICKS = (0.5, 1, 2, 3, 5, 10, 20, 50, 100)
_LEAST_HEIGHT = 5  # From here on, the ticks are whole numbers.


def draw(canvas: Canvas, histogram: list[Row], criteria: Criteria) -> None:
    filled = {row["bin"]: row for row in histogram}
    bins = range(
        _FIRST_BIN, max([math.floor(10 * math.log10(max(criteria.separation_max, 1))), *filled]) + 1
    )
    edges = [10 ** (k / 10) for k in (*bins, bins.stop)]
    candidates, morphology, color, lenses, known = (
        [filled[k][column] if k in filled else 0 for k in bins]
        for column in ("candidates", "by_morphology", "by_color", "lenses", "known")
    )
    top = max(_LEAST_HEIGHT, 1.05 * poisson_interval(max(candidates + known))[1])
    labels = "Separation θ (arcsec)", "Number in 0.1 dex"
    canvas.axes(
        (edges[0], edges[-1]), (0, top), labels, log_ticks=[t for t in _TICKS if t <= edges[-1]]
    )
    if any(candidates):
        canvas.bars(edges, candidates, "grey", f"candidates ({sum(candidates):,})")
        canvas.line(steps(edges, morphology), "orange", f"by morphology ({sum(morphology):,})")
        canvas.line(steps(edges, color), "blue", f"by color ({sum(color):,})")
    if any(lenses):
        canvas.bars(edges, lenses, "red", f"lenses ({sum(lenses):,})")
    if any(known):
        canvas.line(steps(edges, known), "ink", f"known lenses ({sum(known):,})")
    poisson_errors(
        canvas, [10 ** ((k + 0.5) / 10) for k in bins], candidates if any(candidates) else known
    )
