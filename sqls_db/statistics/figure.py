"""The figure of a run: expected against observed separations and redshifts, and the likelihood."""

from __future__ import annotations

import math
import textwrap
from itertools import pairwise
from typing import TYPE_CHECKING

from sqls_db.figures.canvas import (
    Canvas,
    MatplotlibCanvas,
    Style,
    poisson_errors,
    poisson_interval,
    steps,
    subscripted,
)
from sqls_db.plots import SYNTHETIC, add_caveats, panels
from sqls_db.statistics import report
from sqls_db.statistics.run import RunResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OMEGA = "Ω_Λ"
_CURVES: tuple[tuple[str, Style, str], ...] = (
    ("ln_likelihood", "blue", "of the count"),
    ("joint_ln_likelihood", "orange", "joint"),
)
_SEPARATION_TICKS = (1, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500)


def draw(run: RunResults) -> Figure:
    figure, (separations, redshifts, likelihood) = panels(1, 3, (12.5, 4.2))
    draw_counts(MatplotlibCanvas(separations), run, "separation")
    separations.legend(frameon=False, loc="upper right")
    draw_counts(MatplotlibCanvas(redshifts), run, "redshift")
    draw_likelihood(MatplotlibCanvas(likelihood), run)
    if likelihood.get_legend_handles_labels()[0]:
        likelihood.legend(frameon=False, loc="upper left")
    likelihood.set_title(
        subscripted(textwrap.fill(f"{_OMEGA}: {report.fitted(run)}", 54)), fontsize=10
    )
    add_caveats(figure, [SYNTHETIC] if run.title.endswith("(synthetic)") else [])
    return figure


def draw_counts(canvas: Canvas, run: RunResults, axis: str) -> None:
    """The expected and the observed lenses, by "separation" or by "redshift"."""
    bins, summary = run.tables[f"by_{axis}"], run.summary
    edges = [bins[0][f"{axis}_low"], *(row[f"{axis}_high"] for row in bins)]
    expected, observed = ([row[key] for row in bins] for key in ("expected", "observed"))
    x, y = (edges[0], edges[-1]), (0, 1.3 * max(*expected, poisson_interval(max(observed))[1]))
    if axis == "separation":
        ticks = [tick for tick in _SEPARATION_TICKS if tick <= edges[-1]]
        canvas.axes(x, y, ("Image separation θ (arcsec)", "Lenses in the bin"), log_ticks=ticks)
    else:
        canvas.axes(x, y, ("Source redshift", "Lenses in the bin"))
    at = f"{_OMEGA} = {summary['assumptions']['omega_lambda']:g}"
    canvas.bars(edges, observed, "orange", f"observed: {summary['observed']}")
    poisson_errors(canvas, [(low + high) / 2 for low, high in pairwise(edges)], observed)
    canvas.line(steps(edges, expected), "blue", f"expected at {at}: {summary['expected']:.3g}")


def draw_likelihood(canvas: Canvas, run: RunResults) -> None:
    """The intervals are those of the count."""
    canvas.axes((0, 1), (0, 1.05), (f"{_OMEGA} of a flat universe", "Relative likelihood"))
    for interval in report.intervals(run.summary).values():
        canvas.band(interval, "blue")
    for column, style, label in _CURVES:
        known = [row for row in run.tables["likelihood"] if row.get(column) is not None]
        if known and (
            column == "ln_likelihood" or report.intervals(run.summary, "joint_omega_lambda")
        ):
            canvas.line(
                [(row["omega_lambda"], math.exp(row[column])) for row in known], style, label
            )
    if (best := run.summary["omega_lambda"]) is not None:
        canvas.line([(best, 0), (best, 1)], "grey")
