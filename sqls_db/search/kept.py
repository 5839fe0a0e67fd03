"""The columns that --keep has stored, as columns of a table of candidates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from sqls_db.files import named_query
from sqls_db.results import Column, Result, as_text
from sqls_db.search import Search
from sqls_db.server.connection import Row

# For a candidate `c`, the kept values of its list's row, its own object and its companion.
_OF_OBJECT = "(SELECT kept FROM sqls_data.current_objects o WHERE o.release = %(release)s AND o.objid = c.{} LIMIT 1)"
VALUES = {
    "quasar": "(SELECT kept FROM sqls_data.current_quasars q "
    'WHERE q.release = %(release)s AND q.name = c.name COLLATE "C" LIMIT 1)',
    "own": _OF_OBJECT.format("objid"),
    "companion": _OF_OBJECT.format("companion_objid"),
}


@dataclass(frozen=True)
class KeptColumn:
    label: str  # its name in tables, which differs from every other column's
    whose: str  # a key of VALUES
    name: str  # as given to --keep
    unit: str
    description: str


def columns(search: Search) -> list[KeptColumn]:
    if not search.kept_columns:
        return []
    ours = search.connection.execute("SELECT * FROM sqls.vetted LIMIT 0").description or ()
    taken, found = (
        {*(column.name for column in ours), search.survey.magnitude_name.lower(), "rank", "score"},
        [],
    )
    for kept in sorted(search.kept_columns, key=lambda kept: kept["kind"] != "quasars"):
        for whose in ["quasar"] if kept["kind"] == "quasars" else ["own", "companion"]:
            label = f"companion_{kept['name']}" if whose == "companion" else kept["name"]
            while label.lower() in taken:
                label = f"{'own' if whose == 'own' else 'kept'}_{label}"
            taken.add(label.lower())
            found.append(KeptColumn(label, whose, kept["name"], kept["unit"], kept["description"]))
    return found


def values(search: Search, candidates: list[Row]) -> list[Row]:
    """For each row with a name, objid and companion_objid, its kept values by their labels."""
    if not (wanted := columns(search)):
        return [{} for _ in candidates]
    lookups = ", ".join(f"{VALUES[whose]} AS {whose}" for whose in {c.whose for c in wanted})
    keys = {key: [c[key] for c in candidates] for key in ("name", "objid", "companion_objid")}
    found = search.rows(named_query("results/kept_values").replace("{lookups}", lookups), **keys)
    return [{c.label: (row[c.whose] or {}).get(c.name) for c in wanted} for row in found]


def attached_to(search: Search, result: Result, candidates: list[Row] | None = None) -> Result:
    """`candidates` are its rows in full, if it lacks their ids."""
    if not (wanted := columns(search)):
        return result
    found, added, cells = values(search, candidates or result.records()), [], []
    for column in wanted:
        kind, its_cells = _typed([row[column.label] for row in found])
        is_taken = any(other.name.lower() == column.label.lower() for other in result.columns)
        label = f"kept_{column.label}" if is_taken else column.label
        added.append(
            Column(label, kind, _known_unit(column.unit), None, column.description or None)
        )
        cells.append(its_cells)
    table = [(*row, *more) for row, more in zip(result.rows, zip(*cells, strict=True), strict=True)]
    return replace(result, columns=[*result.columns, *added], rows=table)


def _typed(cells: list[Any]) -> tuple[str, list[Any]]:
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds == {bool}:
        return "bool", cells
    if kinds == {int} and all(abs(cell or 0) < 2**63 for cell in cells):
        return "int8", cells
    if kinds in ({float}, {int, float}, set()):
        return "float8", [None if cell is None else float(cell) for cell in cells]
    return "text", [None if cell is None else as_text(cell) for cell in cells]


def _known_unit(unit: str) -> str | None:
    """File formats refuse a unit that they cannot parse."""
    from astropy import units

    try:
        return str(units.Unit(unit).to_string("fits")) or None
    except (ValueError, TypeError, ArithmeticError):
        return None
