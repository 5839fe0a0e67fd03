"""A canvas that writes SVG, so that pages need no script library. CSS gives it its colors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from markupsafe import Markup, escape

from sqls_db.figures.canvas import Point, Range, Style

_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 12, 10, 38
_HTML_LAMBDA, _SVG_LAMBDA = (
    "<sub>Λ</sub>",
    '<tspan dy="3" font-size="9">Λ</tspan><tspan dy="-3"> </tspan>',
)


def _ticks(low: float, high: float) -> list[float]:
    low, high = min(low, high), max(low, high)
    rough = (high - low) / 6
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * k for k in (1, 2, 5, 10) if power * k >= rough)
    return [
        k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ]


def _typeset(text: str, subscript: str) -> Markup:
    """`subscript` is the markup for a lowered Λ, which differs between HTML and SVG."""
    return escape(text).replace("Ω_Λ", Markup("Ω" + subscript))


class SvgCanvas:
    def __init__(self, size: Range = (400, 280)) -> None:
        self._size = size
        self._width, self._height = size[0] - _LEFT - _RIGHT, size[1] - _TOP - _BOTTOM
        self._marks: list[str] = []
        self._legend: list[tuple[Style, str]] = []

    def axes(
        self,
        x: Range,
        y: Range,
        labels: tuple[str, str],
        *,
        log_ticks: Sequence[float] = (),
        x_ticks: Sequence[float] = (),
    ) -> None:
        self._x, self._y, self._labels = x, y, labels
        self._x_scale: Callable[[float], float] = math.log if log_ticks else float
        self._x_ticks = log_ticks or x_ticks or _ticks(*x)

    def dots(self, points: Sequence[Point], style: Style, label: str = "", size: float = 1) -> None:
        for x, y in points:
            self.dot(x, y, 2.6 * size, style)
        self._legend.append((style, label))

    def polygon(self, corners: Sequence[Point], style: Style, label: str = "") -> None:
        self._add("polygon", f'class="{style}" points="{self._path(corners)}"')
        self._legend.append((style, label))

    def line(self, points: Sequence[Point], style: Style, label: str = "") -> None:
        self._add("polyline", f'class="line {style}" points="{self._path(points)}"')
        self._legend.append((style, label))

    def bars(
        self, edges: Sequence[float], heights: Sequence[float], style: Style, label: str = ""
    ) -> None:
        for span, height in zip(pairwise(edges), heights, strict=True):
            if height:
                self.box(span, (0, height), style, 0.6, f"{height:g}")
        self._legend.append((style, label))

    def error_bar(self, x: float, y: Range) -> None:
        self._add(
            "polyline", f'class="line thin ink" points="{self._path([(x, y[0]), (x, y[1])])}"'
        )

    def band(self, x: Range, style: Style) -> None:
        self.box(x, self._y, style, 0.15)

    def _at(self, x: float, y: float) -> Range:
        """A point's place in the plotting area, which clips what lies outside it."""
        here, left, right = map(self._x_scale, (x, *self._x))
        return (
            (here - left) / (right - left) * self._width,
            (self._y[1] - y) / (self._y[1] - self._y[0]) * self._height,
        )

    def _add(self, element: str, attributes: str, tip: str = "") -> None:
        title = str(Markup("<title>{}</title>").format(tip)) if tip else ""
        self._marks.append(f"<{element} {attributes}>{title}</{element}>")

    def box(self, x: Range, y: Range, style: str, shade: float = 1, tip: str = "") -> None:
        (x0, y0), (x1, y1) = self._at(x[0], y[0]), self._at(x[1], y[1])
        place = f'x="{min(x0, x1):.1f}" y="{min(y0, y1):.1f}" width="{abs(x1 - x0):.1f}" height="{abs(y1 - y0):.1f}"'
        self._add("rect", f'class="{style}" opacity="{shade:.2f}" {place}', tip)

    def dot(self, x: float, y: float, radius: float, style: str, tip: str = "") -> None:
        cx, cy = self._at(x, y)
        self._add("circle", f'class="{style}" cx="{cx:.1f}" cy="{cy:.1f}" r="{radius:.1f}"', tip)

    def circle(self, radius: float, style: str) -> None:
        """Around the origin, with a radius in the units of x."""
        self.dot(0, 0, abs(self._at(radius, 0)[0] - self._at(0, 0)[0]), style)

    def _path(self, points: Sequence[Point]) -> str:
        return " ".join("{:.1f},{:.1f}".format(*self._at(x, y)) for x, y in points)

    def label(self, x: float, y: float, text: str) -> None:
        left, top = self._at(x, y)
        self._marks.append(
            str(Markup('<text x="{:.1f}" y="{:.1f}">{}</text>').format(left + 10, top - 6, text))
        )

    def legend(self) -> Markup:
        entry = Markup('<span><i class="{}"></i>{}</span>')
        entries = [
            entry.format(style, _typeset(label, _HTML_LAMBDA))
            for style, label in self._legend
            if label
        ]
        return (
            Markup('<p class="key">{}</p>').format(Markup().join(entries)) if entries else Markup()
        )

    def svg(self) -> Markup:
        w, h = self._width, self._height
        parts = []
        for tick in self._x_ticks:
            x = self._at(tick, 0)[0]
            parts.append(
                f'<path class="grid" d="M{x:.1f} 0v{h}"/>'
                f'<text x="{x:.1f}" y="{h + 15}" text-anchor="middle">{tick:g}</text>'
            )
        for tick in _ticks(*self._y):
            y = self._at(self._x[0], tick)[1]
            parts.append(
                f'<path class="grid" d="M0 {y:.1f}h{w}"/><text x="-6" y="{y + 4:.1f}" text-anchor="end">{tick:g}</text>'
            )
        return Markup(
            '<svg class="chart" role="img" aria-label="{y} against {x}" viewBox="0 0 {size[0]} {size[1]}">'
            '<g transform="translate({left} {top})">{grid}<svg width="{w}" height="{h}">{marks}</svg>'
            '<rect class="frame" width="{w}" height="{h}"/>'
            '<text x="{center}" y="{below}" text-anchor="middle">{x_label}</text>'
            '<text transform="translate(-35 {middle}) rotate(-90)" text-anchor="middle">{y}</text></g></svg>'
        ).format(
            x=self._labels[0],
            x_label=_typeset(self._labels[0], _SVG_LAMBDA),
            y=self._labels[1],
            size=self._size,
            left=_LEFT,
            top=_TOP,
            w=w,
            h=h,
            center=w / 2,
            below=h + 33,
            middle=h / 2,
            grid=Markup("".join(parts)),
            marks=Markup("".join(self._marks)),
        )
