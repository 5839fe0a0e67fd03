"""The figures of a release, for a paper or a talk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sqls_db.errors import SqlsError, printable, require_extra
from sqls_db.plots import BLUE, GREEN, GREY, ORANGE, RED
from sqls_db.results import color_planes, coverage, criteria, summaries
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LENS_STYLE: dict[str, Any] = {"marker": "*", "color": RED, "edgecolors": "w", "linewidths": 0.4}


@dataclass(frozen=True)
class PlottedRelease:
    connection: Connection
    release: str
    c: Row
    candidates: list[Row]

    @property
    def lenses(self) -> list[Row]:
        return [row for row in self.candidates if row["verdict"] == "lens"]

    def quasars(self, columns: str) -> Any:
        """Two columns of every quasar that has both."""
        query = f"SELECT {columns} FROM sqls.quasars WHERE release = %s AND ({columns}) IS NOT NULL"
        return np.array(self.connection.execute(query, [self.release]).fetchall()).reshape(-1, 2)


def _points(table: Sequence[Row], x: str, y: str) -> Any:
    return np.array([(row[x], row[y]) for row in table], float).reshape(-1, 2)


def _dot_area(count: int, largest: float) -> float:
    return float(np.clip(largest * np.sqrt(300 / max(count, 1)), largest / 40, largest))


def _populations(
    ax: Any, sample: PlottedRelease, x: str, y: str, to_axes: Callable[[Any], Any]
) -> None:
    quasars, candidates = sample.quasars(f"{x}, {y}"), _points(sample.candidates, x, y)
    for points, label, style in (
        (
            quasars,
            "quasars",
            {"s": _dot_area(len(quasars), 9), "color": "0.68", "rasterized": True},
        ),
        (candidates, "candidates", {"s": _dot_area(len(candidates), 13), "color": BLUE}),
        (_points(sample.lenses, x, y), "lenses", {"s": 90} | _LENS_STYLE),
    ):
        if len(points):
            ax.scatter(
                *to_axes(points).T, label=f"{label} ({len(points):,})", **{"linewidths": 0} | style
            )


def _legend(panel: Any, ax: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        legend = panel.legend(handles, labels, loc="outside lower center", ncols=5, frameon=False)
        for mark in legend.legend_handles:
            if hasattr(mark, "set_sizes"):  # The smallest dots would not show.
                mark.set_sizes(np.maximum(mark.get_sizes(), 20))


def _sky(panel: Any, sample: PlottedRelease) -> None:
    """RA 180 in the middle, as the SDSS's northern cap is, and east to the left."""
    ax = panel.add_subplot(projection="mollweide")
    _populations(ax, sample, "ra", "dec", lambda places: np.radians(places * [-1, 1] + [180, 0]))
    ticks = np.arange(60, 360, 60)
    ax.set_xticks(np.radians(180 - ticks), [])
    for ra in ticks:  # Below the survey, where they hide nothing.
        ax.text(np.radians(180 - ra), np.radians(-36), f"{ra}°", ha="center", va="center", size=9)
    ax.set_yticks(np.radians([-60, -30, 0, 30, 60]))
    ax.set(xlabel="Right ascension", ylabel="Declination")
    ax.grid(color="0.88", linewidth=0.6)
    ax.set_axisbelow(True)
    _legend(panel, ax)


def _redshift_magnitude(panel: Any, sample: PlottedRelease) -> None:
    ax, c = panel.add_subplot(), sample.c
    _populations(ax, sample, "redshift", "i_cor", lambda points: points)
    (near, far), (bright, faint) = (c["z_min"], c["z_max"]), (c["i_min"], c["i_max"])
    ax.fill(
        [near, far, far, near],
        [bright, bright, faint, faint],
        fill=False,
        linestyle="--",
        color="k",
        label="source cuts",
    )
    ax.invert_yaxis()
    ax.set(xlabel="Redshift", ylabel=r"$i_\mathrm{cor}$ (mag)")
    _legend(panel, ax)


