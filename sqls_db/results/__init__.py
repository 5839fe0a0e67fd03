"""The rows of a query, with the units and descriptions of their columns."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from sqls_db.criteria import Criteria, in_use
from sqls_db.errors import SqlsWarning
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.server.connection import Connection
from sqls_db.version import __version__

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
    element_type: str | None = None  # if it is an array of numbers, whose `type` is "text"


@dataclass
class Result:
    columns: list[Column]
    rows: list[tuple[Any, ...]]
    meta: dict[str, Any] = field(default_factory=dict)
    title: str = "Result of a query"
    printed: Sequence[str] = ()  # the columns that fit a terminal or a page, if not all do
    warnings: Warnings = ()

    def with_warnings(self, warnings: Iterable[SqlsWarning]) -> Result:
        """They also go into `meta`, so that an exported file has them."""
        warnings = tuple(warnings)
        meta = self.meta | {"warnings": [str(warning) for warning in warnings]}
        return replace(self, meta=meta, warnings=warnings)

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip((c.name for c in self.columns), row, strict=True)) for row in self.rows]

    def select(self, names: Sequence[str]) -> Result:
        kept = [k for k, column in enumerate(self.columns) if column.name in names]
        rows = [tuple(row[k] for k in kept) for row in self.rows]
        return replace(self, columns=[self.columns[k] for k in kept], rows=rows, printed=())

    def as_printed(self) -> Result:
        return self.select(self.printed) if self.printed else self

    def flat_meta(self) -> dict[str, Any]:
        """With keys such as thresholds.i_max, for formats whose headers have one level."""
        return flattened(self.meta)

    def to_table(self, *, with_arrays: bool = False) -> Table:
        """An astropy table. NULL is masked, and ids stay 64-bit integers. Arrays of numbers are
        text, as files hold them, unless `with_arrays`."""
        from astropy import table

        from sqls_db.results import exact_ids

        columns = []
        for k, column in enumerate(self.columns):
            cells = [row[k] for row in self.rows]
            dtype, blank = NUMERIC_TYPES.get(column.type, ("str", ""))
            if with_arrays and column.element_type:
                data, dtype, blank = as_arrays(column, cells), "object", None
            else:
                data = [blank if c is None else as_text(c) if dtype == "str" else c for c in cells]
            made = table.Column(data, column.name, dtype, description=column.description)
            made.unit = column.unit
            if column.ucd:
                made.meta["ucd"] = column.ucd
            if None in cells:
                made = table.MaskedColumn(made, mask=[c is None for c in cells], fill_value=blank)
            columns.append(made)
        return exact_ids.Table(columns, meta=dict(self.meta), copy=False)


def provenance(criteria: Criteria, **more: Any) -> dict[str, Any]:
    """What an export records about how it was made."""
    return {
        "creator": f"sqls {__version__}",
        **more,
        "criteria": criteria.name,
        "thresholds": in_use(criteria),
    }


def flattened(meta: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, entry in meta.items():
        if isinstance(entry, list):
            entry = {str(number): item for number, item in enumerate(entry, 1)}
        if isinstance(entry, dict):
            flat |= flattened(entry, f"{prefix}{key}.")
        elif entry is not None:
            flat[prefix + key] = entry
    return flat


def as_arrays(column: Column, cells: Sequence[Any]) -> Any:
    """Each cell as a numpy array of its own, since their shapes may differ. NULL floats are NaN."""
    import numpy as np

    dtype = NUMERIC_TYPES[column.element_type or ""][0]
    arrays = np.empty(len(cells), object)
    for k, cell in enumerate(cells):
        if cell is not None:
            arrays[k] = np.array(cell, dtype if dtype.startswith("float") else None)
    return arrays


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
    """The name of an SQL type, for Column.type. Arrays and types of an extension count as text."""
    info = connection.adapters.types.get(oid)
    return info.name if info and info.oid == oid else "text"


def _element_type(connection: Connection, oid: int) -> str | None:
    info = connection.adapters.types.get(oid)
    return info.name if info and info.array_oid == oid and info.name in NUMERIC_TYPES else None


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
        while any(other.name == name for other in columns):  # SELECT * over a join
            name += "_"
        column = Column(name, kind, *(notes.get(origin) or notes.get(described.name, ())))
        columns.append(replace(column, element_type=_element_type(connection, described.type_code)))
    return Result(columns, cursor.fetchall())
