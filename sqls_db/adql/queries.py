"""Translating whole queries: SELECT, WITH, set operations, and the tables that they read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from sqlglot import exp

from sqls_db.adql.expressions import Expressions, whole_number
from sqls_db.adql.from_clause import FromClause
from sqls_db.adql.grammar import not_adql, parse
from sqls_db.adql.joins import from_and_where
from sqls_db.adql.offered import SKY_INDEXED, Offer, Table
from sqls_db.adql.plan_memory import PlanMemory
from sqls_db.adql.result_columns import (
    either,
    group_key,
    renamed,
    selected,
    sort_key,
    sql_names,
    with_own_names,
)
from sqls_db.adql.values import (
    Named,
    Scope,
    SkyColumn,
    Source,
    Value,
    is_called,
    suggestion,
)
from sqls_db.errors import SqlsError
from sqls_db.results import Column

_SET_OPERATIONS: dict[type, str] = {
    exp.Union: "UNION",
    exp.Except: "EXCEPT",
    exp.Intersect: "INTERSECT",
}
_NOT_ROW_BY_ROW = ("distinct", "group", "having", "limit", "offset")


@dataclass(frozen=True)
class Translation:
    sql: str
    parameters: Sequence[list[Any]]  # for $1, $2, ...: the columns of uploads and of TAP_SCHEMA
    columns: Sequence[Column]  # Their final types come from the server's result.
    megabytes: float  # that the server may need to plan it
    seed: str | None  # as written in RAND(seed)


def translate(adql: str, offer: Offer) -> Translation:
    translator = _Translator(offer)
    tree = parse(adql)
    query = translator.query(tree, _Context())
    sql = f"WITH {', '.join(translator.once)} ({query.sql})" if translator.once else query.sql
    megabytes = translator.plan_memory.megabytes(sql)
    return Translation(
        sql, translator.parameters, with_own_names(query.values), megabytes, _seed(tree)
    )


def _seed(tree: exp.Query) -> str | None:
    calls = (call for call in tree.find_all(exp.Anonymous) if call.name.lower() == "rand")
    seeds = [seed for call in calls for seed in call.expressions]
    if not all(seed.is_number for seed in seeds):
        raise SqlsError("the seed of RAND must be a number")
    return " ".join(seed.sql() for seed in seeds) or None


@dataclass(frozen=True)
class _Query:
    sql: str
    values: Sequence[Value]  # Outside the query, their `sql` serves only PlanMemory.


@dataclass(frozen=True)
class _Context:
    outer: Scope | None = None
    with_tables: Sequence[tuple[str, _Query]] = ()  # the innermost first


@dataclass
class _Translator:
    offer: Offer
    parameters: list[list[Any]] = field(default_factory=list)
    once: list[str] = field(default_factory=list)
    plan_memory: PlanMemory = field(default_factory=PlanMemory)
    _sent: dict[str, str] = field(default_factory=dict)
    _numbers: count[int] = field(default_factory=lambda: count(1))

    def query(self, node: exp.Expr, context: _Context) -> _Query:
        if node.args.get("joins") and not isinstance(node, exp.Select):
            raise not_adql(node, "joins")
        definitions, context = self._with(node, context)
        if isinstance(node, exp.Select):
            body, scope = self._select(node, context)
        else:
            body, scope = self._compound(node, context), None
        if scope:  # In ORDER BY, an expression may also use the names of the result.
            scope = replace(scope, outer=Scope(values=body.values, outer=scope.outer))
        expressions = self._expressions(scope, context) if scope else None
        words = [*definitions, body.sql]
        if order := node.args.get("order"):
            keys = (sort_key(key, body.values, expressions) for key in order.expressions)
            words.append(f"ORDER BY {', '.join(keys)}")
        for part, name in (("limit", "TOP"), ("offset", "OFFSET")):
            if clause := node.args.get(part):
                words.append(f"{part.upper()} {whole_number(clause.expression, name)}")
        is_row_by_row = not any(node.args.get(part) for part in _NOT_ROW_BY_ROW)
        values = body.values if is_row_by_row else [replace(v, sky=None) for v in body.values]
        # The planner copies no expression out of a query that has a limit or an offset.
        if node.args.get("limit") or node.args.get("offset"):
            values = [replace(value, sql=f"_{k}") for k, value in enumerate(values)]
        return _Query(" ".join(words), values)

    def _with(self, node: exp.Expr, context: _Context) -> tuple[list[str], _Context]:
        definitions = []
        for table in node.args["with_"].expressions if node.args.get("with_") else ():
            query, name = self.query(table.this, context), f"w{next(self._numbers)}"
            values = renamed(query.values, table)
            definitions.append(f"{name} ({', '.join(sql_names(values))}) AS ({query.sql})")
            entry = (table.alias, _Query(name, values))
            context = replace(context, with_tables=[entry, *context.with_tables])
        return [f"WITH {', '.join(definitions)}"] if definitions else [], context

    def _compound(self, node: exp.Expr, context: _Context) -> _Query:
        if isinstance(node, exp.Subquery):
            inner = self.query(node.this, context)
            has_more = any(node.args.get(part) for part in ("order", "limit", "offset", "with_"))
            sql = f"SELECT * FROM ({inner.sql}) inside" if has_more else inner.sql
            return _Query(sql, inner.values)
        if type(node) not in _SET_OPERATIONS:
            raise not_adql(node)
        left, right = self.query(node.this, context), self.query(node.expression, context)
        word = _SET_OPERATIONS[type(node)] + ("" if node.args.get("distinct") else " ALL")
        if len(left.values) != len(right.values):
            raise SqlsError(f"both sides of {word} must have the same number of columns")
        values = [
            either(ours, theirs) for ours, theirs in zip(left.values, right.values, strict=True)
        ]
        return _Query(f"({left.sql}) {word} ({right.sql})", values)

    def _select(self, node: exp.Select, context: _Context) -> tuple[_Query, Scope]:
        joins, scope = [], Scope(outer=context.outer)
        if tables := node.args.get("from_"):
            joined = FromClause(
                lambda table: self._open(table, context),
                lambda scope: self._expressions(scope, context),
                context.outer,
            ).read(tables.this, node.args.get("joins") or [])
            joins, scope = joined.joins, joined.scope
        expressions = self._expressions(scope, context)
        values = [value for item in node.expressions for value in selected(item, expressions)]
        if not values or not (joins or node.args.keys().isdisjoint(["where", "joins"])):
            raise SqlsError("a query is written SELECT columns FROM table")
        if (distinct := node.args.get("distinct")) and distinct.expressions:
            raise not_adql(distinct, "a list")
        named = (f"{v.sql} AS {name}" for v, name in zip(values, sql_names(values), strict=True))
        words = ["SELECT", "DISTINCT" if distinct else "", ", ".join(named)]
        if joins:
            where = node.args.get("where")
            conditions = expressions.conditions(where.this) if where else []
            words.append(from_and_where(joins, conditions, self._compute_once))
        if group := node.args.get("group"):
            keys = (group_key(key, values, expressions) for key in group.expressions)
            words.append(f"GROUP BY {', '.join(keys)}")
        if having := node.args.get("having"):
            words.append(
                f"HAVING {' AND '.join(c.sql for c in expressions.conditions(having.this))}"
            )
        return _Query(" ".join(words), values), scope

    def _expressions(self, scope: Scope, context: _Context) -> Expressions:
        def subquery(node: exp.Expr, outer: Scope) -> Value:
            query = self.query(node, replace(context, outer=outer))
            first = query.values[0]
            return Value(f"({query.sql})", first.column, is_truncated=first.is_truncated)

        return Expressions(scope, self.offer.functions, subquery)

    def _compute_once(self, query: str) -> str:
        name = f"w{next(self._numbers)}"
        self.once.append(f"{name} AS MATERIALIZED ({query})")
        return name

    def _open(self, node: exp.Expr, context: _Context) -> tuple[Source, Named]:
        """Translate a table or subquery in FROM, and give it a generated alias."""
        table = None
        if isinstance(node, exp.Subquery):
            inner = self.query(node, context)
            content = _Query(f"({inner.sql})", inner.values)
        elif isinstance(node, exp.Table) and isinstance(node.this, exp.Identifier):
            defined = (query for name, query in context.with_tables if is_called(name, node.this))
            if node.db or (found := next(defined, None)) is None:
                table = self._offered_table(node)
                found = self._content(table)
            content = found
        else:
            raise SqlsError("FROM takes tables and subqueries, but no functions")
        source = Source(content.sql, f"t{next(self._numbers)}", stands_alone=table is not None)
        # If a subquery joins two indexed tables, its ra and dec may come from different ones. It
        # then cannot be searched through the index.
        is_one_sky = len({value.sky.source for value in content.values if value.sky}) == 1
        values = [
            Value(
                f"{source.alias}.{name}",
                value.column,
                replace(value.sky, source=source) if value.sky and is_one_sky else None,
                value.is_truncated,
            )
            for value, name in zip(content.values, sql_names(content.values), strict=True)
        ]
        for outside, inside in zip(values, content.values, strict=True):
            self.plan_memory.define(outside.sql, inside.sql)
        schema = table.schema if table and not node.alias else None
        name = node.alias or (table.name if table else node.name)
        return source, Named(schema, name, renamed(values, node))

    def _offered_table(self, node: exp.Table) -> Table:
        schema = node.args.get("db") or exp.Identifier(this="sqls")
        for table in self.offer.tables:
            if is_called(table.schema, schema) and is_called(table.name, node.this):
                return table
        name = f"{schema.name}.{node.name}"
        close = suggestion(name, [table.full_name for table in self.offer.tables])
        raise SqlsError(
            f"the table {name if node.db else node.name} is not offered by this service"
            + (close or ". TAP_SCHEMA.tables lists them; an upload is TAP_UPLOAD.its_name")
        )

    def _content(self, table: Table) -> _Query:
        values = [Value("", column) for column in table.columns]
        if table.cells is not None:
            if table.full_name not in self._sent:
                arrays = []
                for column, cells in zip(table.columns, table.cells, strict=True):
                    self.parameters.append(cells)
                    arrays.append(f"${len(self.parameters)}::{column.type}[]")
                self._sent[table.full_name] = (
                    f"(SELECT * FROM unnest({', '.join(arrays)}) "
                    f"AS cells ({', '.join(sql_names(values))}))"
                )
            return _Query(self._sent[table.full_name], values)
        view = Source(f'sqls."{table.name}"', "")
        if size := SKY_INDEXED.get(table.name):
            values = [
                replace(value, sky=SkyColumn(view, value.column.name, size))
                if value.column.name in ("ra", "dec")
                else value
                for value in values
            ]
        return _Query(view.sql, values)
