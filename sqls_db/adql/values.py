"""Translated expressions, the tables that they read, and the names by which a query finds them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from sqlglot import exp

from sqls_db.errors import SqlsError
from sqls_db.results import Column

# A limit on the generated SQL, in characters. Some arguments are written twice, so nested calls
# could make it grow exponentially.
_LONGEST_SQL = 500_000
TOO_LARGE = "the query is too large or nested too deeply for the database to plan; split it up"
WHOLE_NUMBERS = ("int2", "int4", "int8")
_ALIAS_OUTSIDE_STRINGS = re.compile(r"'(?:[^']|'')*'|\b(t\d+)\.")


@dataclass(eq=False)
class Source:
    """A table or subquery in FROM."""

    sql: str
    alias: str  # t1, t2, ...
    stands_alone: bool = False  # True if it refers to no other part of the query.


@dataclass(frozen=True)
class SkyColumn:
    """The ra or dec of a source that can find its rows through the sky index."""

    source: Source
    axis: str
    size: int  # as in offered.SKY_INDEXED


@dataclass(frozen=True)
class Value:
    sql: str
    column: Column = field(default=Column("", ""))  # what is known of its name, type and meaning
    sky: SkyColumn | None = None
    is_truncated: bool = False  # It comes from a division of whole numbers, which drops the rest.
    # The remaining fields tell joins.py how a condition can use the sky index.
    cones: tuple[Cone, ...] = ()  # If the value is true or 1, at least one of these cones holds.
    distance: Distance | None = None
    equates: tuple[Value, Value] | None = None

    def __post_init__(self) -> None:
        if len(self.sql) > _LONGEST_SQL:
            raise SqlsError(TOO_LARGE)

    @property
    def aliases(self) -> set[str]:
        """The aliases of the sources that this expression reads."""
        return set(_ALIAS_OUTSIDE_STRINGS.findall(self.sql)) - {""}


@dataclass(frozen=True)
class Point:
    ra: Value
    dec: Value

    @property
    def sql(self) -> str:
        return f"({self.ra.sql})::float8, ({self.dec.sql})::float8"

    @property
    def in_index(self) -> SkyColumn | None:
        ra, dec = self.ra.sky, self.dec.sky
        if ra and dec and ra.source is dec.source and (ra.axis, dec.axis) == ("ra", "dec"):
            return ra
        return None


@dataclass(frozen=True)
class Distance:
    points: tuple[Point, Point]
    arcsec_per_unit: int


@dataclass(frozen=True)
class Cone:
    """Two points that are at most `arcsec` apart."""

    points: tuple[Point, Point]
    arcsec: Value


def typed(sql: str, kind: str, name: str = "") -> Value:
    return Value(sql, Column(name, kind))


def computed(sql: str, operands: Sequence[Value], kind: str = "", name: str = "") -> Value:
    return Value(sql, Column(name, kind), is_truncated=any(each.is_truncated for each in operands))


def common_type(values: Sequence[Value]) -> str:
    """The type of a choice between `values`, as far as a later step needs to know it."""
    kinds = {value.column.type for value in values if value.sql != "NULL"}
    if kinds <= set(WHOLE_NUMBERS):
        return "int8"
    return "float4" if kinds <= {"float4", *WHOLE_NUMBERS} else ""


def is_called(name: str, identifier: exp.Identifier) -> bool:
    """Whether `identifier` refers to `name`. Case matters only within double quotes."""
    return name == identifier.name if identifier.quoted else name.lower() == identifier.name.lower()


def suggestion(name: str, known: Sequence[str]) -> str:
    by_lower_case = {each.lower(): each for each in known}
    close = get_close_matches(name.lower()[:80], by_lower_case, n=1, cutoff=0.75)
    return f". Did you mean {by_lower_case[close[0]]}?" if close else ""


@dataclass(frozen=True)
class Named:
    """A table or subquery under the name that the ADQL query uses for it."""

    schema: str | None  # None if it has an alias
    name: str
    values: Sequence[Value]


@dataclass(frozen=True)
class Scope:
    """The columns that an expression can see."""

    tables: Sequence[Named] = ()
    values: Sequence[Value] = ()  # what * gives
    outer: Scope | None = None

    def values_of(self, column: exp.Column) -> Sequence[Value]:
        """All columns of the table that `column` names."""
        schema, name = column.args.get("db"), column.args["table"]
        found = [
            table
            for table in self.tables
            if is_called(table.name, name) and (not schema or is_called(table.schema or "", schema))
        ]
        if len(found) > 1:
            raise SqlsError(f"two tables are called {name.name}; give each a name with AS")
        if found:
            return found[0].values
        if self.outer:
            return self.outer.values_of(column)
        raise SqlsError(f"FROM has no table called {name.name} that can be used here")

    def find(self, column: exp.Column) -> Value:
        if not isinstance(column.this, exp.Identifier):
            raise SqlsError("* is allowed only after SELECT, or in COUNT(*)")
        scope: Scope | None = Scope(values=self.values_of(column)) if column.table else self
        known: list[str] = []
        while scope:
            if found := one_called(scope.values, column.this):
                return found
            known += [value.column.name for value in scope.values]
            scope = scope.outer
        name = ".".join(part.name for part in column.parts)
        raise SqlsError(f"there is no column {name}{suggestion(column.name, known)}")


def one_called(values: Sequence[Value], identifier: exp.Identifier) -> Value | None:
    found = [value for value in values if is_called(value.column.name, identifier)]
    if len({value.sql for value in found}) > 1:
        raise SqlsError(
            f"the column {identifier.name} is ambiguous. Put its table before it, or, if only the "
            "case differs, put it in double quotes"
        )
    return found[0] if found else None
