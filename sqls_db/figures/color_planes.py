"""The three planes of color differences, with the regions of C1 and C2 as SQL gives them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqls_db.criteria import Criteria
from sqls_db.figures.canvas import Canvas, Point, dot_size
from sqls_db.search.explain import COLORS
from sqls_db.server.connection import Connection, Row

Polygon = list[Point]

_C2_REGIONS = """SELECT sqls.c2_region(1, %(ug)s, %(gr)s), sqls.c2_region(2, %(gr)s, %(ri)s),
                        sqls.c2_region(3, %(ri)s, %(iz)s)"""


@dataclass(frozen=True)
class Plane:
    x: str  # such as "ug"
    y: str
    c1: Polygon
    c2: Polygon  # for one sign of D; the other is its mirror image through the origin


def planes(connection: Connection, criteria: Criteria, pair: Row | None = None) -> list[Plane]:
    """With the fixed tolerances of the criteria, or with those of one row of sqls.pairs."""
    tolerances: Row = pair or criteria.thresholds()
    sizes = [tolerances[f"tolerance_{color}"] for color in COLORS]
    (regions,) = connection.execute(_C2_REGIONS, dict(zip(COLORS, sizes, strict=True)))
    found = []
    for (x, y), (dx, dy), region in zip(pairwise(COLORS), pairwise(sizes), regions, strict=True):
        if dx is None or dy is None:
            found.append(Plane(x, y, [], []))
            continue
        corners = [(a, b) for a, b in region]
        if x == "ug":
            corners = _left_of(corners, criteria.c2_ug_max + dx)
        found.append(Plane(x, y, [(-dx, -dy), (dx, -dy), (dx, dy), (-dx, dy)], corners))
    return found


def points_in(plane: Plane, pairs: Sequence[Row]) -> list[Point]:
    """The color differences of those pairs that have both."""
    points = ((pair[f"d_{plane.x}"], pair[f"d_{plane.y}"]) for pair in pairs)
    return [point for point in points if None not in point]


def draw_regions(canvas: Canvas, plane: Plane, to_fit: Sequence[Point], margin: float) -> None:
    """The axes reach `margin` times as far as the regions and the points `to_fit`."""
    extent = [*plane.c1, *plane.c2, *to_fit, (0.1, 0.1)]
    wide, tall = (margin * max(abs(point[k]) for point in extent) for k in (0, 1))
    labels = f"D({'−'.join(plane.x)})", f"D({'−'.join(plane.y)})"
    canvas.axes((-wide, wide), (-tall, tall), labels)
    canvas.polygon(plane.c2, "region", "C2")
    canvas.polygon([(-x, -y) for x, y in plane.c2], "region")
    canvas.polygon(plane.c1, "limit", "C1")


def draw_companions(canvas: Canvas, plane: Plane, companions: Sequence[Row]) -> None:
    """The regions have the fixed tolerances. Those of close pairs depend on their errors."""
    selected = points_in(plane, [pair for pair in companions if pair["selected"]])
    others = points_in(plane, [pair for pair in companions if not pair["selected"]])
    draw_regions(canvas, plane, selected, margin=1.8)
    canvas.dots(others, "grey", "other companions", 0.8 * dot_size(len(others)))
    canvas.dots(selected, "orange", "selected", dot_size(len(selected)))


def _left_of(polygon: Polygon, limit: float) -> Polygon:
    kept = []
    for (ax, ay), (bx, by) in pairwise([*polygon, polygon[0]]):
        if ax <= limit:
            kept.append((ax, ay))
        if (ax <= limit) != (bx <= limit):
            kept.append((limit, ay + (by - ay) * (limit - ax) / (bx - ax)))
    return kept
