"""Copying the current verdicts and fits of one release to the same places in another."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import psycopg

from sqls_db.errors import SqlsError, SqlsWarning, counted, first_of
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.results.identify import Quasar
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.vetting import effects
from sqls_db.vetting.records import VERDICT_ITEMS, Records, writing

# The other columns of an entry are copied as they are.
_NOT_COPIED = (
    *("id", "release", "name", "place", "match_state", "is_current", "load", "carried_from"),
    *("stated", "matched_by", "new_name", "new_ra", "new_dec"),
)


@dataclass(frozen=True)
class Carried:
    changes: list[str]  # to the verdicts and candidates, in words
    warnings: Warnings  # what was not carried, and why


def carry(connection: Connection, old: str, new: str) -> Carried:
    """What was recorded in the new release itself always stays."""
    if old == new:
        raise SqlsError("name two different releases")
    with writing(connection, new) as records:
        verdicts, candidates = records.verdicts(), records.candidates()
        move = _Carry(records, old, releases.named(connection, old)["id"], records.begin_load())
        with records.by_index():
            move.copy_entries("verdicts")
            move.copy_entries("fits")
            move.copy_file_cells()
        told = [
            move.summary(),
            *effects.verdict_changes(verdicts, records.verdicts()),
            *effects.candidate_changes(candidates, records.candidates()),
        ]
        if not move.counts:
            raise psycopg.Rollback
    return Carried(told, move.warnings())


@dataclass
class _Carry:
    records: Records
    old: str
    old_id: int
    load: int
    counts: Counter[str] = field(default_factory=Counter)
    # The quasar's old name, the subject and the new place of each carried entry.
    carried: list[tuple[str, str, int]] = field(default_factory=list)
    without_quasar: dict[str, str] = field(default_factory=dict)
    disagreements: list[str] = field(default_factory=list)

    def copy_entries(self, table: str) -> None:
        query = named_query("vetting/to_carry").format(table=table)
        params = {"old": self.old_id, "new": self.records.release}
        for entry in rows(self.records.connection, query, params):
            name, verdict = entry["name"], entry.get("verdict")
            if entry["new_name"] is None:
                self.without_quasar.setdefault(name, f"{name} ({verdict})" if verdict else name)
            elif self._is_wanted(table, entry):
                self._copy(table, entry)

    def _is_wanted(self, table: str, entry: Row) -> bool:
        records, name, band = self.records, entry["new_name"], entry.get("band")
        query = named_query("vetting/was_carried").format(
            table=table, subject="band" if band else "'verdict'"
        )
        key = {"release": records.release_id, "name": name, "subject": band or "verdict"}
        if records.connection.execute(query, entry | key).rowcount:
            return False
        there = records.fit(name, band) if band else records.verdict(name)
        if there is None or (there["carried_from"] and there["recorded_at"] < entry["recorded_at"]):
            return True
        if not band and entry["verdict"] and there["verdict"] is None:  # only a note or a grade
            entry |= {item: None for item in VERDICT_ITEMS if there[item] is not None}
            return True
        if not band and entry["verdict"] not in (None, there["verdict"]):
            self.disagreements.append(
                f"{name} keeps {there['verdict']}; release {self.old} has {entry['verdict']}"
            )
        return False

    def _copy(self, table: str, entry: Row) -> None:
        quasar = Quasar(entry["new_name"], entry["new_ra"], entry["new_dec"], matched_by="position")
        columns = {key: cell for key, cell in entry.items() if key not in _NOT_COPIED}
        columns |= {"load": self.load, "carried_from": self.old}
        if table == "verdicts":
            stated = {item: entry[item] for item in VERDICT_ITEMS if entry[item] is not None}
            self.records.add_verdict(quasar, stated, **columns)
        elif not self.records.add_fit(quasar, **columns):
            return
        self.counts[table] += 1
        place = self.records.place_of(quasar)["id"]
        self.carried.append((entry["name"], entry.get("band", "verdict"), place))

    def copy_file_cells(self) -> None:
        if self.carried:
            names, subjects, places = map(list, zip(*self.carried, strict=True))
            self.records.connection.execute(
                named_query("vetting/carry_cells"),
                {"names": names, "subjects": subjects, "places": places}
                | {"old": self.old_id, "load": self.load, "options": f"carried from {self.old}"},
            )

    def summary(self) -> str:
        between = f"from {self.old} to {self.records.release}"
        if not self.counts:
            return f"Nothing to carry {between}"
        verdicts, fits = (counted(self.counts[f"{k}s"], k) for k in ("verdict", "fit"))
        return f"Carried {verdicts} and {fits} {between}, as load {self.load}"

    def warnings(self) -> Warnings:
        lines = []
        if missing := first_of(list(self.without_quasar.values()), 500):
            new = self.records.release
            lines.append(f"Not carried, since {new} has no quasar at their place: {missing}")
        return tuple(map(SqlsWarning, lines + self.disagreements))
