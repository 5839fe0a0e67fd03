"""Recording and undoing the verdicts that are given by key on the site."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import psycopg

from sqls_db.errors import SqlsError, Unavailable
from sqls_db.results import identify
from sqls_db.server.connection import Connection, Row, value
from sqls_db.server.schema import open_database
from sqls_db.vetting import verdicts
from sqls_db.vetting.records import Records, writing

_PATIENCE = "3s"  # how long an entry waits for a running load


@dataclass(frozen=True)
class SiteEntry:
    entry: int | None  # None if the same person had just said the same
    current: str  # what the quasar has now, in words


def check_rights(connection: Connection) -> None:
    query = "SELECT has_table_privilege(to_regclass('sqls_data.verdicts'), 'INSERT')"
    if value(connection, query) is False:
        raise SqlsError("--vet needs a login that may write, such as a member of sqls_loader")


def record(url: str, release: str, name: str, stated: Row, by: str | None) -> SiteEntry:
    with _writing(url, release) as records:
        quasar = identify.require(records.connection, release, name)
        entry = verdicts.record(records, quasar, stated, name, verdicts.SITE_SOURCE, by)
        return SiteEntry(entry, verdicts.describe_current(records, quasar.name))


def undo(url: str, release: str, name: str, entry: int) -> SiteEntry:
    with _writing(url, release) as records:
        verdicts.retract_entry(records, name, entry)
        return SiteEntry(entry, verdicts.describe_current(records, name))


@contextmanager
def _writing(url: str, release: str) -> Iterator[Records]:
    """On a connection of its own, since those of the pages can only read."""
    try:
        with open_database(url) as connection, connection.transaction():
            connection.execute(f"SET LOCAL lock_timeout = '{_PATIENCE}'")
            with writing(connection, release) as records:
                yield records
    except psycopg.errors.LockNotAvailable:
        raise Unavailable("a load is running; try again when it has finished") from None
