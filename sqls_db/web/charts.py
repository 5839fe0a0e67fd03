"""Small SVG charts, drawn on the server so that pages need no script library. CSS colors them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from markupsafe import Markup

from sqls_db.results.color_planes import Plane, Polygon
from sqls_db.sdss import STAR
from sqls_db.server.connection import Row
from sqls_db.statistics.figure import SEPARATION_TICKS

_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 12, 10, 38
Range = tuple[float, float]


def _ticks(low: float, high: float) -> list[float]:
    low, high = min(low, high), max(low, high)
    rough = (high - low) / 6
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * k for k in (1, 2, 5, 10) if power * k >= rough)
    return [
        k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ]


class Chart:
    def __init__(
        self,
        x: Range,
        y: Range,
        labels: tuple[str, str],
        size: Range = (400, 280),
        x_ticks: Sequence[float] = (),
        x_scale: Callable[[float], float] = float,
    ) -> None:
        self._x_scale = x_scale
        self._x, self._y, self._labels, self._size = x, y, labels, size
        self._x_ticks = x_ticks or _ticks(*x)
        self._width, self._height = size[0] - _LEFT - _RIGHT, size[1] - _TOP - _BOTTOM
        self._marks: list[str] = []

    def _at(self, x: float, y: float) -> Range:
        """Within the plotting area, which clips what lies outside it."""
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

    def outline(self, points: Polygon, style: str, *, closed: bool = True) -> None:
        path = " ".join("{:.1f},{:.1f}".format(*self._at(x, y)) for x, y in points)
        self._add("polygon" if closed else "polyline", f'class="{style}" points="{path}"')

    def label(self, x: float, y: float, text: str) -> None:
        left, top = self._at(x, y)
        self._marks.append(
            str(Markup('<text x="{:.1f}" y="{:.1f}">{}</text>').format(left + 10, top - 6, text))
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
            '<text x="{center}" y="{below}" text-anchor="middle">{x}</text>'
            '<text transform="translate(-35 {middle}) rotate(-90)" text-anchor="middle">{y}</text></g></svg>'
        ).format(
            x=self._labels[0],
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


def _shade(count: float, most: float) -> float:
    return 0.12 + 0.78 * math.sqrt(count / most)


def sky_map(cells: list[Row], candidates: list[Row]) -> Markup:
    south = min((c["dec"] for c in cells), default=0) - 8
    north = max((c["dec"] for c in cells), default=0) + 8
    chart = Chart(
        (360, 0), (south, north), ("RA (deg)", "Dec (deg)"), (700, 330), range(0, 361, 60)
    )
    most = max((c["density"] for c in cells), default=1)
    for c in cells:
        tip = f"{c['n_quasars']} quasars"
        place = (c["ra"] - 1.5, c["ra"] + 1.5), (c["dec"] - 1.5, c["dec"] + 1.5)
        chart.box(*place, "blue", _shade(c["density"], most) * 0.8, tip)
    for c in candidates:
        chart.dot(c["ra"], c["dec"], 2.6 if len(candidates) < 400 else 1.3, "orange", c["name"])
    return chart.svg()


def redshift_magnitude(bins: list[Row], c: Row) -> Markup:
    reach = max(3, *(b["redshift"] + 0.1 for b in bins), 0)
    faintest = min(max(20, *(b["i_cor"] + 0.2 for b in bins), 0), 24)
    chart = Chart((0, reach), (faintest, 14.7), ("Redshift", "i_cor (mag)"))
    most = max((b["n_quasars"] for b in bins), default=1)
    for b in bins:
        place = (b["redshift"], b["redshift"] + 0.1), (b["i_cor"], b["i_cor"] + 0.1)
        chart.box(*place, "blue", _shade(b["n_quasars"], most))
    chart.box((c["z_min"], c["z_max"]), (c["i_min"], c["i_max"]), "limit")
    return chart.svg()


def separations(bins: list[Row]) -> Markup:
    tallest = max(5, *(b["n_candidates"] * 1.08 for b in bins), 0)
    widest = max(20.5, *(b["separation"] + 0.5 for b in bins), 0)
    chart = Chart((0, widest), (0, tallest), ("Separation (arcsec)", "Candidates"))
    for b in bins:
        span = b["separation"] + 0.03, b["separation"] + 0.47
        chart.box(span, (0, b["n_candidates"]), "blue", tip=f"{b['n_candidates']} candidates")
        chart.box(span, (0, b["n_lens"]), "orange", tip=f"{b['n_lens']} lenses")
    return chart.svg()


def _kind(pair: Row) -> str:
    return "orange" if pair["selected"] else "blue" if pair.get("is_companion", True) else "grey"


def color_plane(plane: Plane, pairs: list[Row], *, many: bool = False) -> Markup:
    x, y = f"d_{plane.x}", f"d_{plane.y}"
    points = [p for p in pairs if p[x] is not None and p[y] is not None]
    extent: list[Any] = [*plane.c1, *plane.c2, (0.1, 0.1)]
    if not many:
        extent += [(p[x], p[y]) for p in points]
    wide, tall = ((2.4 if many else 1.15) * max(abs(point[k]) for point in extent) for k in (0, 1))
    labels = f"D({'−'.join(plane.x)})", f"D({'−'.join(plane.y)})"
    chart = Chart((-wide, wide), (-tall, tall), labels, (400, 280) if many else (330, 270))
    for sign in (1, -1):
        chart.outline([(sign * a, sign * b) for a, b in plane.c2], "region")
    chart.outline(plane.c1, "limit")
    for p in sorted(points, key=lambda p: p["selected"]):
        radius, style = (2, f"{_kind(p)} faint") if many else (5.5, _kind(p))
        chart.dot(p[x], p[y], radius, style)
    return chart.svg()


def neighbors(quasar: Row, pairs: list[Row], c: Row) -> Markup:
    """North up and east left; a brighter object is a larger dot."""
    reach = c["separation_max"] * 1.08
    chart = Chart((reach, -reach), (-reach, reach), ("East (arcsec)", "North (arcsec)"), (380, 370))
    chart.circle(c["separation_max"], "limit")
    chart.circle(c["extended_separation_max"], "limit")
    chart.dot(0, 0, 6, "ink", quasar["name"])
    for number, p in enumerate(pairs, 1):
        angle = math.radians(p["position_angle"] or 0)
        east, north = p["separation"] * math.sin(angle), p["separation"] * math.cos(angle)
        size = min(max(6 - (p["delta_i"] or 0), 2.5), 10)
        chart.dot(
            east,
            north,
            size,
            _kind(p) if p["companion_type"] == STAR else f"{_kind(p)} hollow",
            p["companion_objid_text"],
        )
        chart.label(east, north, str(number))
    return chart.svg()


def completeness_curves(before: list[Row], after: list[Row]) -> Markup:
    widest = max(1, *(row["separation"] for row in before + after), 0)
    chart = Chart((0, widest), (0, 1.02), ("Separation (arcsec)", "Completeness"))
    for table, style in ((before, "line grey"), (after, "line orange")):
        chart.outline([(row["separation"], row["total"]) for row in table], style, closed=False)
    return chart.svg()


def lens_counts(bins: list[Row], axis: str) -> Markup:
    """Expected against observed, by separation or redshift."""
    spans = [(b[f"{axis}_low"], b[f"{axis}_high"]) for b in bins]
    x = spans[0][0], spans[-1][1]
    y = 0, 1.1 * max(max(b["expected"], b["observed"]) for b in bins)
    if axis == "separation":
        ticks = [tick for tick in SEPARATION_TICKS if tick <= x[1]]
        chart = Chart(
            x, y, ("Image separation (arcsec)", "Lenses"), x_ticks=ticks, x_scale=math.log
        )
    else:
        chart = Chart(x, y, ("Source redshift", "Lenses"))
    for span, b in zip(spans, bins, strict=True):
        tip = f"{b['observed']} observed, {b['expected']:.2f} expected"
        chart.box(span, (0, b["observed"]), "orange", 0.6, tip)
    steps = [(edge, b["expected"]) for span, b in zip(spans, bins, strict=True) for edge in span]
    chart.outline(steps, "line blue", closed=False)
    return chart.svg()


def likelihood(omega_lambdas: Any, relative: Any, intervals: Iterable[Range]) -> Markup:
    chart = Chart((0, 1), (0, 1.05), ("ΩΛ of a flat universe", "Relative likelihood"))
    for interval in intervals:
        chart.box(interval, (0, 1.05), "blue", 0.15)
    points = [(x, y) for x, y in zip(omega_lambdas, relative, strict=True) if math.isfinite(y)]
    chart.outline(points, "line blue", closed=False)
    return chart.svg()
