"""Copying the current verdicts and fits of one release to the same places in another."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import psycopg

from sqls_db.errors import SqlsError, counted, first_of
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.results import queries
from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.vetting import effects
from sqls_db.vetting.records import VERDICT_ITEMS, Records, writing

# The other columns of an entry are copied as they are.
_NOT_COPIED = (
    *("id", "release", "name", "place", "match_state", "is_current", "load", "carried_from"),
    *("stated", "matched_by", "new_name", "new_ra", "new_dec"),
)


def carry(connection: Connection, old: str, new: str) -> None:
    """What was recorded in the new release itself always stays."""
    if old == new:
        raise SqlsError("name two different releases")
    with writing(connection, new) as records:
        verdicts, candidates = records.verdicts(), records.candidates()
        move = _Carry(records, old, queries.release_id(connection, old), records.begin_load())
        with records.by_index():
            move.copy_entries("verdicts")
            move.copy_entries("fits")
            move.copy_file_cells()
        told = [
            *move.summary(),
            *effects.verdict_changes(verdicts, records.verdicts()),
            *effects.candidate_changes(candidates, records.candidates()),
        ]
        if not move.counts:
            raise psycopg.Rollback
    log.info("\n".join(told))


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

    def summary(self) -> list[str]:
        new = self.records.release
        lines = [f"Nothing to carry from {self.old} to {new}"]
        if self.counts:
            verdicts, fits = (counted(self.counts[f"{k}s"], k) for k in ("verdict", "fit"))
            lines = [f"Carried {verdicts} and {fits} from {self.old} to {new}, as load {self.load}"]
        if missing := list(self.without_quasar.values()):
            listed = first_of(missing, 500)
            lines.append(f"Not carried, since {new} has no quasar at their place: {listed}")
        return lines + self.disagreements
