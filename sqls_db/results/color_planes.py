"""The regions of C1 and C2 in the three color planes, from SQL, for whoever draws them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from sqls_db.results.explain import COLORS
from sqls_db.server.connection import Connection, Row, value

Polygon = list[tuple[float, float]]


@dataclass(frozen=True)
class Plane:
    x: str  # such as "ug"
    y: str
    c1: Polygon
    c2: Polygon  # for one sign of D; the other is its mirror image through the origin


def planes(connection: Connection, tolerances: Row, criteria: Row) -> list[Plane]:
    """`tolerances` is a row of sqls.pairs or of sqls.criteria."""
    found = []
    for number, (x, y) in enumerate(pairwise(COLORS), 1):
        dx, dy = tolerances[f"tolerance_{x}"], tolerances[f"tolerance_{y}"]
        if dx is None or dy is None:
            found.append(Plane(x, y, [], []))
            continue
        corners = [
            (a, b)
            for a, b in value(connection, "SELECT sqls.c2_region(%s, %s, %s)", [number, dx, dy])
        ]
        if x == "ug":
            corners = _left_of(corners, criteria["c2_ug_max"] + dx)
        found.append(Plane(x, y, [(-dx, -dy), (dx, -dy), (dx, dy), (-dx, dy)], corners))
    return found


def _left_of(polygon: Polygon, limit: float) -> Polygon:
    kept = []
    for (ax, ay), (bx, by) in pairwise([*polygon, polygon[0]]):
        if ax <= limit:
            kept.append((ax, ay))
        if (ax <= limit) != (bx <= limit):
            kept.append((limit, ay + (by - ay) * (limit - ax) / (bx - ax)))
    return kept
