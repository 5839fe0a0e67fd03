"""What a figure is drawn on, so that one function draws it for a paper and for the site.

`MatplotlibCanvas` here writes files. The site has a canvas that writes SVG (web/svg.py), which is
much faster than matplotlib and safe in threads.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal, Protocol

import numpy as np

from sqls_db.plots import BLUE, GREEN, ORANGE, RED

Point = tuple[float, float]
Range = tuple[float, float]
# Colors, and two kinds of area: "limit" is a dashed outline, and "region" is shaded.
Style = Literal["blue", "orange", "grey", "red", "ink", "limit", "region"]


class Canvas(Protocol):
    """`axes` comes first. A mark with a `label` is listed in the legend."""

    def axes(
        self, x: Range, y: Range, labels: tuple[str, str], *, log_ticks: Sequence[float] = ()
    ) -> None:
        """With `log_ticks`, x is logarithmic and has those ticks."""

    def dots(self, points: Sequence[Point], style: Style, label: str = "", size: float = 1) -> None:
        """`size` scales the radius."""

    def polygon(self, corners: Sequence[Point], style: Style, label: str = "") -> None: ...

    def line(self, points: Sequence[Point], style: Style, label: str = "") -> None: ...

    def bars(
        self, edges: Sequence[float], heights: Sequence[float], style: Style, label: str = ""
    ) -> None: ...

    def error_bar(self, x: float, y: Range) -> None: ...

    def band(self, x: Range, style: Style) -> None:
        """A pale stripe over the whole height."""


def steps(edges: Sequence[float], heights: Sequence[float]) -> list[Point]:
    """The outline of a histogram, for `line`."""
    return [(edge, height) for k, height in enumerate(heights) for edge in edges[k : k + 2]]


def poisson_errors(canvas: Canvas, centers: Sequence[float], counts: Sequence[int]) -> None:
    """The bins that are not empty get their 68% intervals."""
    for center, count in zip(centers, counts, strict=True):
        if count:
            canvas.error_bar(center, poisson_interval(count))


def poisson_interval(count: int) -> Range:
    """By the approximations of Gehrels (1986), which are good to 2%."""
    low = count * (1 - 1 / (9 * count) - 1 / (3 * math.sqrt(count))) ** 3 if count else 0
    return low, count + 1 + math.sqrt(count + 0.75)


def dot_size(count: int) -> float:
    """Smaller dots for many points, so that they do not hide each other."""
    return float(np.clip((300 / max(count, 1)) ** 0.25, 0.16, 1))


_COLORS = {"blue": BLUE, "orange": ORANGE, "grey": "0.68", "red": RED, "ink": "k"}


def subscripted(text: str) -> str:
    return text.replace("Ω_Λ", "Ω$_Λ$")


class MatplotlibCanvas:
    def __init__(self, ax: Any) -> None:
        self._ax = ax

    def axes(
        self, x: Range, y: Range, labels: tuple[str, str], *, log_ticks: Sequence[float] = ()
    ) -> None:
        if log_ticks:
            self._ax.set_xscale("log")
            self._ax.set_xticks(log_ticks, [f"{tick:g}" for tick in log_ticks])
            self._ax.set_xticks([], minor=True)
        self._ax.set(xlim=x, ylim=y, xlabel=subscripted(labels[0]), ylabel=labels[1])

    def dots(self, points: Sequence[Point], style: Style, label: str = "", size: float = 1) -> None:
        self._ax.scatter(
            *np.array(points, float).reshape(-1, 2).T,
            s=13 * size**2,
            color=_COLORS[style],
            linewidths=0,
            label=label,
            rasterized=len(points) > 1000,  # Or a PDF would be slow to open.
        )

    def polygon(self, corners: Sequence[Point], style: Style, label: str = "") -> None:
        look: dict[str, Any] = {"color": GREEN, "alpha": 0.15}
        if style == "limit":
            look = {"fill": False, "linestyle": "--", "color": "k", "zorder": 3}
        self._ax.fill(*np.transpose(corners), label=label, **look)

    def line(self, points: Sequence[Point], style: Style, label: str = "") -> None:
        x, y = np.array(points, float).reshape(-1, 2).T
        self._ax.plot(x, y, color=_COLORS[style], linewidth=1.6, label=subscripted(label))

    def bars(
        self, edges: Sequence[float], heights: Sequence[float], style: Style, label: str = ""
    ) -> None:
        self._ax.stairs(heights, edges, fill=True, color=_COLORS[style], alpha=0.6, label=label)

    def error_bar(self, x: float, y: Range) -> None:
        self._ax.plot([x, x], y, color="0.25", linewidth=0.8, marker="_", markersize=4)

    def band(self, x: Range, style: Style) -> None:
        self._ax.axvspan(*x, color=_COLORS[style], alpha=0.15, linewidth=0)
