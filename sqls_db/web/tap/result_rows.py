"""The rows of one running query, a few at a time, within its limit of time."""

from __future__ import annotations

import random
import threading
import time
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import psycopg

from sqls_db.adql.queries import Translation
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import type_name
from sqls_db.server.connection import Connection
from sqls_db.web.tap import catalog, limits

_CELLS_IN_A_FETCH = 20_000
# A cell of any other type may be long, so few of them are in memory at a time.
_SHORT_TYPES = ("bool", "int2", "int4", "int8", "float4", "float8")
_LONG_CELLS_AT_A_TIME = 200
_CHARACTERS_IN_A_BATCH = 500_000


class Stopper:
    """Lets another thread end a query."""

    def __init__(self) -> None:
        self.is_set = False
        self._connection: Connection | None = None
        self._lock = threading.Lock()

    def watch(self, connection: Connection | None) -> None:
        with self._lock:
            self._connection = connection

    def stop(self) -> None:
        with self._lock, suppress(psycopg.Error):
            self.is_set = True
            if self._connection:
                self._connection.cancel_safe(timeout=5)


class ResultRows:
    def __init__(
        self, connection: Connection, translation: Translation, seconds: float, stopper: Stopper
    ) -> None:
        """Have the server plan the query. Its cursor lasts until the transaction ends."""
        self._connection, self._stopper = connection, stopper
        self._deadline = time.monotonic() + seconds
        connection.execute(named_query("tap/begin_query"))
        # Without a seed too, since the connection would otherwise go on from an earlier query's.
        connection.execute("SELECT setseed(%s)", [random.Random(translation.seed).uniform(-1, 1)])
        self._allow_the_rest_of_the_time()
        declare = f"DECLARE tap NO SCROLL CURSOR FOR {translation.sql}".encode()
        with psycopg.RawCursor(connection) as cursor:
            cursor.execute(declare, translation.parameters or None, prepare=False)
        described = connection.pgconn.describe_portal(b"tap")
        kinds = [type_name(connection, described.ftype(k)) for k in range(described.nfields)]
        self.columns = [
            catalog.as_served(replace(column, type=kind))
            for column, kind in zip(translation.columns, kinds, strict=True)
        ]
        self._long = [k for k, kind in enumerate(kinds) if kind not in _SHORT_TYPES]
        if len(self._long) > limits.MAX_TEXT_COLUMNS:
            raise SqlsError(
                f"the result has more than the limit of {limits.MAX_TEXT_COLUMNS} columns of text"
            )

    def batches(self, most: int) -> Generator[list[Any], None, None]:
        """The next `most` rows, or as many as are left."""
        at_a_time = _LONG_CELLS_AT_A_TIME // len(self._long) if self._long else _CELLS_IN_A_FETCH
        if not psycopg.capabilities.has_stream_chunked():
            at_a_time = 1
        while asked := min(most, _CELLS_IN_A_FETCH // len(self.columns)):
            self._allow_the_rest_of_the_time()
            batch, characters, count = [], 0, 0
            fetch = f"FETCH {asked} FROM tap".encode()
            rows: Any = self._connection.cursor().stream(fetch, size=max(at_a_time, 1))
            with closing(rows):
                for row in rows:
                    count += 1
                    batch.append(row)
                    characters += sum(len(str(row[k])) for k in self._long)
                    if characters > _CHARACTERS_IN_A_BATCH:
                        yield batch
                        batch, characters = [], 0
            if batch:
                yield batch
            most = most - asked if count == asked else 0

    def _allow_the_rest_of_the_time(self) -> None:
        """The server's own limit begins again with each fetch."""
        left = round((self._deadline - time.monotonic()) * 1000)
        if left <= 0 or self._stopper.is_set:
            raise psycopg.errors.QueryCanceled
        self._connection.execute(f"SET LOCAL statement_timeout = {left}", prepare=False)
