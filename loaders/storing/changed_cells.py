"""Finding which values in a file of fits, verdicts or known lenses were not loaded before.

The ledger keeps every value that such a file gave. A row is compared with the last values that
earlier versions of the same file gave for that quasar. If they gave none, the row counts as already
loaded only if some other file had all of its values.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any

from psycopg.types.json import Jsonb

from loaders.storing.ledger import Ledger
from sqls_db.files import named_query
from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Row, rows
from sqls_db.vetting.records import Records


@dataclass(frozen=True)
class Statement:
    """The values that one file gives for one verdict, known lens, or fit in one band."""

    file_id: int
    given: str  # the file's name for the quasar or lens
    quasar: Quasar | None  # None for a known lens, or if the quasar is not in the release
    subject: str  # "verdict", "lens", or the band of a fit
    cells: dict[str, Any]  # without blanks


def changed_cells(
    records: Records, ledger: Ledger, statement: Statement, current: Mapping[str, Row]
) -> dict[str, Any]:
    """Record a statement in the ledger, and return the cells that are new and should be applied.

    `current` maps each item that has a value now to the entry that set it.
    """
    seen, earlier = ledger.seen.by_id, _earlier_cells(records, ledger, statement)
    taken_in = [
        cell
        for cell in earlier
        if cell["is_taken_in"] and not (cell["file"] in seen and seen[cell["file"]].is_undone)
    ]
    repeated, origins = _repeats(ledger, statement, taken_in), _origins(ledger, statement, earlier)
    place = None
    if statement.quasar and repeated.keys() != statement.cells.keys():
        place = records.place_of(statement.quasar)["id"]
    changed = {}
    for item, cell in statement.cells.items():
        first = repeated.get(item) or {"since": ledger.load, "place": place}
        _enter(records, statement, item, origins[item], first["since"], first["place"])
        # A value from an old file may be applied late: after an undo, once its quasar is loaded, or
        # when the file is read with other options. It must then not override a value that was set
        # since that file was first seen.
        is_outdated = (
            origins[item] in seen
            and item in current
            and ledger.seen.came_before(seen[origins[item]], current[item])
        )
        if item not in repeated and not is_outdated:
            changed[item] = cell
    return changed


def note_without_quasar(records: Records, ledger: Ledger, statement: Statement) -> None:
    """Record a statement whose quasar is not loaded, so that its age is known once it is."""
    origins = _origins(ledger, statement, _earlier_cells(records, ledger, statement))
    for item in statement.cells:
        _enter(records, statement, item, origins[item], since=None, place=None)


def _enter(
    records: Records,
    statement: Statement,
    item: str,
    origin: int,
    since: int | None,
    place: int | None,
) -> None:
    cell = (statement.given, statement.subject, item, Jsonb(statement.cells[item]))
    records.connection.execute(
        "INSERT INTO sqls_data.file_cells VALUES (%s, %s, %s, %s, %s, %s, %s, %s)",
        (statement.file_id, origin, since, place, *cell),
    )


def _earlier_cells(records: Records, ledger: Ledger, statement: Statement) -> list[Row]:
    params = {
        "release": records.release_id,
        "quasar": statement.quasar and statement.quasar.name,
        "given": statement.given,
        "subject": statement.subject,
    }
    found = rows(records.connection, named_query("loading/earlier_cells"), params)
    return [c for c in found if c["file"] in ledger.seen.by_id or c["file"] >= ledger.first_id]


def _origins(ledger: Ledger, statement: Statement, earlier: list[Row]) -> dict[str, int]:
    """For each cell, the id of the file in which its value first appeared."""
    original = ledger.seen.original_of(ledger.report_of(statement.file_id))
    repeated = _repeats(ledger, statement, earlier)
    origins = dict.fromkeys(statement.cells, original.id if original else statement.file_id)
    return origins | {item: cell["origin"] for item, cell in repeated.items()}


def _repeats(ledger: Ledger, statement: Statement, earlier: list[Row]) -> dict[str, Row]:
    """For each cell whose value was seen before, the earlier cell that it repeats."""
    versions = ledger.seen.earlier_versions(ledger.report_of(statement.file_id))
    last_said = {cell["item"]: cell for cell in earlier if cell["file"] in versions}
    if last_said:
        return _same_cells(statement, last_said)
    for _, cells in groupby(reversed(earlier), key=itemgetter("file")):
        repeated = _same_cells(statement, {cell["item"]: cell for cell in cells})
        if repeated.keys() == statement.cells.keys():
            return repeated
    return {}


def _same_cells(statement: Statement, earlier: Mapping[str, Row]) -> dict[str, Row]:
    return {
        item: earlier[item]
        for item, cell in statement.cells.items()
        if item in earlier and adds_nothing(cell, earlier[item]["value"])
    }


def adds_nothing(new: Any, old: Any) -> bool:
    """Whether `new` only repeats what is in `old`.

    Numbers are compared to single precision, because saving a file in another format may round
    them.
    """
    if isinstance(new, dict):
        return all(adds_nothing(part, old.get(key)) for key, part in new.items())
    if isinstance(new, list):
        return all(map(adds_nothing, new, old))
    if isinstance(new, float) and old is not None:
        return math.isclose(new, old, rel_tol=1e-7)
    return bool(new == old)
