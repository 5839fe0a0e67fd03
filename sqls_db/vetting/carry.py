"""Copying the verdicts and fits of one release to the same places in another."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import psycopg

from sqls_db.errors import SqlsError, SqlsWarning, counted, first_of
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.vetting import effects
from sqls_db.vetting.copies import copy_entries
from sqls_db.vetting.records import TABLES, Records, writing

# The other columns of an entry are copied as they are.
_NOT_COPIED = (
    *("id", "release", "name", "place", "match_state", "is_current", "history_rank"),
    "withdrawn_by",
)


@dataclass(frozen=True)
class Carried:
    changes: list[str]  # to the verdicts and candidates, in words
    warnings: Warnings  # what was not carried, and why


def carry(connection: Connection, old: str, new: str) -> Carried:
    """What was recorded in the new release itself always counts first."""
    if old == new:
        raise SqlsError("name two different releases")
    with writing(connection, new) as records:
        verdicts, candidates = records.verdicts(), records.candidates()
        move = _Carry(records, old, releases.named(connection, old)["id"], records.begin_load())
        with records.by_index():
            for table in TABLES:
                move.copy_table(table)
            move.copy_file_cells()
        now = records.verdicts()
        told = [
            move.summary(),
            *effects.verdict_changes(verdicts, now),
            *effects.candidate_changes(candidates, records.candidates()),
        ]
        if not move.is_changed:
            raise psycopg.Rollback
    return Carried(told, move.warnings(now))


@dataclass
class _Carry:
    records: Records
    old: str
    old_id: int
    load: int
    is_changed: bool = False
    counts: Counter[str] = field(default_factory=Counter)  # A quasar's verdict counts once.
    # The old place, the table and the new place of everything that was copied.
    carried: list[tuple[int, str, int]] = field(default_factory=list)
    old_verdicts: dict[str, str] = field(default_factory=dict)  # by the quasar's new name
    without_quasar: dict[str, str] = field(default_factory=dict)
    merged: list[str] = field(default_factory=list)

    def copy_table(self, table: str) -> None:
        """In to_carry.sql, a row is an old quasar, or a place that has lost its quasar."""
        connection, verdict = (
            self.records.connection,
            "verdict" if table == "verdicts" else "NULL::text",
        )
        query = named_query("vetting/to_carry").format(table=table, verdict=verdict)
        by_new_name: dict[str, list[Row]] = defaultdict(list)
        for old in rows(connection, query, {"old": self.old_id, "new": self.records.release}):
            if old["new_name"]:
                by_new_name[old["new_name"]].append(old)
            elif old["has_standing_entries"]:
                self.without_quasar.setdefault(old["name"], _label(old))
        for name, rivals in by_new_name.items():
            chosen = self._choose(table, name, rivals)
            quasar = Quasar(name, chosen[0]["new_ra"], chosen[0]["new_dec"], matched_by="position")
            self._copy(table, quasar, [place for old in chosen for place in old["places"]])
        query = named_query("vetting/carried_before").format(table=table)
        for earlier in rows(connection, query, [self.records.release_id, self.old_id]):
            if earlier["name"] not in by_new_name:  # Nothing is left of its originals.
                quasar = identify.require(connection, self.records.release, earlier["name"])
                self._copy(table, quasar, [])

    def _choose(self, table: str, new_name: str, rivals: list[Row]) -> list[Row]:
        """The entries of two old quasars are never mixed. One that has a verdict is preferred, then
        the one of the same name, then the nearest."""
        best = min(
            rivals,
            key=lambda old: (
                not old["has_standing_entries"],
                old["verdict"] is None,
                old["name"] != new_name,
                old["distance"],
            ),
        )
        others = [o for o in rivals if o["name"] != best["name"] and o["has_standing_entries"]]
        if others:
            self.merged.append(
                f"{' and '.join(map(_label, [best, *others]))} are one quasar in "
                f"{self.records.release}, {new_name}. Only the {table} of {best['name']} are carried"
            )
        if best["verdict"]:
            self.old_verdicts[new_name] = best["verdict"]
        return [old for old in rivals if old["name"] == best["name"]]

    def _copy(self, table: str, quasar: Quasar, old_places: list[int]) -> None:
        query = named_query("vetting/entries_at").format(table=table)
        origin = {"carried_from": self.old, "carried_from_id": self.old_id}
        if table == "verdicts":
            origin["matched_by"] = "position"
        originals = [
            {key: cell for key, cell in entry.items() if key not in _NOT_COPIED} | origin
            for entry in rows(self.records.connection, query, [old_places])
        ]
        copied = copy_entries(
            self.records,
            table,
            quasar,
            originals,
            self.load,
            is_earlier_copy=lambda entry: entry["carried_from_id"] == self.old_id,
        )
        if copied.is_changed:
            self.is_changed = True
            for key, entries in ((table, copied.added), (f"withdrawn {table}", copied.withdrawn)):
                self.counts[key] += min(entries, 1) if table == "verdicts" else entries
            new_place = self.records.place_of(quasar)["id"]
            self.carried += [(place, table, new_place) for place in old_places]

    def copy_file_cells(self) -> None:
        if self.carried:
            old_places, tables, new_places = map(list, zip(*self.carried, strict=True))
            self.records.connection.execute(
                named_query("vetting/carry_cells"),
                {"old_places": old_places, "tables": tables, "new_places": new_places}
                | {"new": self.records.release_id, "load": self.load}
                | {"options": f"carried from {self.old}"},
            )

    def summary(self) -> str:
        between = f"from {self.old} to {self.records.release}"
        if not self.is_changed:
            return f"Nothing to carry {between}"

        def entries(prefix: str) -> str:
            return " and ".join(
                counted(self.counts[f"{prefix}{k}s"], k) for k in ("verdict", "fit")
            )

        told = f"Carried {entries('')} {between}, as load {self.load}"
        if self.counts["withdrawn verdicts"] or self.counts["withdrawn fits"]:
            told += f". Withdrew {entries('withdrawn ')} that {self.old} no longer has"
        return told

    def warnings(self, verdicts: dict[str, str]) -> Warnings:
        lines = []
        if missing := first_of(list(self.without_quasar.values()), 500):
            new = self.records.release
            lines.append(f"Not carried, since {new} has no quasar at their place: {missing}")
        disagreements = [
            f"{name} keeps {verdicts.get(name, 'no verdict')}; release {self.old} has {verdict}"
            for name, verdict in self.old_verdicts.items()
            if verdicts.get(name) != verdict
        ]
        return tuple(map(SqlsWarning, lines + self.merged + disagreements))


def _label(old: Row) -> str:
    return f"{old['name']} ({old['verdict']})" if old["verdict"] else str(old["name"])
