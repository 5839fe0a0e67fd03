"""The planes of color differences, with the regions of C1 and C2 as SQL gives them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from sqls_db.criteria import Criteria
from sqls_db.figures.canvas import Canvas, Point, dot_size
from sqls_db.search import Search
from sqls_db.search.own_bands import color_keys
from sqls_db.server.connection import Connection, Row, value

Polygon = list[Point]

_SDSS_PLANES = {"ug": 1, "gr": 2, "ri": 3}  # by their first color
_VECTORS = """SELECT sqls_data.reddening_vectors(sqls_data.release_named(%(release)s), c) AS vectors,
                     sqls_data.fixed_tolerances(c) AS tolerances FROM {criteria} c"""


@dataclass(frozen=True)
class Plane:
    x: str  # such as "ug"
    y: str
    c1: Polygon
    c2: Polygon  # for one sign of D; the other is its mirror image through the origin


def of_search(search: Search, pair: Row | None = None) -> list[Plane]:
    """With the fixed tolerances of the criteria, or with those of one pair. It takes two colors to make a plane."""
    if search.survey.is_sdss:
        return planes(search.connection, search.criteria, pair)
    keys, (rule,) = list(color_keys(search.criteria)), search.rows(_VECTORS)
    sizes = [pair[f"tolerance_{key}"] for key in keys] if pair else rule["tolerances"]
    found = []
    for k, (x, y) in enumerate(pairwise(keys)):
        box = _box(sizes[k], sizes[k + 1])
        ends = [(0, 0), *(vector[k : k + 2] for vector in rule["vectors"])]
        found.append(
            Plane(x, y, box, _outline([(a + c, b + d) for (a, b), (c, d) in product(box, ends)]))
        )
    return found


def planes(connection: Connection, criteria: Criteria, pair: Row | None = None) -> list[Plane]:
    """The same for SDSS, where the regions are the paper's."""
    tolerances: Row = pair or criteria.thresholds()
    found = []
    for x, y in pairwise(color_keys(criteria)):
        dx, dy = tolerances[f"tolerance_{x}"], tolerances[f"tolerance_{y}"]
        if dx is None or dy is None:
            found.append(Plane(x, y, [], []))
            continue
        region = value(
            connection, "SELECT sqls.c2_region(%s::integer, %s, %s)", [_SDSS_PLANES[x], dx, dy]
        )
        corners = [(a, b) for a, b in region]
        if x == "ug":
            corners = _left_of(corners, criteria.c2_ug_max + dx)
        found.append(Plane(x, y, _box(dx, dy), corners))
    return found


def _box(dx: float, dy: float) -> Polygon:
    return [(-dx, -dy), (dx, -dy), (dx, dy), (-dx, dy)]


def _outline(points: list[Point]) -> Polygon:
    from scipy.spatial import ConvexHull

    return [points[k] for k in ConvexHull(points).vertices]


def points_in(plane: Plane, pairs: Sequence[Row]) -> list[Point]:
    """The color differences of those pairs that have both."""
    points = ((pair[f"d_{plane.x}"], pair[f"d_{plane.y}"]) for pair in pairs)
    return [point for point in points if None not in point]


def draw_regions(canvas: Canvas, plane: Plane, to_fit: Sequence[Point], margin: float) -> None:
    """The axes reach `margin` times as far as the regions and the points `to_fit`."""
    extent = [*plane.c1, *plane.c2, *to_fit, (0.1, 0.1)]
    wide, tall = (margin * max(abs(point[k]) for point in extent) for k in (0, 1))
    x, y = (f"D({'−'.join(key.split('_') if '_' in key else key)})" for key in (plane.x, plane.y))
    canvas.axes((-wide, wide), (-tall, tall), (x, y))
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
