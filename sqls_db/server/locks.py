"""The advisory lock that allows one writer at a time, and the table locks that pause readers."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import psycopg

from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.server.connection import Connection, rows, value

# Every view locks this table before any other, so a reader that waits for it holds no lock on
# another table.
RELEASES = "sqls_data.releases"

_WRITER_LOCK = 0x53514C53  # "SQLS"
# In seconds. The longest pause stays below the 30 s that the site allows a query.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.4, 20
_FIRST_NOTICE, _BETWEEN_NOTICES = 1.5, 30
_CLEARING_PATIENCE = 12


@dataclass(frozen=True)
class _Holder:
    """A transaction that holds a lock on a relation because it has read it.

    The state of another user's session is visible only with privileges.
    """

    transaction: str
    pid: int | None
    who: str
    idle: bool

    def __str__(self) -> str:
        return f"{self.pid} ({self.who})" if self.pid else "a prepared transaction"


def _holders(connection: Connection, relation: str) -> list[_Holder]:
    connection.execute("SELECT pg_stat_clear_snapshot()")
    return [
        _Holder(**row)
        for row in rows(connection, named_query("server/lock_holders"), {"name": relation})
    ]


def _try_write_lock(connection: Connection) -> bool:
    return bool(value(connection, "SELECT pg_try_advisory_xact_lock(%s)", [_WRITER_LOCK]))


def take_write_lock(connection: Connection) -> None:
    """Take the advisory write lock, waiting if necessary. It is held until the transaction ends.

    Anything that changes a release must take it before any other lock, or it could deadlock with a
    load that is pausing readers.
    """
    if not _try_write_lock(connection):
        holder = value(connection, named_query("server/write_lock_holder"), [_WRITER_LOCK])
        which = f" (server process {holder})" if holder else ""
        log.warning(f"Waiting for another load to finish{which}")
        connection.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITER_LOCK])


def pause_readers(
    connection: Connection,
    purpose: str | None,
    also: Sequence[str] = (),
    patience: float = math.inf,
) -> bool:
    """Exclusively lock RELEASES, and the tables and views in `also`, until the transaction ends.

    PostgreSQL queues new readers behind a waiting lock request. That lets the request succeed even
    when queries overlap continuously, but one slow reader would then block all the others. So each
    attempt has a short lock timeout. If it fails, new readers proceed while the blocking
    transactions finish, and the next timeout is made long enough for queries like theirs. A warning
    names the blocking sessions, unless `purpose` is None.

    Returns False if the locks were not obtained within `patience` seconds.
    """
    order, pause = [RELEASES, *also], _SHORTEST_PAUSE
    give_up = time.monotonic() + patience
    next_notice = time.monotonic() + _FIRST_NOTICE
    while busy := _try_locks(connection, order, pause):
        order.sort(key=lambda relation: relation != busy)
        in_the_way, since = _holders(connection, busy), time.monotonic()
        awaited = {holder.transaction for holder in in_the_way}
        while in_the_way and time.monotonic() < give_up:
            if purpose and time.monotonic() > next_notice:
                named = "; ".join(dict.fromkeys(map(str, in_the_way)))
                log.warning(
                    f"Waiting to {purpose} until these server processes end their query or open "
                    f"transaction: {named}"
                )
                next_notice = time.monotonic() + _BETWEEN_NOTICES
            time.sleep(0.05)
            in_the_way = [h for h in _holders(connection, busy) if h.transaction in awaited]
        if time.monotonic() >= give_up:
            return False
        waited = time.monotonic() - since
        if waited > _LONGEST_PAUSE or any(holder.idle for holder in _holders(connection, busy)):
            pause = _SHORTEST_PAUSE
        else:
            pause = min(_SHORTEST_PAUSE + 1.5 * waited, _LONGEST_PAUSE, give_up - time.monotonic())
    return True


def _try_locks(connection: Connection, relations: Sequence[str], pause: float) -> str | None:
    """Lock all of `relations`, or none and return the one that is busy.

    Only the first is waited for, up to `pause` seconds. Waiting while holding another lock could
    deadlock with a reader, and PostgreSQL might resolve that by cancelling the reader's query.
    """
    usual_timeout = value(connection, "SHOW lock_timeout")
    set_timeout = "SELECT set_config('lock_timeout', %s, true)"
    try:
        with connection.transaction():
            for relation in relations:
                milliseconds = max(1, round(1000 * pause)) if relation == relations[0] else 1
                connection.execute(set_timeout, [str(milliseconds)])
                _lock(connection, relation)
            connection.execute(set_timeout, [usual_timeout])
    except psycopg.errors.LockNotAvailable:
        return relation
    return None


def _lock(connection: Connection, relation: str) -> None:
    if value(connection, "SELECT relkind = 'v' FROM pg_class WHERE oid = %s::regclass", [relation]):
        # This no-op locks the view alone. LOCK would also wait for the view's tables.
        connection.execute(f"ALTER VIEW {relation} RESET (check_option)")
    else:
        connection.execute(f"LOCK {relation}")


def drop_abandoned_parts(connection: Connection) -> None:
    """Drop the partitions left by a failed or killed load.

    Any that cannot be dropped now are left to the next load.
    """
    with suppress(psycopg.Error), connection.transaction():
        if _try_write_lock(connection):
            connection.execute("SELECT sqls_data.drop_abandoned_parts()")


def drop_unused_parts(connection: Connection) -> None:
    """Drop the partitions that a load has replaced.

    If a transaction might still read them, or another writer holds the write lock, they are left to
    the next load.
    """
    try:
        with connection.transaction():
            if (
                _try_write_lock(connection)
                and value(connection, "SELECT EXISTS (TABLE sqls_data.unused_parts)")
                and _a_pause_would_end_old_snapshots(connection)
                and pause_readers(connection, None, patience=_CLEARING_PATIENCE)
            ):
                connection.execute("SELECT sqls_data.drop_unused_parts()")
    except psycopg.Error:
        log.warning(
            "The change is committed. The rows that it replaced will be cleared by the next load"
        )


def _a_pause_would_end_old_snapshots(connection: Connection) -> bool:
    """Whether every transaction with an old snapshot holds a lock on RELEASES.

    If so, `pause_readers` waits for them all, and no old snapshot remains afterwards.
    """
    for _ in range(3):
        readers = {holder.pid for holder in _holders(connection, RELEASES)}
        if all(pid in readers for (pid,) in connection.execute("TABLE sqls_data.old_snapshots")):
            return True
        time.sleep(0.1)
    return False
