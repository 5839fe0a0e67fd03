"""The steps common to every drop: describe what will be deleted, ask, and delete only that."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psycopg

from sqls_db.errors import SqlsError
from sqls_db.messages import log
from sqls_db.server import locks
from sqls_db.server.connection import Connection

# Receives a description of what will be deleted, and raises an exception to refuse.
Confirm = Callable[[str], None]


@contextmanager
def confirmed(
    connection: Connection, describe: Callable[[], str], confirm: Confirm
) -> Iterator[None]:
    """Ask for confirmation, then open the transaction for a drop.

    No lock is held while waiting for the answer, so the drop is refused if its description has
    changed meanwhile.
    """
    what = describe()
    confirm(what)
    try:
        with connection.transaction():
            locks.take_write_lock(connection)
            if describe() != what:
                raise SqlsError("it has changed meanwhile, so nothing was dropped. Ask again")
            yield
    except psycopg.errors.InsufficientPrivilege:
        raise SqlsError(f"only the owner of the database can drop {what}") from None
    log.info(f"Dropped {what}")
