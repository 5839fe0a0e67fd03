"""The one way to record a fit or a verdict. What is then current follows in sql/82_records.sql.

Every function here runs inside a transaction that holds the write lock.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from psycopg import sql
from psycopg.types.json import Jsonb

from sqls_db.criteria import CriteriaChoice
from sqls_db.files import named_query
from sqls_db.results.identify import Quasar
from sqls_db.search import Search
from sqls_db.server import locks, releases
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.version import __version__
from sqls_db.vetting.measurements import MEASURED_ITEMS

VERDICT_ITEMS = ("verdict", "note", "reference", "grade", "pair", *MEASURED_ITEMS)
TABLES = ("verdicts", "fits")
_STAMPS = ("stamp_data", "stamp_model", "stamp_residual")


@dataclass(frozen=True)
class Records:
    """The fits and verdicts of one release."""

    connection: Connection
    release_id: int
    release: str

    def begin_load(self) -> int:
        """A number for entries that `sqls undo` takes back together."""
        query = named_query("vetting/begin_load")
        return int(value(self.connection, query, [self.release_id, __version__]))

    @contextmanager
    def by_index(self) -> Iterator[None]:
        """For many entries in a row. A plan made while a table was tiny would scan it for each."""
        self.connection.execute("SET LOCAL enable_seqscan = off")
        yield
        self.connection.execute("SET LOCAL enable_seqscan TO DEFAULT")

    def place_of(self, quasar: Quasar) -> Row:
        params = [self.release_id, quasar.name, quasar.ra, quasar.dec]
        return rows(self.connection, "SELECT * FROM sqls_data.place_of(%s, %s, %s, %s)", params)[0]

    def verdict(self, name: str) -> Row | None:
        query = "SELECT * FROM sqls_data.verdicts WHERE release = %s AND name = %s AND is_current"
        return next(iter(rows(self.connection, query, [self.release_id, name])), None)

    def entries(self, table: str, name: str) -> list[Row]:
        """A quasar's verdicts or fits, withdrawn or not. The last one counts."""
        query = named_query("vetting/entries").format(table=table)
        return rows(self.connection, query, [self.release_id, name])

    def standing_verdicts(self, name: str) -> list[Row]:
        return [entry for entry in self.entries("verdicts", name) if not entry["withdrawn"]]

    def stating_entries(self, name: str) -> dict[str, Row]:
        """For each of VERDICT_ITEMS that a quasar has, the entry that stated it."""
        return last_stating(self.standing_verdicts(name))

    def time_of_new_entry(self, name: str) -> datetime:
        query = "SELECT sqls_data.time_of_new_entry(%s, %s)"
        time: datetime = value(self.connection, query, [self.release_id, name])
        return time

    def fit(self, name: str, band: str) -> Row | None:
        query = named_query("vetting/current_fit")
        return next(iter(rows(self.connection, query, [self.release_id, name, band])), None)

    def add_verdict(self, quasar: Quasar, stated: Mapping[str, Any], **columns: Any) -> int:
        """`stated` has some of VERDICT_ITEMS. The others stay as they were."""
        columns = {"matched_by": quasar.matched_by} | columns
        return self.add("verdicts", quasar, columns | {"stated": dict(stated)})

    def add_fit(self, quasar: Quasar, **columns: Any) -> bool:
        """Returns False for a fit without numbers where there is a fit already, which then stays."""
        if columns["status"] == "nan" and self.fit(quasar.name, columns["band"]):
            return False
        self.add("fits", quasar, columns)
        return True

    def add(self, table: str, quasar: Quasar, columns: Row) -> int:
        """Without `given_at`, the entry is given now. Returns its number."""
        place = self.place_of(quasar)
        at = {"place": place["id"], "name": place["name"], "match_state": place["match_state"]}
        if "given_at" not in columns:
            at["given_at"] = self.time_of_new_entry(place["name"])
        entry = self.insert(table, columns | at)
        self.recompute_current(place["name"])
        return entry

    def insert(self, table: str, columns: Row) -> int:
        columns = columns | {"release": self.release_id}
        columns |= {name: _array_text(columns[name]) for name in _STAMPS if columns.get(name)}
        if "stated" in columns:
            columns["stated"] = Jsonb(columns["stated"])
        statement = sql.SQL("INSERT INTO {} ({}) VALUES ({}) RETURNING id").format(
            sql.Identifier("sqls_data", table),
            sql.SQL(", ").join(map(sql.Identifier, columns)),
            sql.SQL(", ").join(map(sql.Placeholder, columns)),
        )
        return int(self.connection.execute(statement, columns).fetchall()[0][0])

    def withdraw(self, table: str, entry: Row, how: str, load: int | None = None) -> None:
        """`how` is "retracted" or "undone". If a `load` does it, undoing that restores the entry."""
        query = named_query("vetting/withdraw").format(table=table)
        self.connection.execute(query, {"entry": entry["id"], "how": how, "load": load})
        self.recompute_current(entry["name"])

    def recompute_current(self, name: str) -> None:
        self.connection.execute(
            "SELECT sqls_data.recompute_current(%s, %s)", [self.release_id, name]
        )

    def recompute_current_lenses(self) -> None:
        self.connection.execute("SELECT sqls_data.recompute_current_lenses(%s)", [self.release_id])

    def verdicts(self) -> dict[str, str]:
        """The verdict of every quasar that has one."""
        query = named_query("vetting/verdicts")
        return dict(self.connection.execute(query, [self.release_id]).fetchall())

    def candidates(self, criteria: CriteriaChoice = None) -> dict[str, int | None]:
        """Each candidate's own object, by default under the release's criteria."""
        search = Search.open(self.connection, self.release, criteria)
        return {
            c["name"]: c["objid"] for c in search.rows("SELECT name, objid FROM {candidates} c")
        }


def last_stating(entries: list[Row]) -> dict[str, Row]:
    """For each item that these entries leave with a value, the one that stated it."""
    latest = {item: entry for entry in entries for item in entry["stated"]}
    return {item: entry for item, entry in latest.items() if entry["stated"][item] is not None}


def is_same_person(name: str | None, other: str | None) -> bool:
    """As in sqls.assessments: letter case is ignored, and entries without a name are one person's."""
    return (name or "").lower() == (other or "").lower()


def _array_text(pixels: list[list[float]]) -> str:
    """PostgreSQL's notation. psycopg takes longer to adapt nested lists than a fit takes."""
    return json.dumps(pixels).replace("[", "{").replace("]", "}")


@contextmanager
def writing(connection: Connection, release: str | None) -> Iterator[Records]:
    """A transaction that holds the write lock. None stands for the only release."""
    with connection.transaction():
        locks.take_write_lock(connection)
        release = releases.only_name(connection) if release is None else release
        yield Records(connection, releases.named(connection, release)["id"], release)
