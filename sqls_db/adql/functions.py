"""Translating function calls: ADQL's own functions, and those offered from the schema sqls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from sqls_db.adql import geometry
from sqls_db.adql.grammar import not_adql
from sqls_db.adql.offered import FUNCTION_PREFIX, Function
from sqls_db.adql.values import Cone, Value, common_type, computed, suggestion, typed
from sqls_db.errors import SqlsError, counted
from sqls_db.results import Column

FLAG = "flag"  # the type of a function that gives 1 for true and 0 for false

_OF_ONE_NUMBER = (
    *("acos", "asin", "atan", "cos", "cot", "sin", "tan", "degrees", "radians", "exp", "sqrt"),
    *("log10", "ceiling", "floor"),
)
# The SQL template of each scalar function, by its name and number of arguments.
_SCALARS = {
    **{(name, 1): name + "({}::float8)" for name in _OF_ONE_NUMBER},
    ("abs", 1): "abs({})",
    ("log", 1): "ln({}::float8)",
    ("atan2", 2): "atan2({}::float8, {}::float8)",
    ("power", 2): "power({}::float8, {}::float8)",
    ("mod", 2): "mod({}::numeric, {}::numeric)",
    ("round", 1): "round({}::numeric)",
    ("round", 2): "round({}::numeric, {}::integer)",
    ("truncate", 1): "trunc({}::numeric)",
    ("truncate", 2): "trunc({}::numeric, {}::integer)",
    ("pi", 0): "pi()",
    ("rand", 0): "random()",
    ("rand", 1): "random()",  # queries.py passes the seed on.
    ("lower", 1): "lower({})",
    ("upper", 1): "upper({})",
    ("nullif", 2): "nullif({}, {})",
}
_AGGREGATES = (
    *("count", "sum", "avg", "min", "max"),
    *("stddev", "stddev_samp", "stddev_pop", "variance", "var_samp", "var_pop"),
)
_KEEP_THEIR_TYPE = ("abs", "nullif", "min", "max", "sum")
_SHAPES = ("point", "circle", "box", "polygon")
_OTHERS = ("coalesce", "contains", "intersects", "distance", "coord1", "coord2")


def call(node: exp.Expr, value: geometry.Translate, offered: Sequence[Function]) -> Value:
    name, arguments = _name_and_arguments(node)
    by_name = {FUNCTION_PREFIX + function.name: function for function in offered}
    if name in by_name:
        return _rule(by_name[name], arguments, value)
    if name in _AGGREGATES:
        return _aggregate(name, arguments, value)
    if name in _SHAPES:
        raise SqlsError(f"{name.upper()} is allowed only in CONTAINS, INTERSECTS or DISTANCE")
    if name in ("contains", "intersects"):
        return _flag(name, *geometry.contains(name, arguments, value))
    if name == "distance":
        return geometry.distance(arguments, value)
    if name in ("coord1", "coord2") and len(arguments) == 1:
        point = geometry.point(arguments[0], value)
        return point.ra if name == "coord1" else point.dec
    if name == "coalesce" and arguments:
        values = list(map(value, arguments))
        sql = f"coalesce({', '.join(each.sql for each in values)})"
        return computed(sql, values, common_type(values), name)
    if template := _SCALARS.get((name, len(arguments))):
        values = list(map(value, arguments))
        kind = common_type(values[:1]) if name in _KEEP_THEIR_TYPE else ""
        return computed(template.format(*(each.sql for each in values)), values, kind, name)
    known = [*(name for name, _ in _SCALARS), *_OTHERS, *_AGGREGATES]
    if name in known:
        raise SqlsError(f"{name.upper()} does not take {counted(len(arguments), 'argument')}")
    close = suggestion(name, [*known, *by_name]) or suggestion(FUNCTION_PREFIX + name, [*by_name])
    raise SqlsError(f"the function {name[:80]} is not offered by this service{close}")


def _name_and_arguments(node: exp.Expr) -> tuple[str, Sequence[exp.Expr]]:
    """The name and arguments of a call. The SQL spelling sqls.m1 is accepted for sqls_m1."""
    if not isinstance(node, exp.Dot):
        return node.name.lower(), node.expressions
    if not (isinstance(node.left, exp.Identifier) and isinstance(node.right, exp.Anonymous)):
        raise not_adql(node)
    schema, name = node.left.name.lower(), node.right.name.lower()
    prefix = FUNCTION_PREFIX if schema == "sqls" else f"{schema}."
    return prefix + name, node.right.expressions


def _flag(name: str, test: str, cone: Cone) -> Value:
    return replace(typed(f"{test}::integer", FLAG, name), cones=(cone,))


def _aggregate(name: str, arguments: Sequence[exp.Expr], value: geometry.Translate) -> Value:
    distinct = ""
    if len(arguments) == 1 and isinstance(arguments[0], exp.Distinct):
        distinct, arguments = "DISTINCT ", arguments[0].expressions
    if len(arguments) != 1:
        raise SqlsError(f"{name.upper()} takes one argument")
    if name == "count" and not distinct and isinstance(arguments[0], exp.Star):
        return typed("count(*)", "int8", name)
    argument = value(arguments[0])
    sql = f"{name}({distinct}{argument.sql})"
    if name == "count":
        return typed(sql, "int8", name)
    kind = common_type([argument]) if name in _KEEP_THEIR_TYPE else ""
    unit = None if name.startswith("var") else argument.column.unit
    return Value(sql, Column(name, kind, unit), is_truncated=argument.is_truncated)


def _rule(function: Function, arguments: Sequence[exp.Expr], value: geometry.Translate) -> Value:
    name = FUNCTION_PREFIX + function.name
    if not function.required <= len(arguments) <= len(function.arguments):
        names = [
            argument if position < function.required else f"[{argument}]"
            for position, (argument, _) in enumerate(function.arguments)
        ]
        raise SqlsError(f"{name} takes ({', '.join(names)})")
    values = [value(argument) for argument in arguments]
    if function.name == "within":
        return _flag(name, *geometry.within(values))
    cast = [
        f"{each.sql}::{kind}" for each, (_, kind) in zip(values, function.arguments, strict=False)
    ]
    sql = f"sqls.{function.name}({', '.join(cast)})"
    if function.returns == "bool":
        return typed(f"{sql}::integer", FLAG, name)
    called = typed(sql, function.returns, name)
    return geometry.as_separation(called, values) if function.name == "separation" else called
