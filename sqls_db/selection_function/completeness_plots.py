"""The selection function of a stored simulation."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from sqls_db.errors import SqlsError
from sqls_db.plots import BLUE, GREEN, GREY, ORANGE, RED, panels
from sqls_db.search.simulation import Simulation
from sqls_db.server.connection import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVELS = (0, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 1.0001)
_METHODS = {"total": "Total", "morphology": "Morphology", "color": "Color", "both_methods": "Both"}
_TYPES = {"quad": "k", "fold": BLUE, "cross": GREEN, "cusp": ORANGE, "double": RED}
_BINS = ("z<1.5", "1.5<z<1.8", "z>1.8", "i<18.2", "18.2<i<18.7", "i>18.7")
_THETA = "Separation θ (arcsec)"


def _read(simulation: Simulation, view: str) -> list[Row]:
    """The rows of a view that always follows the paper's criteria."""
    query = f"SELECT * FROM sqls.{view} WHERE simulation = %(simulation)s ORDER BY separation"
    return simulation.rows(query)


def _shares(simulation: Simulation, where: str) -> list[Row]:
    """The completeness of all systems, and in each bin."""
    return simulation.rows(f"SELECT * FROM {{shares}} s WHERE {where} ORDER BY separation")


def _curve(ax: Any, table: list[Row], column: str, **style: Any) -> None:
    ax.plot([r["separation"] for r in table], np.array([r[column] for r in table], float), **style)
    ax.set(xlabel=_THETA, ylim=(-0.02, 1.02))


