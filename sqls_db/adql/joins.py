"""Writing FROM and WHERE so that conditions on positions use the sky index.

A join by position is not left to the planner, which would compare all pairs of rows whenever it
estimates one side to be small. Instead the indexed table becomes a LATERAL subquery after the
tables that supply the positions, which gives one index lookup for each position. The lookup only
narrows down the rows; the condition as the user wrote it is still applied.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sqls_db.adql.values import Cone, Point, SkyColumn, Source, Value

LOOKUP = "sqls.within("
_KEYS = ("name", "objid", "objid_text", "source_id", "source_id_text")


@dataclass(eq=False)
class Join:
    source: Source
    kind: str = "INNER"
    conditions: list[Value] = field(default_factory=list)
    members: Sequence[Join] = ()  # if the source is a join in parentheses
    lookup: list[str] = field(default_factory=list)  # conditions for the inside of its subquery
    after: set[Join] = field(default_factory=set)

    @property
    def aliases(self) -> set[str]:
        return {self.source.alias}.union(*(member.aliases for member in self.members))

    def needs(self, other: Join) -> bool:
        return self is other or any(earlier.needs(other) for earlier in self.after)


@dataclass(frozen=True)
class ConeCondition:
    """A condition expressed as a cone search of one indexed table, around other positions."""

    point: Point
    indexed: SkyColumn
    sql: str
    reads: set[str]  # the aliases of the tables that supply its centers and radii


def grouped(joins: Sequence[Join]) -> Join:
    """Wrap several joins in parentheses, as one source."""
    if len(joins) == 1:
        return joins[0]
    return Join(Source(f"({_as_written(joins)})", ""), members=joins)


def can_be_reordered(joins: Sequence[Join]) -> bool:
    return all(join.kind in ("INNER", "LEFT") for join in joins)


def from_and_where(
    joins: Sequence[Join], where: Sequence[Value], compute_once: Callable[[str], str]
) -> str:
    """The SQL of the FROM and WHERE clauses, with the joins ordered for index lookups.

    `compute_once` takes a query, and returns the name of a materialized CTE with its rows.
    """
    if not can_be_reordered(joins):
        return f"FROM {_as_written(joins)} WHERE {_all_of([_with_search(c) for c in where])}"
    where = [*where, *(c for join in joins if join.kind == "INNER" for c in join.conditions)]
    for position, join in enumerate(joins):
        if join.kind == "LEFT":
            join.after |= set(joins[:position])
        else:
            join.conditions = []
    plan = _JoinOrder(joins, where, compute_once)
    inner = [join for join in joins if join.kind == "INNER"]
    filters = [plan.use(condition, where, inner) for condition in where]
    on = {join: [plan.use(c, join.conditions, [join]) for c in join.conditions] for join in joins}
    first, *others = _in_order(joins)
    rest = (f"{join.kind} JOIN {_table(join)} ON {_all_of(on[join])}" for join in others)
    return f"FROM {_table(first)} {' '.join(rest)} WHERE {_all_of(filters)}"


@dataclass
class _JoinOrder:
    joins: Sequence[Join]
    where: Sequence[Value]
    compute_once: Callable[[str], str]
    searched: set[Join] = field(default_factory=set)

    def use(self, condition: Value, beside: Sequence[Value], filtered: Sequence[Join]) -> str:
        """Arrange an index lookup for `condition` if possible, and return the condition's SQL.

        `filtered` are the joins whose rows the condition removes from the result, so only they may
        be narrowed by a lookup. `beside` are the other conditions that filter the same rows.
        """
        searches = sorted(_searches(condition), key=self._lookup_priority, reverse=True)
        if searches and not searches[0].reads:
            return _with_search(condition)
        exact = f"sqls_data.without_estimate({condition.sql})"
        free = [join for join in filtered if join not in self.searched]
        for search in searches:
            for join in free:
                if join.source is search.indexed.source and self._look_up(join, search, beside):
                    return exact
        for search in searches:
            for join in free:
                if matched := self._match_first(join, search):
                    return f"{matched} AND {exact}"
        return _with_search(condition)

    def _lookup_priority(self, search: ConeCondition) -> tuple[bool, int]:
        """The sort key for choosing which table to look up in the index: normally the largest.

        But a table that the query narrows to a few rows, by a fixed cone or a key, should supply
        the positions instead, however large it is.
        """
        alias = search.indexed.source.alias
        in_a_cone = any(
            other.indexed.source.alias == alias and not other.reads
            for condition in self.where
            for other in _searches(condition)
        )
        by_key = any(not other.aliases for _, other in _equated(self.where, alias, _KEYS))
        return not (in_a_cone or by_key), search.indexed.size

    def _look_up(self, join: Join, search: ConeCondition, beside: Sequence[Value]) -> bool:
        if not self._put_after(join, search.reads):
            return False
        self.searched.add(join)
        join.lookup.append(search.sql)
        # Each release has its own index, so move conditions on the release into the lookup.
        for condition, other in _equated(beside, join.source.alias, ["release"]):
            if self._put_after(join, other.aliases):
                join.lookup.append(condition.sql)
        return True

    def _put_after(self, join: Join, aliases: set[str]) -> bool:
        earlier = {other for other in self.joins if other.aliases & aliases}
        if any(other.needs(join) for other in earlier):
            return False
        join.after |= earlier
        return True

    def _match_first(self, join: Join, search: ConeCondition) -> str | None:
        """Use the index when the indexed table must come first, as in `quasars LEFT JOIN upload`.

        A CTE first pairs each row of the other table with the positions that the index finds for
        it. Returns the condition that joins on those exact positions, or None if this is not
        possible.
        """
        own, indexed, point = join.source, search.indexed.source, search.point
        if search.reads != {own.alias} or not (own.stands_alone and indexed.stands_alone):
            return None
        self.searched.add(join)
        rows = self.compute_once(
            f"SELECT * FROM {own.sql} {own.alias}, LATERAL ("
            f"SELECT DISTINCT {point.ra.sql} AS _ra, {point.dec.sql} AS _dec FROM ("
            f"SELECT * FROM {indexed.sql} {indexed.alias} WHERE {search.sql} OFFSET 0"
            f") {indexed.alias}) found"
        )
        join.source = Source(rows, own.alias)
        return f"{point.ra.sql} = {own.alias}._ra AND {point.dec.sql} = {own.alias}._dec"


def _searches(condition: Value) -> list[ConeCondition]:
    """The cone searches, each of a different indexed position, that could serve the condition."""
    searches = []
    for point in condition.cones[0].points if condition.cones else ():
        if (indexed := point.in_index) and all(point in cone.points for cone in condition.cones):
            sql, reads = zip(*(_around(cone, point) for cone in condition.cones), strict=True)
            # A lookup repeats its center and radius. Lookups within those would multiply.
            is_nested = any(each.count(LOOKUP) > 1 for each in sql)
            if indexed.source.alias not in (aliases := set().union(*reads)) and not is_nested:
                searches.append(ConeCondition(point, indexed, f"({' OR '.join(sql)})", aliases))
    return searches


def _around(cone: Cone, point: Point) -> tuple[str, set[str]]:
    center = cone.points[1] if cone.points[0] == point else cone.points[0]
    is_cone = f"sqls_data.is_cone({center.sql}, {cone.arcsec.sql})"
    within = f"{LOOKUP}{center.sql}, {point.sql}, {cone.arcsec.sql})"
    return f"{is_cone} AND {within}", Value(is_cone).aliases


def _equated(
    conditions: Sequence[Value], alias: str, names: Sequence[str]
) -> list[tuple[Value, Value]]:
    """The conditions of the form `alias.name = value` for any of `names`, each with that value."""
    return [
        (condition, other)
        for condition in conditions
        if condition.equates
        for own, other in (condition.equates, condition.equates[::-1])
        if own.sql in [f'{alias}."{name}"' for name in names]
    ]


def _with_search(condition: Value) -> str:
    """The condition's SQL with an index search added in place, without reordering any join.

    Used for a cone around a fixed position, or where the order of the tables cannot change.
    """
    searches = _searches(condition)
    if not searches:
        return condition.sql
    largest = max(searches, key=lambda search: search.indexed.size)
    return f"{largest.sql} AND sqls_data.without_estimate({condition.sql})"


def _in_order(joins: Sequence[Join]) -> list[Join]:
    ordered: list[Join] = []
    while waiting := [join for join in joins if join not in ordered]:
        ordered.append(next(join for join in waiting if join.after <= set(ordered)))
    return ordered


def _table(join: Join) -> str:
    table = f"{join.source.sql} {join.source.alias}"
    if not join.lookup:
        return table
    # OFFSET 0 stops the planner from merging the subquery into the join.
    return (
        f"LATERAL (SELECT * FROM {table} WHERE {_all_of(join.lookup)} OFFSET 0) {join.source.alias}"
    )


def _as_written(joins: Sequence[Join]) -> str:
    first, *others = joins
    return _table(first) + "".join(
        f" {join.kind} JOIN {_table(join)} ON {_all_of([_with_search(c) for c in join.conditions])}"
        for join in others
    )


def _all_of(conditions: Sequence[str]) -> str:
    return " AND ".join(conditions) or "true"
