"""The columns of a query's result: what SELECT lists, their names, and the keys that refer to them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from sqlglot import exp

from sqls_db.adql.expressions import Expressions, whole_number
from sqls_db.adql.values import WHOLE_NUMBERS, Value, common_type, computed, one_called
from sqls_db.errors import SqlsError
from sqls_db.results import Column


def selected(item: exp.Expr, expressions: Expressions) -> Sequence[Value]:
    if isinstance(item, exp.Star):
        return expressions.scope.values
    if isinstance(item, exp.Column) and isinstance(item.this, exp.Star):
        return expressions.scope.values_of(item)
    if isinstance(item, exp.Alias):
        value = expressions.value(item.this)
        return [replace(value, column=replace(value.column, name=item.alias))]
    return [expressions.value(item)]


def sql_names(values: Sequence[Value]) -> list[str]:
    """The SQL name of each column.

    Simple, unique names are kept, so that the server's error messages are readable. Any other
    column is named by its position.
    """
    names = [value.column.name for value in values]
    return [
        f'"{name}"'
        if re.fullmatch("[a-z][a-z0-9_]{0,60}", name) and names.count(name) == 1
        else f"_{position}"
        for position, name in enumerate(names)
    ]


def renamed(values: Sequence[Value], node: exp.Expr) -> list[Value]:
    """Apply the column names of an alias such as `AS name (a, b)`."""
    names = node.alias_column_names
    if len(names) > len(values):
        raise SqlsError(f"{node.alias} has more names than columns")
    given = zip(values, names, strict=False)
    return [
        *(replace(v, column=replace(v.column, name=n)) for v, n in given),
        *values[len(names) :],
    ]


def either(ours: Value, theirs: Value) -> Value:
    """A column of a set operation. Its SQL only tells PlanMemory what lies behind it."""
    column = ours.column
    if column.unit != theirs.column.unit:
        column = Column(column.name, column.type)
    if column.type != theirs.column.type and column.type in (*WHOLE_NUMBERS, "float4"):
        column = replace(column, type=common_type([ours, theirs]))
    return replace(computed(f"{ours.sql} {theirs.sql}", [ours, theirs]), column=column)


def _by_result(node: exp.Expr, values: Sequence[Value]) -> str | None:
    """The number of the output column that `node` gives by name or number, or None."""
    node = node.unnest() if isinstance(node, exp.Paren) else node
    if isinstance(node, exp.Literal):
        return str(whole_number(node, "a column's number"))
    if isinstance(node, exp.Column) and not node.table and isinstance(node.this, exp.Identifier):
        found = one_called(values, node.this)
        return str(values.index(found) + 1) if found else None
    return None


def sort_key(key: exp.Ordered, values: Sequence[Value], expressions: Expressions | None) -> str:
    if (sql := _by_result(key.this, values)) is None:
        if expressions is None:
            raise SqlsError(
                "here, ORDER BY takes only the names or numbers of the result's columns"
            )
        sql = expressions.value(key.this).sql
    direction = "DESC" if key.args.get("desc") else "ASC"
    return f"{sql} {direction} NULLS {'FIRST' if key.args.get('nulls_first') else 'LAST'}"


def group_key(key: exp.Expr, values: Sequence[Value], expressions: Expressions) -> str:
    """The SQL of a GROUP BY key.

    As in SQL, an input column takes precedence over an output column of the same name.
    """
    key = key.unnest() if isinstance(key, exp.Paren) else key
    is_input = isinstance(key, exp.Column) and any(
        value.column.name.lower() == key.name.lower() for value in expressions.scope.values
    )
    return (None if is_input else _by_result(key, values)) or expressions.value(key).sql


def with_own_names(values: Sequence[Value]) -> list[Column]:
    """The result's columns, with _2, _3, ... added so that names are unique ignoring case."""
    columns, taken = [], set()
    given = {value.column.name.lower() for value in values}
    for value in values:
        name = first = value.column.name or "expr"
        for number in count(2):
            if name.lower() not in taken and (
                name == value.column.name or name.lower() not in given
            ):
                break
            name = f"{first}_{number}"
        taken.add(name.lower())
        columns.append(replace(value.column, name=name))
    return columns