def _maps(layers: dict[str, tuple[list[Row], str]], columns: int, label: str) -> Figure:
    """Contours over separation and flux ratio, one panel for each layer."""
    lines = -(-len(layers) // columns)
    figure, axes = panels(
        lines, columns, (4.2 * columns + 1, 3.2 * lines + 0.4), sharex=True, sharey=True
    )
    from matplotlib import cm, colormaps, colors

    style: dict[str, Any] = {"cmap": colormaps["YlGnBu"], "norm": colors.BoundaryNorm(_LEVELS, 256)}
    for ax, (title, (table, column)) in zip(axes, layers.items(), strict=True):
        x, y, z = (
            np.array([r[k] for r in table], float) for k in ("separation", "log_flux_ratio", column)
        )
        (xs, across), (ys, up) = (
            np.unique(x, return_inverse=True),
            np.unique(y, return_inverse=True),
        )
        if min(len(xs), len(ys)) > 1 and len(xs) * len(ys) == np.isfinite(z).sum():
            grid = np.zeros((len(ys), len(xs)))
            grid[up, across] = z
            ax.contourf(xs, ys, grid, _LEVELS, **style)
            ax.plot([1, 1, xs[-1]], [0, -0.5, -0.5], ":", color=RED, scalex=False, scaley=False)
        else:  # not a full grid
            ax.scatter(x, y, c=z, marker="s", edgecolors="0.7", **style)
        ax.set(
            title=title if table else f"{title} (no systems)",
            xlabel=_THETA,
            ylabel="log flux ratio",
        )
        ax.label_outer()
    figure.colorbar(cm.ScalarMappable(**style), ax=axes, label=label, format="%.2g", shrink=0.9)
    return figure


def _completeness(simulation: Simulation) -> Figure:
    table = _shares(simulation, "lens = 'double' AND bin = 'all'")
    return _maps({title: (table, column) for column, title in _METHODS.items()}, 2, "Completeness")


def _bins(simulation: Simulation) -> Figure:
    table = _shares(simulation, "lens = 'double'")
    layers = {
        b.replace("<", " < ").replace(">", " > "): ([r for r in table if r["bin"] == b], "total")
        for b in _BINS
    }
    return _maps(layers, 3, "Completeness")


def _quad_curves(ax: Any, each: list[Row], means: list[Row], column: str) -> None:
    for k, lens in enumerate(dict.fromkeys(r["lens"] for r in each)):
        table = [r for r in each if r["lens"] == lens]
        _curve(
            ax,
            table,
            column,
            color="0.8",
            linewidth=0.8,
            label=None if k else "each quad",
        )
    for kind, color in _TYPES.items():
        if table := [r for r in means if r["lens_type"] == kind]:
            label = {"quad": "all quads", "double": "doubles, log f ≥ −0.5"}.get(kind, kind)
            _curve(
                ax,
                table,
                column,
                color=color,
                linewidth=2.5 if kind == "quad" else 1.3,
                label=label,
            )


def _quads(simulation: Simulation) -> Figure:
    each = _shares(simulation, "lens <> 'double' AND bin = 'all'")
    means = [mean for mean in simulation.means if mean["separation"] is not None]
    figure, axes = panels(2, 2, (9.4, 6.8), sharex=True, sharey=True)
    for ax, (column, title) in zip(axes, _METHODS.items(), strict=True):
        _quad_curves(ax, each, means, column)
        ax.set(title=title, ylabel="Completeness")
        ax.label_outer()
    axes[0].legend(frameon=False)
    return figure


def _means(simulation: Simulation) -> Figure:
    figure, (ax,) = panels(1, 1, (5.2, 3.6))
    for kind, label in (("double", "doubles, log f ≥ −0.5"), ("quad", "all quads")):
        if table := simulation.curve(kind):
            x, y, error = (
                np.array([r[k] for r in table], float) for k in ("separation", "total", "total_err")
            )
            ax.fill_between(x, y - error, y + error, color=_TYPES[kind], alpha=0.2, linewidth=0)
            _curve(ax, table, "total", color=_TYPES[kind], label=f"{label}, ±1σ")
            if simulation.has_s1:
                _curve(ax, table, "before_s1", color=_TYPES[kind], linestyle=":", label="before S1")
    ax.set(ylabel="Completeness")
    ax.legend(frameon=False, loc="lower right")
    return figure


def _extended(simulation: Simulation) -> Figure:
    table = _read(simulation, "extended_fraction")
    if doubles := [r for r in table if r["lens"] == "double"]:
        return _maps({"Classified as extended": (doubles, "extended")}, 1, "Share of systems")
    figure, (ax,) = panels(1, 1, (5.2, 3.6))
    _quad_curves(ax, table, _read(simulation, "completeness_by_type"), "extended")
    ax.set(title="Classified as extended", ylabel="Share of systems")
    ax.legend(frameon=False, fontsize="small")
    return figure


def _magnification(simulation: Simulation) -> Figure:
    table = _read(simulation, "magnification")
    figure, (ax,) = panels(1, 1, (5.2, 3.6))
    x, mean, spread = ([r[key] for r in table] for key in ("separation", "mu_bar", "mu_bar_std"))
    ax.errorbar(
        x, mean, spread, fmt="o", color=BLUE, markersize=4, label="simulated: mean and spread"
    )
    _curve(ax, table, "mu_bar_fit", color="k", linestyle="--", label="the paper's fit")
    ax.set(
        title="Share of the fainter image in the PSF flux", ylabel=r"$\bar\mu$", ylim=(-0.2, 1.2)
    )
    ax.legend(frameon=False)
    return figure


def _star_l(simulation: Simulation) -> Figure:
    figure, axes = panels(1, 4, (12, 3.4), sharey=True)
    samples = (
        ("single (θ = 0)", "separation = 0", GREY),
        (
            "lensed (θ = 1″–1.4″, log f ≥ −0.5)",
            "separation BETWEEN 1 AND 1.4 AND coalesce(log_flux_ratio, 0) >= -0.5",
            BLUE,
        ),
    )
    for label, where, color in samples:
        query = f"""SELECT star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i FROM sqls.simulated_systems
                    WHERE simulation = %s AND objc_type = 6 AND {where}"""
        lnl = np.array(
            simulation.connection.execute(query, [simulation.name]).fetchall(), float
        ).reshape(-1, 4)
        for ax, values in zip(axes, np.exp(lnl).T, strict=True):
            counts, edges = np.histogram(values[np.isfinite(values)], 25, (0, 1))
            shares = counts / max(int(counts.sum()), 1)
            ax.stairs(shares, edges, color=color, linewidth=1.5, label=label)
    limits = simulation.criteria.thresholds()
    for ax, band, key in zip(axes, "ugri", ("u", "g", "ri", "ri"), strict=True):
        ax.axvline(limits[f"m1_{key}"], color=RED, linestyle="--", linewidth=0.8, label="M1")
        ax.axvline(limits[f"m2_{key}"], color=ORANGE, linestyle=":", linewidth=1, label="M2")
        ax.set(xlabel=f"star_L in {band}", yscale="log", ylim=(1e-3, 1.3))
    axes[0].set_ylabel("Share of point sources")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    return figure


# Each plot, and the rows that a simulation must have for it.
PLOTS: dict[str, tuple[Callable[[Simulation], Figure], str]] = {
    "completeness": (_completeness, "completeness WHERE lens = 'double' AND"),
    "bins": (_bins, "completeness_by_bin WHERE lens = 'double' AND"),
    "quads": (_quads, "completeness WHERE lens <> 'double' AND"),
    "mean": (_means, "completeness_by_type WHERE"),
    "magnification": (_magnification, "magnification WHERE"),
    "extended": (_extended, "extended_fraction WHERE"),
    "star-l": (_star_l, "extended_fraction WHERE"),
}


def available(simulation: Simulation) -> list[str]:
    sources = {kind: source for kind, (_, source) in PLOTS.items()}
    if not simulation.is_stored:
        if not simulation.has_systems:
            return []
        # The views may be empty, if none of its systems is within the paper's cuts.
        doubles, quads = (f"simulated_systems WHERE lens {op} 'double' AND" for op in ("=", "<>"))
        sources |= {"completeness": doubles, "quads": quads, "mean": "simulated_systems WHERE"}
    return [
        kind
        for kind, source in sources.items()
        if simulation.rows(f"SELECT true FROM sqls.{source} simulation = %(simulation)s LIMIT 1")
    ]


def draw(simulation: Simulation, kind: str) -> Figure:
    if kind not in (kinds := available(simulation)):
        listed = ", ".join(kinds) or f"none under the criteria {simulation.criteria.name}"
        raise SqlsError(f"simulation {simulation.name} has no plot '{kind}'; it has: {listed}")
    figure = PLOTS[kind][0](simulation)
    if beyond := simulation.not_simulated():
        figure.supxlabel(f"Not simulated: {beyond}. This shows the other quasars.", color=RED)
    return figure
