"""Points, shapes and distances on the sky."""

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


def contains(name: str, arguments: Sequence[exp.Expr], value: Translate) -> tuple[str, Cone]:
    """Translate the arguments of CONTAINS or INTERSECTS.

    Returns the SQL of the exact test, and a cone around the shape, for joins.py's index lookup.
    """
    if name == "intersects" and arguments and not _is_call(arguments[0], "point"):
        arguments = arguments[::-1]
    for shape, translate in (("circle", _circle), ("box", _box), ("polygon", _polygon)):
        if len(arguments) == 2 and _is_call(arguments[1], shape):
            return translate(
                point(arguments[0], value), _without_frame(arguments[1].expressions), value
            )
    raise SqlsError(f"{name.upper()} takes a POINT, and a CIRCLE, BOX or POLYGON")


def _circle(inside: Point, arguments: Sequence[exp.Expr], value: Translate) -> tuple[str, Cone]:
    center = _center(arguments[:-1], value, "CIRCLE takes a center and a radius, in degrees")
    return _in_cone(Cone((inside, center), _in_arcsec(value(arguments[-1]), ARCSEC_PER_DEGREE)))


def _box(inside: Point, arguments: Sequence[exp.Expr], value: Translate) -> tuple[str, Cone]:
    center = _center(arguments[:-2], value, "BOX takes a center, a width and a height, in degrees")
    width, height = map(value, arguments[-2:])
    check_angles(width, height)
    size = f"({width.sql})::float8, ({height.sql})::float8"
    test = f"sqls_data.in_box({_checked(inside)}, {_checked(center)}, {size})"
    return test, Cone((inside, center), Value(f"sqls_data.box_radius({size})"))


def _polygon(inside: Point, arguments: Sequence[exp.Expr], value: Translate) -> tuple[str, Cone]:
    usage = "POLYGON takes three or more corners, each as a POINT or as two numbers in degrees"
    step = 1 if arguments and _is_call(arguments[0], "point") else 2
    corners = [
        _center(arguments[k : k + step], value, usage) for k in range(0, len(arguments), step)
    ]
    if len(corners) < 3:
        raise SqlsError(usage)
    listed = f"ARRAY[{', '.join(f'[{corner.sql}]' for corner in corners)}]"
    circle = f"sqls_data.circle_around({listed})"
    ra, dec, arcsec = (Value(f"({circle})[{k}]") for k in (1, 2, 3))
    test = f"sqls_data.in_polygon({_checked(inside)}, {listed}, {circle})"
    return test, Cone((inside, Point(ra, dec)), arcsec)


def _center(arguments: Sequence[exp.Expr], value: Translate, usage: str) -> Point:
    if len(arguments) == 1 and _is_call(arguments[0], "point"):
        return point(arguments[0], value)
    return _point_of(arguments, value, usage)


def within(arguments: Sequence[Value]) -> tuple[str, Cone]:
    """As `contains`, for the arguments of sqls_within."""
    points = Point(*arguments[2:4]), Point(*arguments[:2])
    return _in_cone(Cone(points, _in_arcsec(arguments[4], 1)))


def _in_cone(cone: Cone) -> tuple[str, Cone]:
    """The test is that of sqls.within."""
    return f"sqls_data.at_most({_arcsec_between(cone.points)}, {cone.arcsec.sql})", cone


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


def at_most(value: Value, limit: Value) -> tuple[Cone, ...]:
    """The cone that follows from `value` <= `limit`, if `value` is a distance."""
    if value.distance is None:
        return ()
    arcsec = _in_arcsec(limit, value.distance.arcsec_per_unit)
    return (Cone(value.distance.points, arcsec),)


def point(node: exp.Expr, value: Translate) -> Point:
    usage = "a position is written POINT('ICRS', ra, dec), in degrees"
    if not _is_call(node, "point"):
        raise SqlsError(usage)
    return _point_of(_without_frame(node.expressions), value, usage)


def _point_of(coordinates: Sequence[exp.Expr], value: Translate, usage: str) -> Point:
    if len(coordinates) != 2:
        raise SqlsError(usage)
    ra, dec = map(value, coordinates)
    check_angles(ra, dec)
    return Point(ra, dec)


def _checked(point: Point) -> str:
    """The SQL of both coordinates, with an error for a declination beyond a pole."""
    dec = point.dec.sql if point.dec.sky else f"sqls_data.declination(({point.dec.sql})::float8)"
    return f"({point.ra.sql})::float8, {dec}"


def _arcsec_between(points: tuple[Point, Point]) -> str:
    return f"sqls.separation({_checked(points[0])}, {_checked(points[1])})"


def _in_arcsec(radius: Value, arcsec_per_unit: int) -> Value:
    check_angles(radius)
    return Value(f"(({radius.sql})::float8 * {arcsec_per_unit})")


def check_angles(*angles: Value) -> None:
    if any(angle.is_truncated for angle in angles):
        raise SqlsError(
            "an angle comes from a division of whole numbers, which drops the fraction: 2/3600 is 0. "
            "Write 2.0/3600, or arcsec/3600.0"
        )


def _is_call(node: exp.Expr, name: str) -> bool:
    return isinstance(node, exp.Anonymous) and node.name.lower() == name


def _without_frame(arguments: Sequence[exp.Expr]) -> Sequence[exp.Expr]:
    if not arguments or not (arguments[0].is_string or isinstance(arguments[0], exp.Null)):
        return arguments
    if arguments[0].is_string and not _EQUATORIAL.fullmatch(arguments[0].name):
        raise SqlsError(f"positions are in ICRS here; '{arguments[0].name[:40]}' is not converted")
    return arguments[1:]
