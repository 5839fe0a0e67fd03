"""How writers take turns, and how they publish new parts to readers."""

from __future__ import annotations

import time

import psycopg

from sqls_db.connection import Connection, rows, value
from sqls_db.errors import notice

_WRITER_LOCK = 0x53514C53  # "SQLS"


def _try_turn(connection: Connection) -> bool:
    return bool(value(connection, "SELECT pg_try_advisory_xact_lock(%s)", [_WRITER_LOCK]))


def wait_for_turn(connection: Connection) -> None:
    """Hold the one writer's lock until the transaction ends.

    Whatever changes a release takes it before any other lock, or it could deadlock with a load
    that is pausing readers.
    """
    if not _try_turn(connection):
        notice("Waiting for another load to finish")
        connection.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITER_LOCK])


def pause_readers(connection: Connection) -> None:
    """Keep readers out for the instant of the commit.

    A query planned before new parts were attached and run after would find them empty. Every view
    reads sqls_data.releases, so its lock rules that out. The lock is tried in short turns, so that
    one slow reader does not make all others queue behind this load.
    """
    attempt = 0
    while True:
        try:
            with connection.transaction():
                connection.execute("SET LOCAL lock_timeout = '400ms'; LOCK sqls_data.releases")
            connection.execute("SET LOCAL lock_timeout = 0")
            return
        except psycopg.errors.LockNotAvailable:
            attempt += 1
        if attempt == 4:
            holders = rows(
                connection,
                "SELECT DISTINCT pid FROM pg_locks WHERE pid <> pg_backend_pid() "
                "AND relation = 'sqls_data.releases'::regclass ORDER BY pid",
            )
            notice(
                "Waiting to commit until these server processes end their query or open "
                f"transaction: {', '.join(str(h['pid']) for h in holders)} (see pg_stat_activity)"
            )
        time.sleep(min(0.2 * attempt, 2))


def drop_unused_parts(connection: Connection) -> None:
    """Free the space of replaced parts. While they are read, or another writer has the turn, they
    are left to the next load."""
    try:
        for _ in range(3):
            with connection.transaction():
                if _try_turn(connection) and value(
                    connection, "SELECT sqls_data.drop_unused_parts()"
                ):
                    return
            time.sleep(0.1)
    except psycopg.Error:
        notice("The load is committed. Its replaced rows will be cleared by the next one")
