"""Loading an export of sqls.followup. Its rows are whole entries, with their times and states.

They are copied as a carry copies them. So the export neither revives what was retracted nor overrides
what is newer. A cell that was edited in the export counts as in any other file.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from loaders.storing.changed_cells import adds_nothing
from loaders.tables.checked_columns import Rows
from loaders.vetting import states
from loaders.vetting.statements import Line, VettingLoad, or_none
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Row
from sqls_db.vetting.copies import TICK, copy_entries
from sqls_db.vetting.records import VERDICT_ITEMS

_TIME = re.compile(r"(.{10}[ T].{8})(?:\.(\d{1,6}))?(?:Z|([-+]\d\d):?(\d\d)?)")


@dataclass(frozen=True, repr=False)
class Exported:
    """What a row has besides its values. Version 0.5.0 and earlier wrote no `given_at` or `items`."""

    release: str
    state: str
    order: float
    recorded_at: datetime
    given_at: datetime | None
    items: list[str] | None  # those that the entry itself stated
    position: tuple[float, float] | None

    @property
    def withdrawn(self) -> str | None:
        return self.state if self.state in ("retracted", "undone") else None

    def __repr__(self) -> str:
        return self.state  # as the rejects file shows it


def has_whole_entries(rows: Rows) -> bool:
    """Not if columns were left out, or a spreadsheet has rewritten the times."""
    if "recorded_at" not in rows or "state" not in rows:
        return False
    times = map(_time, rows.texts("recorded_at"))
    return all(time for time, state in zip(times, states.read(rows), strict=True) if state)


def read(rows: Rows) -> list[Exported | None]:
    """None for a row that is no entry, such as one that was added by hand."""
    if not has_whole_entries(rows):
        return [None] * len(rows)
    ranks, entries = rows.floats_or_nan("history_rank"), rows.floats_or_nan("entry")
    ra, dec = rows.floats_or_nan("recorded_ra"), rows.floats_or_nan("recorded_dec")
    text = {
        ours: rows.texts(ours) for ours in ("release", "recorded_at", "given_at", "stated_items")
    }
    found: list[Exported | None] = []
    for k, state in enumerate(states.read(rows)):
        recorded_at = _time(text["recorded_at"][k])
        found.append(
            Exported(
                release=text["release"][k],
                state=state,
                order=or_none(ranks[k]) or or_none(entries[k]) or rows.chunk.rows[k],
                recorded_at=recorded_at,
                given_at=_time(text["given_at"][k]),
                items=text["stated_items"][k].split() or None,
                position=(ra[k], dec[k]) if np.isfinite(ra[k] + dec[k]) else None,
            )
            if state and recorded_at
            else None
        )
    return found


def _time(text: str) -> datetime | None:
    """As sqls, psql or pandas writes it. Python 3.10 reads only whole microseconds and offsets."""
    if not (parts := _TIME.fullmatch(text)):
        return None
    seconds, fraction, hours, minutes = parts.groups()
    try:
        return datetime.fromisoformat(
            f"{seconds}.{fraction or '':0<6}{hours or '+00'}:{minutes or '00'}"
        )
    except ValueError:
        return None


def quasar_of(load: VettingLoad, line: Line) -> Quasar | None:
    """An entry belongs to its place on the sky. In this release, its name may be another quasar's."""
    exported, records = line.cells.get("exported"), load.records
    if exported is None or (exported.position is None and exported.state != "no quasar"):
        return load.quasar_of(line, required=False)
    quasar = None
    if exported.position:
        quasar = identify.at_place(
            records.connection, records.release, line.name or "", *exported.position
        )
    if quasar is None:
        load.skip_without_quasar(line)
    return quasar


def current(lines: list[Line]) -> list[Line]:
    return [line for line in lines if line.cells["exported"].state == "current"]


def record(load: VettingLoad, quasar: Quasar, lines: list[Line]) -> tuple[bool, list[Line]]:
    """Returns whether the release has changed, and the rows that were edited, with only those cells."""
    is_changed, edits = False, []
    for release in dict.fromkeys(line.cells["exported"].release for line in lines):
        its = [line for line in lines if line.cells["exported"].release == release]
        its = _of_one_quasar(load, quasar, its)
        history = _History(load, quasar)
        for line in sorted(its, key=lambda line: line.cells["exported"].order):
            history.add(line)
        copied = copy_entries(load.records, "verdicts", quasar, history.originals, load.ledger.load)
        is_changed |= copied.is_changed
        edits += history.edits
    return is_changed, edits


