"""The figures of a release, for a paper or a talk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sqls_db.criteria import SDSS, Criteria
from sqls_db.errors import SqlsError, printable, require_extra
from sqls_db.figures import color_planes, mosaic, recovery, separations
from sqls_db.figures.canvas import MatplotlibCanvas, Point, dot_size
from sqls_db.files import named_query
from sqls_db.plots import GREY, RED, SYNTHETIC, add_caveats
from sqls_db.search import Search, coverage, own_bands
from sqls_db.search.inspection import inspection
from sqls_db.search.listing import Listing
from sqls_db.server import releases
from sqls_db.server.connection import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HAS_CANDIDATES = "SELECT EXISTS (SELECT FROM {candidates} c)"
_KNOWN_LENSES = """SELECT ra, dec, redshift, mag_cor FROM sqls.quasars
                   WHERE release = %(release)s AND name = ANY (ARRAY(SELECT name FROM {recovery} k))"""
_LENS_STYLE: dict[str, Any] = {
    "s": 90,
    "marker": "*",
    "color": RED,
    "edgecolors": "w",
    "linewidths": 0.4,
}


@dataclass(frozen=True)
class PlottedRelease:
    search: Search
    candidates: list[Row]
    known_lenses: list[Row]  # the quasars that are one, candidates or not

    @property
    def lenses(self) -> list[Row]:
        return [row for row in self.candidates if row["verdict"] == "lens"]

    def quasars(self, columns: str) -> Any:
        """Two columns of every quasar that has both."""
        query = f"SELECT {columns} FROM sqls.quasars WHERE release = %s AND ({columns}) IS NOT NULL"
        return np.array(
            self.search.connection.execute(query, [self.search.release]).fetchall()
        ).reshape(-1, 2)


def _points(table: Sequence[Row], x: str, y: str) -> Any:
    return np.array([(row[x], row[y]) for row in table], float).reshape(-1, 2)


def _populations(
    ax: Any, plotted: PlottedRelease, x: str, y: str, to_axes: Callable[[Any], Any]
) -> None:
    canvas = MatplotlibCanvas(ax)
    quasars, candidates = plotted.quasars(f"{x}, {y}"), _points(plotted.candidates, x, y)
    if count := len(quasars):
        canvas.dots(to_axes(quasars), "grey", f"quasars ({count:,})", 0.8 * dot_size(count))
    if count := int(np.isfinite(candidates).all(axis=1).sum()):
        canvas.dots(to_axes(candidates), "blue", f"candidates ({count:,})", dot_size(count))
    if count := len(plotted.lenses):
        lenses = to_axes(_points(plotted.lenses, x, y))
        ax.scatter(*lenses.T, label=f"lenses ({count:,})", **_LENS_STYLE)
    known = _points(plotted.known_lenses, x, y)
    if count := int(np.isfinite(known).all(axis=1).sum()):
        ax.scatter(
            *to_axes(known).T,
            s=70,
            facecolors="none",
            edgecolors="k",
            label=f"known lenses ({count:,})",
        )


def _legend(panel: Any, ax: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        legend = panel.legend(handles, labels, loc="outside lower center", ncols=5, frameon=False)
        for mark in legend.legend_handles:
            if hasattr(mark, "set_sizes"):  # The smallest dots would not show.
                mark.set_sizes(np.maximum(mark.get_sizes(), 20))


def _sky(panel: Any, plotted: PlottedRelease) -> None:
    """RA 180 in the middle, as the SDSS's northern cap is, and east to the left."""
    ax = panel.add_subplot(projection="mollweide")
    _populations(ax, plotted, "ra", "dec", lambda places: np.radians(places * [-1, 1] + [180, 0]))
    ticks = np.arange(60, 360, 60)
    ax.set_xticks(np.radians(180 - ticks), [])
    for ra in ticks:  # Below the survey, where they hide nothing.
        ax.text(np.radians(180 - ra), np.radians(-36), f"{ra}°", ha="center", va="center", size=9)
    ax.set_yticks(np.radians([-60, -30, 0, 30, 60]))
    ax.set(xlabel="Right ascension", ylabel="Declination")
    ax.grid(color="0.88", linewidth=0.6)
    ax.set_axisbelow(True)
    _legend(panel, ax)


def source_cuts(criteria: Criteria, redshifts: Point, magnitudes: Point) -> tuple[Point, Point]:
    """The ranges to draw. Outside SDSS they may be open, and then end beyond the axes."""
    if criteria.survey == SDSS:
        return (criteria.z_min, criteria.z_max), (criteria.i_min, criteria.i_max)
    bright, faint = sorted(magnitudes)
    far = max(criteria.z_min, min(criteria.z_max, redshifts[1] + 1))
    return (criteria.z_min, far), (criteria.mag_min or bright - 1, criteria.mag_max or faint + 1)


def _redshift_magnitude(panel: Any, plotted: PlottedRelease) -> None:
    ax, criteria = panel.add_subplot(), plotted.search.criteria
    _populations(ax, plotted, "redshift", "mag_cor", lambda points: points)
    (near, far), (bright, faint) = source_cuts(criteria, ax.get_xlim(), ax.get_ylim())
    ax.autoscale(criteria.survey == SDSS)
    ax.fill(
        [near, far, far, near],
        [bright, bright, faint, faint],
        fill=False,
        linestyle="--",
        color="k",
        label="source cuts",
    )
    ax.invert_yaxis()
    ax.set(
        xlabel="Redshift", ylabel=rf"${plotted.search.survey.reference_band}_\mathrm{{cor}}$ (mag)"
    )
    _legend(panel, ax)


