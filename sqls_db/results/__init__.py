"""The rows of a query, with the units and descriptions of their columns."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sqls_db.files import named_query
from sqls_db.server.connection import Connection

if TYPE_CHECKING:
    from astropy.table import Table

# numpy type and null placeholder of each SQL type. Any other type is exported as text.
NUMERIC_TYPES: dict[str, tuple[str, Any]] = {
    "bool": ("bool", False),
    "int2": ("int16", -(2**15)),
    "int4": ("int32", -(2**31)),
    "int8": ("int64", -(2**63)),
    "float4": ("float32", float("nan")),
    "float8": ("float64", float("nan")),
    "numeric": ("float64", float("nan")),
}


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    unit: str | None = None
    ucd: str | None = None
    description: str | None = None
    origin: str = ""  # "view.column", if it is taken straight from a public view
    xtype: str | None = None  # for VOTables


@dataclass
class Result:
    columns: list[Column]
    rows: list[tuple[Any, ...]]
    meta: dict[str, Any] = field(default_factory=dict)
    title: str = "Result of a query"
    printed: Sequence[str] = ()  # the columns that fit a terminal or a page, if not all do

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip((c.name for c in self.columns), row, strict=True)) for row in self.rows]

    def select(self, names: Sequence[str]) -> Result:
        kept = [k for k, column in enumerate(self.columns) if column.name in names]
        rows = [tuple(row[k] for k in kept) for row in self.rows]
        return Result([self.columns[k] for k in kept], rows, self.meta, self.title)

    def as_printed(self) -> Result:
        return self.select(self.printed) if self.printed else self

    def flat_meta(self) -> dict[str, Any]:
        """With keys such as thresholds.i_max, for formats whose headers have one level."""
        return _flat(self.meta, "")

    def to_table(self) -> Table:
        """An astropy table. NULL is masked, and ids stay 64-bit integers."""
        from astropy import table

        from sqls_db.results import exact_ids

        columns = []
        for k, column in enumerate(self.columns):
            cells = [row[k] for row in self.rows]
            dtype, blank = NUMERIC_TYPES.get(column.type, ("str", ""))
            data = [blank if c is None else as_text(c) if dtype == "str" else c for c in cells]
            made = table.Column(data, column.name, dtype, description=column.description)
            made.unit = column.unit
            if column.ucd:
                made.meta["ucd"] = column.ucd
            if None in cells:
                made = table.MaskedColumn(made, mask=[c is None for c in cells], fill_value=blank)
            columns.append(made)
        return exact_ids.Table(columns, meta=dict(self.meta), copy=False)


def _flat(meta: dict[str, Any], prefix: str) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, entry in meta.items():
        if isinstance(entry, dict):
            flat |= _flat(entry, f"{prefix}{key}.")
        elif entry is not None:
            flat[prefix + key] = entry
    return flat


def as_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, bytes):
        return f"\\x{cell.hex()}"  # as PostgreSQL writes them
    if isinstance(cell, list | dict):
        return json.dumps(cell, default=str)
    return str(cell)


def type_name(connection: Connection, oid: int) -> str:
    """As a Column has it. Arrays and types of an extension count as text."""
    info = connection.adapters.types.get(oid)
    return info.name if info and info.oid == oid else "text"


def run(connection: Connection, query: Any, params: Any = None, *, like: str = "") -> Result:
    """Run `query`. A column taken straight from a view carries that view's unit and UCD; so does
    one that has the name of a column of the view `like`."""
    cursor = connection.execute(query, params)
    while cursor.nextset():  # Of several statements, the last one answers.
        pass
    if cursor.description is None or cursor.pgresult is None:
        return Result([], [], {"status": cursor.statusmessage})
    origins = [
        (cursor.pgresult.ftable(k), cursor.pgresult.ftablecol(k))
        for k in range(len(cursor.description))
    ]
    notes: dict[Any, tuple[str, ...]] = {}
    for table, position, view, name, *note in connection.execute(
        named_query("results/column_notes"),
        [[table for table, _ in origins], like],
    ):
        notes[table, position] = (*note, f"{view}.{name}")
        if view == like:
            notes[name] = tuple(note)
    columns: list[Column] = []
    for described, origin in zip(cursor.description, origins, strict=True):
        kind = type_name(connection, described.type_code)
        name = described.name
        while any(column.name == name for column in columns):  # SELECT * over a join
            name += "_"
        columns.append(Column(name, kind, *(notes.get(origin) or notes.get(described.name, ()))))
    return Result(columns, cursor.fetchall())