def _colors(panel: Any, sample: PlottedRelease) -> None:
    """C1 and C2 with their fixed tolerances. Those of close pairs depend on their errors."""
    pairs = summaries.companions(sample.connection, sample.release, sample.c)
    selected, others = ([p for p in pairs if p["selected"] == wanted] for wanted in (True, False))
    lenses = {(lens["name"], lens["companion_objid"]) for lens in sample.lenses}
    lensed = [p for p in selected if (p["name"], p["companion_objid"]) in lenses]
    planes = color_planes.planes(sample.connection, sample.c, sample.c)
    for ax, plane in zip(panel.subplots(1, 3), planes, strict=True):
        x, y, c2 = f"d_{plane.x}", f"d_{plane.y}", np.array(plane.c2)
        for sign in (1, -1):
            ax.fill(*(sign * c2).T, color=GREEN, alpha=0.15, label="C2" if sign > 0 else None)
        ax.fill(
            *np.transpose(plane.c1), fill=False, linestyle="--", color="k", label="C1", zorder=3
        )
        for table, label, style in (
            (
                others,
                "other companions",
                {"s": _dot_area(len(others), 7), "color": "0.68", "rasterized": True},
            ),
            (selected, "selected", {"s": _dot_area(len(selected), 13), "color": BLUE}),
            (lensed, "lenses", {"s": 90} | _LENS_STYLE),
        ):
            if table:
                label = f"{label} ({len(table):,})"
                ax.scatter(*_points(table, x, y).T, label=label, **{"linewidths": 0} | style)
        extent = np.vstack([c2, plane.c1, _points(selected, x, y)])
        wide, tall = 1.5 * np.nanmax(np.abs(extent), axis=0)
        ax.set(xlim=(-wide, wide), ylim=(-tall, tall))
        ax.set(xlabel=f"$D({'-'.join(plane.x)})$", ylabel=f"$D({'-'.join(plane.y)})$")
    _legend(panel, ax)


def _separations(panel: Any, sample: PlottedRelease) -> None:
    from matplotlib.ticker import MaxNLocator

    ax = panel.add_subplot()
    bins = summaries.of_view(sample.connection, "separation_histogram", sample.release, sample.c)
    edges = np.arange(
        0, max([sample.c["separation_max"], *(b["separation"] + 0.5 for b in bins)]) + 0.49, 0.5
    )
    for column, label, style in (
        ("n_candidates", "candidates", {"fill": True, "color": "0.8"}),
        ("n_mor_plus", "by morphology", {"color": ORANGE, "linewidth": 1.5}),
        ("n_col", "by color", {"color": BLUE, "linewidth": 1.5}),
        ("n_lens", "lenses", {"color": RED, "hatch": "/////", "linewidth": 1.2}),
    ):
        counts = np.zeros(len(edges) - 1, int)
        for b in bins:
            counts[round(2 * b["separation"])] = b[column]
        ax.stairs(counts, edges, label=f"{label} ({counts.sum():,})", **style)
    if unknown := sum(row["separation"] is None for row in sample.candidates):
        remark = f"Not shown: {unknown:,} without a separation"
        ax.text(0.98, 0.97, remark, transform=ax.transAxes, ha="right", va="top", color=GREY)
    ax.set(xlabel="Separation θ (arcsec)", ylabel="Candidates in 0.5″", xlim=(0, edges[-1]))
    ax.set_ylim(0, max(1, 1.1 * ax.get_ylim()[1]))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    _legend(panel, ax)


# Each figure, with its width and height in inches.
FIGURES: dict[str, tuple[Callable[[Any, PlottedRelease], None], tuple[float, float]]] = {
    "sky": (_sky, (8, 4.6)),
    "redshift-magnitude": (_redshift_magnitude, (7.5, 5)),
    "colors": (_colors, (11, 4)),
    "separations": (_separations, (7.5, 4.2)),
}


def draw(connection: Connection, release: str, c: Row, kinds: Sequence[str]) -> Figure:
    """Several kinds stand one above the other. If the search is incomplete, the figure says so."""
    require_extra("imaging", "matplotlib")
    from matplotlib.figure import Figure

    for kind in kinds:
        if kind not in FIGURES:
            raise SqlsError(f"a release has no figure '{kind}'; it has: {', '.join(FIGURES)}")
    sample = PlottedRelease(
        connection, release, c, summaries.of_view(connection, "candidates", release, c)
    )
    widths, heights = zip(*(FIGURES[kind][1] for kind in kinds), strict=True)
    figure = Figure(figsize=(max(widths), sum(heights)), layout="constrained")
    panels = figure.subfigures(len(kinds), 1, squeeze=False, height_ratios=heights)
    for kind, panel in zip(kinds, np.ravel(panels), strict=True):
        FIGURES[kind][0](panel, sample)
    title = releases.title(connection, release) + (
        "" if c["name"] == criteria.PAPER else f", criteria {c['name']}"
    )
    covered = coverage.of_release(connection, release, c)
    if covered.command:
        title += f": {covered.share} of the source quasars could be judged"
    figure.suptitle(printable(title), parse_math=False, size=10)
    return figure
