"""Points, circles and distances on the sky."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from sqlglot import exp

from sqls_db.adql.values import Cone, Distance, Point, Value
from sqls_db.errors import SqlsError
from sqls_db.results import Column

Translate = Callable[[exp.Expr], Value]
ARCSEC_PER_DEGREE = 3600
_EQUATORIAL = re.compile(r"\s*((ICRS|J2000|FK5|UNKNOWN(FRAME)?)\b.*)?", re.I)


def contains(name: str, arguments: Sequence[exp.Expr], value: Translate) -> Cone:
    """Translate the arguments of CONTAINS or INTERSECTS into a cone."""
    if name == "intersects" and arguments and _is_call(arguments[0], "circle"):
        arguments = arguments[::-1]
    if len(arguments) != 2 or not _is_call(arguments[1], "circle"):
        raise SqlsError(
            f"{name.upper()} takes a POINT and a CIRCLE. For a box, use BETWEEN on ra and dec"
        )
    *center, radius = _without_frame(arguments[1].expressions) or [exp.Null()]
    if len(center) == 1:
        middle = point(center[0], value)
    else:
        middle = _point_of(center, value, "CIRCLE takes a center and a radius, in degrees")
    arcsec = _in_arcsec(value(radius), radius, ARCSEC_PER_DEGREE)
    return Cone((point(arguments[0], value), middle), arcsec)


def within(arguments: Sequence[Value], radius: exp.Expr) -> Cone:
    """Translate the arguments of sqls_within into a cone."""
    points = Point(*arguments[2:4]), Point(*arguments[:2])
    return Cone(points, _in_arcsec(arguments[4], radius, 1))


def holds(cone: Cone) -> str:
    """SQL for the exact test of a cone, as in sqls.within. joins.py adds the index lookup."""
    return f"sqls_data.at_most({_arcsec_between(cone.points)}, {cone.arcsec.sql})"


def distance(arguments: Sequence[exp.Expr], value: Translate) -> Value:
    usage = "DISTANCE takes two POINTs, or their four coordinates"
    if len(arguments) == 2:
        points = point(arguments[0], value), point(arguments[1], value)
    else:
        points = _point_of(arguments[:2], value, usage), _point_of(arguments[2:], value, usage)
    return Value(
        f"({_arcsec_between(points)} / {ARCSEC_PER_DEGREE})",
        Column("distance", "float8", "deg", "pos.angDistance"),
        distance=Distance(points, ARCSEC_PER_DEGREE),
    )


def as_separation(call: Value, arguments: Sequence[Value]) -> Value:
    """Mark a call of sqls_separation as a distance in arcsec, so a limit on it can use
    the index."""
    points = Point(*arguments[:2]), Point(*arguments[2:])
    column = replace(call.column, unit="arcsec", ucd="pos.angDistance")
    return replace(call, column=column, distance=Distance(points, 1))


def at_most(value: Value, limit: Value, written: exp.Expr) -> tuple[Cone, ...]:
    """The cone that follows from `value` <= `limit`, if `value` is a distance."""
    if value.distance is None:
        return ()
    arcsec = _in_arcsec(limit, written, value.distance.arcsec_per_unit)
    return (Cone(value.distance.points, arcsec),)


def point(node: exp.Expr, value: Translate) -> Point:
    usage = "a position is written POINT('ICRS', ra, dec), in degrees"
    if not _is_call(node, "point"):
        raise SqlsError(usage)
    return _point_of(_without_frame(node.expressions), value, usage)


def _point_of(coordinates: Sequence[exp.Expr], value: Translate, usage: str) -> Point:
    if len(coordinates) != 2:
        raise SqlsError(usage)
    return Point(value(coordinates[0]), value(coordinates[1]))


def _arcsec_between(points: tuple[Point, Point]) -> str:
    first, second = (
        f"({each.ra.sql})::float8, "
        + (each.dec.sql if each.dec.sky else f"sqls_data.declination(({each.dec.sql})::float8)")
        for each in points
    )
    return f"sqls.separation({first}, {second})"


def _in_arcsec(radius: Value, written: exp.Expr, arcsec_per_unit: int) -> Value:
    for division in written.find_all(exp.Div):
        top, bottom = division.left, division.right
        if top.is_int and bottom.is_int and 0 < top.to_py() < bottom.to_py():
            raise SqlsError(
                f"the radius {top.name}/{bottom.name} is 0, since whole numbers divide to a whole "
                f"number. Write {top.name}.0/{bottom.name}"
            )
    return Value(f"(({radius.sql})::float8 * {arcsec_per_unit})")


def _is_call(node: exp.Expr, name: str) -> bool:
    return isinstance(node, exp.Anonymous) and node.name.lower() == name


def _without_frame(arguments: Sequence[exp.Expr]) -> Sequence[exp.Expr]:
    if not arguments or not (arguments[0].is_string or isinstance(arguments[0], exp.Null)):
        return arguments
    if arguments[0].is_string and not _EQUATORIAL.fullmatch(arguments[0].name):
        raise SqlsError(f"positions are in ICRS here; '{arguments[0].name[:40]}' is not converted")
    return arguments[1:]
