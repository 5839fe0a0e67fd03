"""The figure of a run: expected against observed separations and redshifts, and the likelihood."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from sqls_db.plots import BLUE, GREY, ORANGE, panels
from sqls_db.server.connection import Row
from sqls_db.statistics import report
from sqls_db.statistics.run import StatisticsRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEPARATION_TICKS = (1, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500)


def draw(run: StatisticsRun) -> Figure:
    figure, (separations, redshifts, likelihood) = panels(1, 3, (12.5, 4.2))
    summary, assumed = run.summary, run.summary["assumptions"]
    _counts(separations, run.tables["by_separation"], "separation", summary)
    ticks = [tick for tick in SEPARATION_TICKS if tick <= assumed["separation_max"]]
    separations.set(xscale="log", xlabel="Image separation θ (arcsec)")
    separations.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    separations.set_xticks([], minor=True)
    separations.legend(frameon=False, loc="upper right")
    _counts(redshifts, run.tables["by_redshift"], "redshift", summary)
    redshifts.set(xlabel="Source redshift")
    _likelihood(likelihood, run)
    figure.suptitle(
        f"{run.title}, criteria {summary['criteria']}. Velocity function of "
        f"{assumed['velocity_function']}; completeness {assumed['completeness']}",
        fontsize=10,
        parse_math=False,
    )
    return figure


def _counts(ax: Any, bins: list[Row], axis: str, summary: Row) -> None:
    edges = [bins[0][f"{axis}_low"], *(row[f"{axis}_high"] for row in bins)]
    expected, observed = ([row[key] for row in bins] for key in ("expected", "observed"))
    at = f"Ω$_Λ$ = {summary['assumptions']['omega_lambda']:g}"
    label = f"expected at {at}: {summary['expected']:.3g}"
    ax.stairs(
        observed,
        edges,
        color=ORANGE,
        fill=True,
        alpha=0.55,
        label=f"observed: {summary['observed']}",
    )
    ax.stairs(expected, edges, color=BLUE, linewidth=2, label=label)
    ax.set(ylabel="Lenses in the bin", xlim=(edges[0], edges[-1]))
    ax.set_ylim(0, 1.3 * max(*expected, *observed))


def relative_likelihood(run: StatisticsRun) -> tuple[Any, Any]:
    """Omega_Lambda, and the likelihood over that of expecting just the observed number."""
    curve = run.tables["likelihood"]
    ln_likelihood = np.array([row["ln_likelihood"] for row in curve], float)
    return np.array([row["omega_lambda"] for row in curve]), np.exp(ln_likelihood)


def _likelihood(ax: Any, run: StatisticsRun) -> None:
    summary = run.summary
    for level, interval in report.intervals(summary).items():
        ax.axvspan(*interval, color=BLUE, alpha=0.2 if level == 68 else 0.12, linewidth=0)
    ax.plot(*relative_likelihood(run), color=BLUE, linewidth=2)
    if summary["omega_lambda"] is not None:
        ax.axvline(summary["omega_lambda"], color=GREY, linestyle="--", linewidth=1)
    ax.set(
        xlim=(0, 1), ylim=(0, 1.05), xlabel="Ω$_Λ$ of a flat universe", ylabel="Relative likelihood"
    )
    ax.set_title(textwrap.fill(f"Ω$_Λ$: {report.fitted(run)}", 54), fontsize=10)
