"""Reading FROM: which tables are joined how, and which columns can then be named."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from sqls_db.adql.expressions import Expressions
from sqls_db.adql.grammar import not_adql
from sqls_db.adql.joins import Join, can_be_reordered, grouped
from sqls_db.adql.values import Named, Scope, Source, Value, one_called, typed
from sqls_db.errors import SqlsError


@dataclass(frozen=True)
class Joined:
    joins: list[Join]
    scope: Scope


@dataclass(frozen=True)
class FromClause:
    table: Callable[[exp.Expr], tuple[Source, Named]]  # translates one table or subquery
    expressions: Callable[[Scope], Expressions]
    outer: Scope | None

    def read(self, first: exp.Expr, joins: Sequence[exp.Join]) -> Joined:
        between_commas = [self._item(first)]
        for node in joins:
            right = self._item(node.this)
            if any(node.args.get(part) for part in ("on", "using", "side", "kind", "method")):
                between_commas[-1] = self._join(between_commas[-1], right, node)
            else:
                between_commas.append(right)
        joined, *others = between_commas
        for other in others:
            joined = self._combine(joined, other, "INNER", [])
        return joined

    def _item(self, node: exp.Expr) -> Joined:
        if joins := node.args.get("joins"):
            node.set("joins", None)
            return self.read(node, joins)
        if isinstance(node, exp.Subquery) and not node.alias and not _is_query(node):
            return self._item(node.this)  # a join in parentheses
        source, named = self.table(node)
        return Joined([Join(source)], Scope([named], named.values, self.outer))

    def _join(self, left: Joined, right: Joined, node: exp.Join) -> Joined:
        kind = node.side or "INNER"
        if node.kind not in ("", "INNER", "OUTER", "CROSS") or node.method not in ("", "NATURAL"):
            raise not_adql(node, node.kind or node.method)
        if on := node.args.get("on"):
            conditions = self.expressions(self._both(left, right)).conditions(on)
            return self._combine(left, right, kind, conditions)
        names = node.args.get("using") or []
        if node.method:
            theirs = {value.column.name.lower() for value in right.scope.values}
            ours = (value.column.name for value in left.scope.values)
            names = [exp.Identifier(this=name) for name in ours if name.lower() in theirs]
        elif not names and node.kind != "CROSS":
            raise SqlsError("a JOIN lacks its ON or USING")
        return self._by_names(left, right, kind, names)

    def _by_names(
        self, left: Joined, right: Joined, kind: str, names: Sequence[exp.Expr]
    ) -> Joined:
        """Join with USING or NATURAL. Each shared column then appears once, before all others."""
        pairs = [(_shared(left, name), _shared(right, name)) for name in names]
        conditions = [
            replace(typed(f"({ours.sql} = {theirs.sql})", "bool"), equates=(ours, theirs))
            for ours, theirs in pairs
        ]
        joined = self._combine(left, right, kind, conditions)
        merged = [_merged(ours, theirs, kind) for ours, theirs in pairs]
        rest = [value for value in joined.scope.values if not any(value in pair for pair in pairs)]
        return Joined(joined.joins, replace(joined.scope, values=[*merged, *rest]))

    def _both(self, left: Joined, right: Joined) -> Scope:
        tables = [*left.scope.tables, *right.scope.tables]
        return Scope(tables, [*left.scope.values, *right.scope.values], self.outer)

    def _combine(self, left: Joined, right: Joined, kind: str, conditions: list[Value]) -> Joined:
        scope = self._both(left, right)
        if kind == "RIGHT":
            left, right, kind = right, left, "LEFT"
        if kind == "INNER" and not conditions and can_be_reordered(right.joins):
            return Joined([*left.joins, *right.joins], scope)
        added = replace(grouped(right.joins), kind=kind, conditions=conditions)
        return Joined([*left.joins, added], scope)


def _is_query(node: exp.Expr) -> bool:
    while isinstance(node, exp.Subquery):
        node = node.this
        if node.alias or node.args.get("joins"):
            return isinstance(node, exp.Select)
    return isinstance(node, exp.Query)


def _shared(side: Joined, name: exp.Expr) -> Value:
    found = one_called(side.scope.values, name) if isinstance(name, exp.Identifier) else None
    if found is None:
        raise SqlsError(f"USING needs the column {name.name} in both tables")
    return found


def _merged(ours: Value, theirs: Value, kind: str) -> Value:
    if kind == "FULL":
        return Value(f"coalesce({ours.sql}, {theirs.sql})", ours.column)
    return theirs if kind == "RIGHT" else ours
