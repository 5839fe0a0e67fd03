"""Translating ADQL's value expressions and conditions to SQL."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from psycopg.sql import Literal
from sqlglot import exp

from sqls_db.adql import functions, geometry
from sqls_db.adql.grammar import not_adql
from sqls_db.adql.offered import Function
from sqls_db.adql.values import Cone, Scope, Value, common_type, computed, typed
from sqls_db.errors import SqlsError

MAX_TEXT = 10_000  # characters in a string that a query makes or uploads

_ARITHMETIC = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/"}
_COMPARISONS: dict[type, tuple[str, Callable[[float, float], bool]]] = {
    exp.EQ: ("=", operator.eq),
    exp.NEQ: ("<>", operator.ne),
    exp.LT: ("<", operator.lt),
    exp.LTE: ("<=", operator.le),
    exp.GT: (">", operator.gt),
    exp.GTE: (">=", operator.ge),
}
_CASTS = {
    "SMALLINT": "int2",
    "INT": "int4",
    "BIGINT": "int8",
    "FLOAT": "float4",  # sqlglot's name for REAL
    "DOUBLE": "float8",
    "CHAR": "bpchar",
    "VARCHAR": "varchar",
    "TIMESTAMP": "timestamp",
}
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Expressions:
    scope: Scope
    offered: Sequence[Function]
    subquery: Callable[[exp.Expr, Scope], Value]

    def value(self, node: exp.Expr) -> Value:
        match node:
            case exp.Column():
                return self.scope.find(node)
            case exp.Literal():
                return _literal(node)
            case exp.Boolean():
                return typed("true" if node.this else "false", "bool")
            case exp.Null():
                return Value("NULL")
            case exp.Paren():
                return self.value(node.this)
            case exp.Neg():
                negated = self.value(node.this)
                return computed(f"(- {negated.sql})", [negated], common_type([negated]))
            case exp.Add() | exp.Sub() | exp.Mul() | exp.Div():
                return _arithmetic(
                    self.value(node.left), _ARITHMETIC[type(node)], self.value(node.right)
                )
            case exp.DPipe():
                joined = f"{self._sql(node.this)}::text || {self._sql(node.expression)}::text"
                return typed(f"sqls_data.short_text({joined}, {MAX_TEXT})", "text")
            case exp.Cast():
                return self._cast(node)
            case exp.Case():
                return self._case(node)
            case exp.Anonymous() | exp.Dot():
                return functions.call(node, self.value, self.offered)
            case exp.Subquery():
                return self.subquery(node, self.scope)
        return self._predicate(node)

    def conditions(self, node: exp.Expr) -> list[Value]:
        """Translate `node` into the list of conditions that it combines with AND."""
        while isinstance(node, exp.Paren):
            node = node.this
        if isinstance(node, exp.And):
            return [each for part in node.flatten(unnest=False) for each in self.conditions(part)]
        return [self._condition(node)]

    def _sql(self, node: exp.Expr) -> str:
        return self.value(node).sql

    def _condition(self, node: exp.Expr) -> Value:
        """Translate a condition.

        ADQL's predicate functions return 1 or 0 and should be compared with 1. If that comparison
        was left out, it is added here.
        """
        value = self.value(node)
        if value.column.type == functions.FLAG:
            return replace(typed(f"({value.sql} = 1)", "bool"), cones=value.cones)
        return value

    def _predicate(self, node: exp.Expr) -> Value:
        cones: tuple[Cone, ...] = ()
        match node:
            case exp.And():
                parts = self.conditions(node)
                sql = " AND ".join(part.sql for part in parts)
                cones = next((part.cones for part in parts if part.cones), ())
            case exp.Or():
                parts = [self._condition(part) for part in node.flatten(unnest=False)]
                sql = " OR ".join(part.sql for part in parts)
                if all(part.cones for part in parts):
                    cones = tuple(cone for part in parts for cone in part.cones)
            case exp.Not():
                sql = f"NOT {self._condition(node.this).sql}"
            case exp.Is() if isinstance(node.expression, exp.Null | exp.Boolean):
                sql = f"{self._sql(node.this)} IS {self._sql(node.expression)}"
            case exp.Like() | exp.ILike():
                like = f"{'NOT ' if node.args.get('negate') else ''}{node.key.upper()}"
                sql = f"{self._sql(node.this)} {like} {self._sql(node.expression)} ESCAPE ''"
            case exp.Between():
                value, low, high = (self.value(node.args[part]) for part in ("this", "low", "high"))
                # Written out, as the server would, so that the limit on the SQL's length counts.
                sql = f"{_compared(value, '>=', low)} AND {_compared(value, '<=', high)}"
                cones = geometry.at_most(value, high)
            case exp.In() if node.args.get("query"):
                sought, found = self.value(node.this), self.value(node.args["query"])
                sql = f"{_comparable_sql(sought, found)} IN {found.sql}"
            case exp.In() if node.expressions:
                sql = _in_list(self.value(node.this), list(map(self.value, node.expressions)))
            case exp.Exists():
                sql = f"EXISTS {self.subquery(node.this, self.scope).sql}"
            case exp.Binary() if type(node) in _COMPARISONS:
                return self._comparison(node)
            case _:
                raise not_adql(node)
        return replace(typed(f"({sql})", "bool"), cones=cones)

    def _comparison(self, node: exp.Binary) -> Value:
        sign, holds = _COMPARISONS[type(node)]
        left, right = self.value(node.left), self.value(node.right)
        cones: tuple[Cone, ...] = ()
        if sign in ("<", "<="):
            cones = geometry.at_most(left, right)
        elif sign in (">", ">="):
            cones = geometry.at_most(right, left)
        # If the comparison is false for 0, as in CONTAINS(...) = 1, the function must be 1. Its
        # cones then apply to the comparison too.
        if _is_number(right) and not holds(0, float(right.sql)):
            cones = cones or left.cones
        if _is_number(left) and not holds(float(left.sql), 0):
            cones = cones or right.cones
        sql = f"({_compared(left, sign, right)})"
        equates = (left, right) if sign == "=" else None
        return replace(typed(sql, "bool"), cones=cones, equates=equates)

    def _case(self, node: exp.Case) -> Value:
        words = ["CASE", *([self._sql(node.this)] if node.this else [])]
        results = []
        for branch in node.args["ifs"]:
            when = self.value(branch.this) if node.this else self._condition(branch.this)
            results.append(self.value(branch.args["true"]))
            words += ["WHEN", when.sql, "THEN", results[-1].sql]
        if otherwise := node.args.get("default"):
            results.append(self.value(otherwise))
            words += ["ELSE", results[-1].sql]
        return computed(f"({' '.join(words)} END)", results, common_type(results))

    def _cast(self, node: exp.Cast) -> Value:
        kind = _CASTS.get(getattr(node.to.this, "name", ""))
        if kind is None:
            raise SqlsError(
                "CAST takes SMALLINT, INTEGER, BIGINT, REAL, FLOAT, DOUBLE PRECISION, CHAR, "
                "VARCHAR or TIMESTAMP"
            )
        length = ""
        if node.to.expressions:
            characters = whole_number(node.to.expressions[0].this, "the length in CAST")
            if not kind.endswith("char") or characters > MAX_TEXT:
                raise SqlsError(f"only CHAR and VARCHAR have a length, of at most {MAX_TEXT:,}")
            length = f"({characters})"
        value = self.value(node.this)
        sql = f"CAST({value.sql} AS {kind}{length})"
        if kind == "bpchar":  # The padding means nothing, and could fill any result.
            sql, kind = f"{sql}::text", "text"
        return computed(sql, [value], kind, value.column.name)


def whole_number(node: object, what: str) -> int:
    if not (isinstance(node, exp.Literal) and re.fullmatch("[0-9]{1,18}", node.name)):
        raise SqlsError(f"{what} must be a whole number")
    return int(node.name)


def _literal(node: exp.Literal) -> Value:
    if node.is_string:
        return Value(Literal(node.name).as_string())
    if not _NUMBER.fullmatch(node.name):
        raise SqlsError(f"{node.name[:40]} is not a number")
    return typed(node.name, "int8" if node.name.isdecimal() else "")


def _arithmetic(left: Value, sign: str, right: Value) -> Value:
    is_whole = common_type([left, right]) == "int8"
    result = computed(f"({left.sql} {sign} {right.sql})", [left, right], "int8" if is_whole else "")
    are_digits = (left.sql + right.sql).isdecimal() and len(left.sql + right.sql) < 40
    has_no_rest = are_digits and int(right.sql) and int(left.sql) % int(right.sql) == 0
    return (
        replace(result, is_truncated=True)
        if sign == "/" and is_whole and not has_no_rest
        else result
    )


def _compared(left: Value, sign: str, right: Value) -> str:
    if left.distance or right.distance:
        geometry.check_angles(left, right)
    return f"{_comparable_sql(left, right)} {sign} {_comparable_sql(right, left)}"


def _in_list(value: Value, items: Sequence[Value]) -> str:
    """The server compares with a list of constants at once, but repeats `value` for any other."""
    if any(item.aliases or "SELECT" in item.sql for item in items):
        return " OR ".join(_compared(value, "=", item) for item in items)
    return f"{_comparable_sql(value, items[0])} IN ({', '.join(item.sql for item in items)})"


def _is_number(value: Value) -> bool:
    return bool(_NUMBER.fullmatch(value.sql))


def _comparable_sql(value: Value, other: Value) -> str:
    """The SQL of `value` for a comparison with `other`.

    ADQL has no TRUE, so users compare booleans with 1 or 0, and the boolean must be cast to an
    integer. A number in single precision counts as the decimal that it is shown as: 19.1, and not
    19.1000004.
    """
    if value.column.type == "float4" and other.column.type != "float4":
        return f"{value.sql}::text::float8"
    is_counted = _is_number(other) or other.column.type == functions.FLAG
    return f"{value.sql}::integer" if value.column.type == "bool" and is_counted else value.sql
