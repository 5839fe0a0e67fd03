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
from sqls_db.adql.values import Cone, Scope, Value, typed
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
                return Value(f"(- {self._sql(node.this)})")
            case exp.Add() | exp.Sub() | exp.Mul() | exp.Div():
                sign = _ARITHMETIC[type(node)]
                return Value(f"({self._sql(node.this)} {sign} {self._sql(node.expression)})")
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
                sql = f"{value.sql} BETWEEN {low.sql} AND {high.sql}"
                cones = geometry.at_most(value, high, node.args["high"])
            case exp.In() if node.args.get("query"):
                sql = f"{self._sql(node.this)} IN {self._sql(node.args['query'])}"
            case exp.In() if node.expressions:
                sql = f"{self._sql(node.this)} IN ({', '.join(map(self._sql, node.expressions))})"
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
            cones = geometry.at_most(left, right, node.right)
        elif sign in (">", ">="):
            cones = geometry.at_most(right, left, node.left)
        # If the comparison is false for 0, as in CONTAINS(...) = 1, the function must be 1. Its
        # cones then apply to the comparison too.
        if _is_number(right) and not holds(0, float(right.sql)):
            cones = cones or left.cones
        if _is_number(left) and not holds(float(left.sql), 0):
            cones = cones or right.cones
        sql = f"({_comparable_sql(left, right)} {sign} {_comparable_sql(right, left)})"
        equates = (left, right) if sign == "=" else None
        return replace(typed(sql, "bool"), cones=cones, equates=equates)

    def _case(self, node: exp.Case) -> Value:
        words = ["CASE", *([self._sql(node.this)] if node.this else [])]
        for branch in node.args["ifs"]:
            when = self.value(branch.this) if node.this else self._condition(branch.this)
            words += ["WHEN", when.sql, "THEN", self._sql(branch.args["true"])]
        if otherwise := node.args.get("default"):
            words += ["ELSE", self._sql(otherwise)]
        return Value(f"({' '.join(words)} END)")

    def _cast(self, node: exp.Cast) -> Value:
        kind = _CASTS.get(getattr(node.to.this, "name", ""))
        if kind is None:
            raise SqlsError(
                "CAST takes SMALLINT, INTEGER, BIGINT, REAL, DOUBLE PRECISION, CHAR, VARCHAR or "
                "TIMESTAMP"
            )
        length = ""
        if node.to.expressions:
            characters = whole_number(node.to.expressions[0].this, "the length in CAST")
            if not kind.endswith("char") or characters > MAX_TEXT:
                raise SqlsError(f"only CHAR and VARCHAR have a length, of at most {MAX_TEXT:,}")
            length = f"({characters})"
        value = self.value(node.this)
        return typed(f"CAST({value.sql} AS {kind}{length})", kind, value.column.name)


def whole_number(node: object, what: str) -> int:
    if not (isinstance(node, exp.Literal) and re.fullmatch("[0-9]{1,18}", node.name)):
        raise SqlsError(f"{what} must be a whole number")
    return int(node.name)


def _literal(node: exp.Literal) -> Value:
    if node.is_string:
        return Value(Literal(node.name).as_string())
    if not _NUMBER.fullmatch(node.name):
        raise SqlsError(f"{node.name[:40]} is not a number")
    return Value(node.name)


def _is_number(value: Value) -> bool:
    return bool(_NUMBER.fullmatch(value.sql))


def _comparable_sql(value: Value, other: Value) -> str:
    """The SQL of `value` for a comparison with `other`.

    ADQL has no TRUE, so users compare booleans with 1 or 0, and the boolean must be cast to an
    integer.
    """
    is_counted = _is_number(other) or other.column.type == functions.FLAG
    return f"{value.sql}::integer" if value.column.type == "bool" and is_counted else value.sql
