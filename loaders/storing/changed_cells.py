"""Dating the values in a file of fits, verdicts or known lenses, and finding those that are not recorded.

A value is as old as its first appearance, and the ledger keeps that time for every cell. So loading a
file again can never make a value newer, and only a cell that has changed is given now.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import Any

from psycopg.types.json import Jsonb

from loaders.storing.ledger import Ledger
from sqls_db.files import named_query
from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Row, rows
from sqls_db.vetting.copies import TICK
from sqls_db.vetting.records import Records, is_same_person

Cells = dict[str, Any]


@dataclass(frozen=True)
class Statement:
    """The values that one person gives in one file for one verdict, known lens, or fit in one band."""

    file_id: int
    row: int
    given: str  # the file's name for the quasar or lens
    quasar: Quasar | None  # None for a known lens, or if the quasar is not in the release
    subject: str  # "verdict", "lens", or the band of a fit
    cells: Cells  # without blanks
    given_by: str | None = None
    people: tuple[str | None, ...] = (None,)  # all who speak of this quasar in the file

    def just_after(self, time: datetime) -> datetime:
        """Another time for each of the people, since an entry is recognized by its time."""
        return time + (1 + self.people.index(self.given_by)) * TICK


def unrecorded_cells(
    records: Records, ledger: Ledger, statement: Statement
) -> dict[datetime, Cells]:
    """Enter a statement in the ledger. Returns the cells that the release lacks, by the time at which
    they were first given, oldest first. A retracted value is not lacking, but an undone one is.

    Call it also for a row without a quasar, so that its age is known once that is loaded.
    """
    earlier = _earlier_cells(records, ledger, statement)
    dated = _repeated_cells(records, ledger, statement, earlier)
    if changed := statement.cells.keys() - dated.keys():
        time = _time_of_change(records, ledger, statement, earlier)
        new = {"given_at": time, "origin": statement.file_id, "entry": None}
        dated |= dict.fromkeys(changed, new)
    lacking = [item for item, cell in dated.items() if cell["given_at"] and not cell["entry"]]
    place = records.place_of(statement.quasar)["id"] if statement.quasar and lacking else None
    dated |= _in_order_of_files(ledger, statement, {item: dated[item] for item in lacking})

    unrecorded: dict[datetime, Cells] = defaultdict(dict)
    for item, value in statement.cells.items():
        if item in lacking:
            unrecorded[dated[item]["given_at"]][item] = value
        _enter(
            records, statement, item, dated[item] | ({"place": place} if item in lacking else {})
        )
    return dict(sorted(unrecorded.items()))


def _enter(records: Records, statement: Statement, item: str, dated: Row) -> None:
    cell = {"item": item, "value": Jsonb(statement.cells[item])}
    records.connection.execute(named_query("loading/enter_cell"), dated | vars(statement) | cell)


def _earlier_cells(records: Records, ledger: Ledger, statement: Statement) -> list[Row]:
    """Oldest first."""
    params = {
        "release": records.release_id,
        "quasar": statement.quasar and statement.quasar.name,
        "given": statement.given,
        "subject": statement.subject,
    }
    order = ledger.seen.order
    found = rows(records.connection, named_query("loading/earlier_cells"), params)
    ours = [cell for cell in found if cell["file"] in order or cell["file"] >= ledger.first_id]
    return sorted(ours, key=lambda cell: (order.get(cell["file"], math.inf), cell["file"]))


def _repeated_cells(
    records: Records, ledger: Ledger, statement: Statement, earlier: list[Row]
) -> dict[str, Row]:
    """For each cell that is not new, the earlier cell that it repeats."""
    versions = ledger.seen.earlier_versions(ledger.report_of(statement.file_id))
    of_person = [cell for cell in earlier if is_same_person(cell["given_by"], statement.given_by)]
    if in_versions := [cell for cell in of_person if cell["file"] in versions]:
        return _unchanged(ledger, statement, in_versions)
    # The row may have had another name in its column of people, or none.
    of_absent = [
        cell
        for cell in earlier
        if cell["file"] in versions
        and not any(is_same_person(cell["given_by"], name) for name in statement.people)
    ]
    if of_absent:
        unchanged = _unchanged(ledger, statement, of_absent)
        return {
            item: _reassigned(records, ledger, statement, cell) for item, cell in unchanged.items()
        }
    # A row that is new to this file is old if another file had all of it.
    for _, cells in groupby(reversed(of_person), key=itemgetter("file")):
        repeated = _same_as_last(statement, cells)
        if repeated.keys() >= statement.cells.keys() - {"pair"}:  # Earlier versions read no pair.
            return repeated
    return {}


def _unchanged(ledger: Ledger, statement: Statement, in_versions: list[Row]) -> dict[str, Row]:
    """The cells that are as the file last had them, with or without its versions that were undone.

    The catalog may have given the row's name to another quasar since, or the file another name to
    the quasar. So a cell is compared both under its name and at its quasar.
    """
    unchanged: dict[str, Row] = {}
    not_undone = [cell for cell in in_versions if not ledger.seen.by_id[cell["file"]].is_undone]
    for cells in (in_versions, not_undone):  # Of two matches, the later one is kept.
        here = [cell for cell in cells if cell["is_here"]]
        unchanged |= _same_as_last(statement, here)
        last_file = {cell["item"]: cell["file"] for cell in here}
        named = _same_as_last(statement, [c for c in cells if c["given"] == statement.given])
        for item, cell in named.items():
            is_replaced_under_other_name = cell["is_here"] and cell["file"] != last_file[item]
            if not is_replaced_under_other_name:
                unchanged[item] = cell
    return unchanged


def _same_as_last(statement: Statement, earlier: Iterable[Row]) -> dict[str, Row]:
    last = {cell["item"]: cell for cell in earlier}
    return {
        item: last[item]
        for item, cell in statement.cells.items()
        if item in last and adds_nothing(cell, last[item]["value"])
    }


def _reassigned(records: Records, ledger: Ledger, statement: Statement, cell: Row) -> Row:
    """An entry without a name takes the one that its row has now. Under a second name, the value is
    a second entry of the same age."""
    if statement.given_by is None or cell["given_at"] is None:
        return cell
    if cell["given_by"] is None and len(statement.people) == 1:
        ledger.entries_named += records.connection.execute(
            "UPDATE sqls_data.verdicts SET given_by = %s WHERE id = %s AND given_by IS NULL",
            [statement.given_by, cell["entry"]],
        ).rowcount
        return cell
    return cell | {"given_at": statement.just_after(cell["given_at"]), "entry": None}


def _time_of_change(
    records: Records, ledger: Ledger, statement: Statement, earlier: list[Row]
) -> datetime:
    """Now, unless the file itself is unchanged. Then it is only read differently, as with another
    --map, and the new reading comes right after the earlier ones."""
    report = ledger.report_of(statement.file_id)
    if (original := ledger.seen.original_of(report)) is None:
        return records.time_of_new_entry(statement.quasar.name if statement.quasar else "")
    versions = ledger.seen.earlier_versions(report)
    readings: list[datetime] = [
        c["given_at"] for c in earlier if c["file"] in versions and c["given_at"]
    ]
    readings.append(original.seen_at + statement.row * TICK)
    return statement.just_after(max(readings))


def _in_order_of_files(
    ledger: Ledger, statement: Statement, lacking: dict[str, Row]
) -> dict[str, Row]:
    """If the files of an undone call are loaded again in another order, the new order counts."""
    ordered = {}
    latest: dict[tuple[str, str, int], datetime] = {}
    for item, cell in lacking.items():
        if origin := ledger.seen.by_id.get(cell["origin"]):
            whose = statement.quasar.name if statement.quasar else statement.given
            key = whose, statement.subject, origin.load
            time: datetime = cell["given_at"]
            if key in ledger.last_restored:
                time = max(time, ledger.last_restored[key] + TICK)
            ordered[item] = cell | {"given_at": time}
            latest[key] = max(time, latest.get(key, time))
    ledger.last_restored |= latest
    return ordered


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