def _colors(panel: Any, plotted: PlottedRelease) -> None:
    search = plotted.search
    companions = own_bands.companions(search)
    lenses = {(lens["name"], lens["companion_objid"]) for lens in plotted.lenses}
    lensed = [p for p in companions if (p["name"], p["companion_objid"]) in lenses]
    planes = color_planes.of_search(search)
    for ax, plane in zip(panel.subplots(1, len(planes), squeeze=False)[0], planes, strict=True):
        color_planes.draw_companions(MatplotlibCanvas(ax), plane, companions)
        if points := color_planes.points_in(plane, lensed):
            ax.scatter(*np.transpose(points), label="lenses", **_LENS_STYLE)
    _legend(panel, ax)


def _separations(panel: Any, plotted: PlottedRelease) -> None:
    ax, search = panel.add_subplot(), plotted.search
    separations.draw(
        MatplotlibCanvas(ax), search.rows(named_query("results/separations")), search.criteria
    )
    if unknown := sum(row["separation"] is None for row in plotted.candidates):
        remark = f"Not shown: {unknown:,} without a separation"
        ax.text(0.02, 0.97, remark, transform=ax.transAxes, va="top", color=GREY)
    _legend(panel, ax)


def _recovery(panel: Any, plotted: PlottedRelease) -> None:
    if found := inspection(plotted.search, plotted.search.view("recovery")):
        recovery.draw(MatplotlibCanvas(ax := panel.add_subplot()), found)
        _legend(panel, ax)


# Each figure, with its width and height in inches.
FIGURES: dict[str, tuple[Callable[[Any, PlottedRelease], None], tuple[float, float]]] = {
    "sky": (_sky, (8, 4.6)),
    "redshift-magnitude": (_redshift_magnitude, (7.5, 5)),
    "colors": (_colors, (11, 4)),
    "separations": (_separations, (7.5, 4.2)),
    "recovery": (_recovery, (7.5, 4.2)),
}


MOSAIC = "mosaic"  # It is a figure by itself, and cannot share one with the others.
KINDS = (*FIGURES, MOSAIC)


@dataclass(frozen=True)
class Options:
    with_title: bool = False
    in_mosaic: Listing = field(default_factory=lambda: Listing(top=mosaic.USUAL_COUNT))


def _lacks(search: Search) -> dict[str, str]:
    """For each figure that this search cannot have, what it would take."""
    needs = {
        "colors": ("three bands that count", len(own_bands.color_keys(search.criteria)) > 1),
        "recovery": (
            "a known lens among the candidates",
            any(row["recovered"] for row in search.view("recovery")),
        ),
        MOSAIC: (
            "candidates with pictures",
            mosaic.has_images(search) and search.value(_HAS_CANDIDATES),
        ),
    }
    return {kind: what for kind, (what, has_it) in needs.items() if not has_it}


def available(search: Search) -> list[str]:
    lacks = _lacks(search)
    return [kind for kind in KINDS if kind not in lacks]


def draw(search: Search, kinds: Sequence[str], options: Options | None = None) -> Figure:
    """Several kinds are drawn in a column, without the mosaic."""
    require_extra("imaging", "matplotlib")
    options, lacks = options or Options(), _lacks(search)
    for kind in kinds:
        if kind in lacks or kind not in KINDS:
            why = f", which needs {lacks[kind]}" if kind in lacks else ""
            raise SqlsError(
                f"this release has no figure '{kind}'{why}; it has: {', '.join(available(search))}"
            )
    if in_column := [kind for kind in kinds if kind != MOSAIC]:
        figure = _column(search, in_column)
    else:
        figure = mosaic.draw(search, options.in_mosaic)
    if options.with_title:
        title = (
            f"{releases.title(search.connection, search.release)}, criteria {search.criteria.name}"
        )
        figure.suptitle(
            printable(title),
            parse_math=False,
            size=10,
            **({} if in_column else {"y": 1, "va": "bottom"}),
        )
    covered = coverage.of(search)
    caveats = [SYNTHETIC] if releases.is_demo(search.connection, search.release) else []
    if covered.lacks_photometry:
        caveats.append(f"{covered.share} of the source quasars could be judged")
    add_caveats(figure, caveats)
    return figure


def _column(search: Search, kinds: Sequence[str]) -> Figure:
    from matplotlib.figure import Figure

    plotted = PlottedRelease(search, own_bands.candidates(search), search.rows(_KNOWN_LENSES))
    widths, heights = zip(*(FIGURES[kind][1] for kind in kinds), strict=True)
    figure = Figure(figsize=(max(widths), sum(heights)), layout="constrained")
    panels = figure.subfigures(len(kinds), 1, squeeze=False, height_ratios=heights)
    for kind, panel in zip(kinds, np.ravel(panels), strict=True):
        FIGURES[kind][0](panel, plotted)
    return figure