def _of_one_quasar(load: VettingLoad, quasar: Quasar, lines: list[Line]) -> list[Line]:
    """As in a carry, the entries of two quasars that are one here are never mixed."""

    def preference(line: Line) -> tuple[bool, ...]:
        return (
            bool(line.cells["exported"].withdrawn),
            "verdict" not in line.cells,
            line.name != quasar.name,
        )

    kept = min(lines, key=preference).name
    for line in lines:
        if line.name != kept:
            cause = f"is not loaded: it and {kept} are one quasar here, {quasar.name}"
            load.ledger.note(line.source.path, f"{line.label} {cause}")
            load.pass_over(line)
    return [line for line in lines if line.name == kept]


class _History:
    """Turns the rows of one quasar back into entries. A row also shows the values of those before it."""

    def __init__(self, load: VettingLoad, quasar: Quasar) -> None:
        self._load, self._quasar = load, quasar
        self._here = load.records.entries("verdicts", quasar.name)
        self._shown: dict[str, Any] = {}  # by the standing rows so far
        self.originals: list[Row] = []
        self.edits: list[Line] = []

    def add(self, line: Line) -> None:
        exported: Exported = line.cells["exported"]
        by = line.cells.get("given_by")
        values = {item: line.cells[item] for item in VERDICT_ITEMS if item in line.cells}
        new = {k: cell for k, cell in values.items() if not adds_nothing(cell, self._shown.get(k))}
        stated = {k: values[k] for k in exported.items or new or values if k in values}
        given_at = exported.given_at or self._time_without_column(exported, by)
        twins = [entry for entry in self._here if entry["given_at"] == given_at]
        if not exported.withdrawn:
            self._shown |= values
            if twins:
                self._find_edits(line, twins, stated, new)
            elif inherited := self._unknown_here(new, stated):
                # The rows that gave these are not in the file, so their author is not known.
                self._original(line, inherited, given_at - TICK, None)
        if stated:
            self._original(line, stated, given_at, by)

    def _time_without_column(self, exported: Exported, by: str | None) -> datetime:
        """That of its copy or original in this release, or else one after the rows before it."""
        taken = [entry["given_at"] for entry in self.originals]
        for entry in self._here:
            is_same = (entry["recorded_at"], entry["given_by"]) == (exported.recorded_at, by)
            if is_same and entry["given_at"] not in taken:
                time: datetime = entry["given_at"]
                return time
        return max([exported.recorded_at, *(time + 2 * TICK for time in taken)])

    def _unknown_here(self, new: Row, stated: Row) -> Row:
        return {
            item: cell
            for item, cell in new.items()
            if item not in stated and not _any_states(self._here, item, cell)
        }

    def _find_edits(self, line: Line, twins: list[Row], stated: Row, new: Row) -> None:
        """The row may differ from its entry here without an edit: if an entry before it has been
        withdrawn since the export or, in another release, if that has entries of its own."""
        others = [entry for entry in self._here if entry["withdrawn"] or twins[0]["counts_from"]]
        edited = {
            item: cell
            for item, cell in (new | stated).items()
            if not any(adds_nothing(cell, twin[item]) for twin in twins)
            and (
                item in (line.cells["exported"].items or ()) or not _any_states(others, item, cell)
            )
        }
        if edited:
            by = {"given_by": line.cells["given_by"]} if "given_by" in line.cells else {}
            self.edits.append(replace(line, cells=edited | by))

    def _original(self, line: Line, stated: Row, given_at: datetime, by: str | None) -> None:
        exported: Exported = line.cells["exported"]
        self.originals.append(
            {
                "stated": stated,
                **stated,  # A retracted entry's columns are not filled in later.
                "given_at": given_at,
                "given_by": by,
                "given_name": line.name,
                "matched_by": self._quasar.matched_by,
                "recorded_at": exported.recorded_at,
                "withdrawn": exported.withdrawn,
                "source": self._load.origin(line.source)["source"],
            }
        )


def _any_states(entries: list[Row], item: str, cell: Any) -> bool:
    return any(adds_nothing(cell, entry["stated"].get(item)) for entry in entries)
