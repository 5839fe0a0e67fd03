"""Read-only connections for requests, made again whenever the database has gone away."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import psycopg
from fastapi import Depends, Request

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.server import schema
from sqls_db.server.connection import Connection, open_server, value

_SIZE = 12
_WAIT_SECONDS = 15


class Unavailable(SqlsError):
    """The request is fine, but the database cannot answer it now."""


class NoSchema(Unavailable):
    pass


class Pool:
    def __init__(self, url: str, timeout: float) -> None:
        self._url, self._timeout = url, timeout
        self._idle: list[Connection] = []
        self._opening = ""  # the statements that begin each transaction
        self._slots = threading.BoundedSemaphore(_SIZE)

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        if not self._slots.acquire(timeout=_WAIT_SECONDS):
            raise Unavailable("the service is busy; try again in a moment")
        try:
            connection = self._begin()
            try:
                yield connection
            finally:
                with suppress(psycopg.Error):
                    # Not ROLLBACK, on which psycopg forgets its prepared statements.
                    connection.execute("COMMIT")
                    self._idle.append(connection)
        finally:
            self._slots.release()

    def _begin(self) -> Connection:
        while True:
            try:
                connection = self._idle.pop()
            except IndexError:
                break
            with suppress(psycopg.OperationalError):  # It died with an earlier server.
                connection.execute(self._opening)
                return connection
        connection = self._connect()
        connection.execute(self._opening)
        return connection

    def _connect(self) -> Connection:
        try:
            connection = open_server(self._url)
        except SqlsError:
            raise Unavailable(
                "the database cannot be reached; this page returns when it does"
            ) from None
        try:
            state = schema.read_state(connection)
            if state is None:
                raise NoSchema("this database has no sqls schema yet. Create it with: sqls init")
            if not state.is_current:
                raise Unavailable("this database has an older schema. Upgrade it with: sqls init")
        except SqlsError:
            connection.close()
            raise
        opening = named_query("site/begin_request").format(timeout=round(self._timeout * 1000))
        role = "SET LOCAL ROLE sqls_reader" if can_become_reader(connection) else ""
        self._opening = f"{opening}\n{role}"
        return connection


def can_become_reader(connection: Connection) -> bool:
    right = "SET" if connection.info.server_version >= 160_000 else "MEMBER"
    return bool(
        value(connection, "SELECT pg_has_role(to_regrole('sqls_reader')::oid, %s)", [right])
    )


async def _pool_of(request: Request) -> Pool:
    pool: Pool = request.app.state.pool
    return pool


Db = Annotated[Pool, Depends(_pool_of)]
