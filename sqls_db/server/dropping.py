"""What every drop shares: it says what will go, asks, and takes no more than it said."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psycopg

from sqls_db.errors import SqlsError
from sqls_db.messages import log
from sqls_db.server import locks
from sqls_db.server.connection import Connection

Confirm = Callable[[str], None]  # Is given what will go, and raises unless it may.


@contextmanager
def confirmed(
    connection: Connection, describe: Callable[[], str], confirm: Confirm
) -> Iterator[None]:
    """The transaction for a drop. No lock is held while the question waits for its answer."""
    what = describe()
    confirm(what)
    try:
        with connection.transaction():
            locks.wait_for_turn(connection)
            if describe() != what:
                raise SqlsError("it has changed meanwhile, so nothing was dropped. Ask again")
            yield
    except psycopg.errors.InsufficientPrivilege:
        raise SqlsError(f"only the owner of the database can drop {what}") from None
    log.info(f"Dropped {what}")
