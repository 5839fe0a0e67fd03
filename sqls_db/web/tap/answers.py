"""Running one query as the reader, and keeping its result in a temporary file."""

from __future__ import annotations

import io
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import psycopg

from sqls_db.adql.offered import Offer
from sqls_db.adql.queries import Translation, translate
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import Column, Result, export, flattened, type_name, votable
from sqls_db.search import citation
from sqls_db.server.connection import Connection
from sqls_db.server.pool import ReaderPool
from sqls_db.version import __version__
from sqls_db.web.tap import catalog, limits
from sqls_db.web.tap.parameters import CSV, QueryRequest
from sqls_db.web.tap.uploads import read_upload

_CELLS_AT_A_TIME = 20_000
_CHUNK_BYTES = 256 * 1024


class Spool:
    """A file without a name, so that none is left however the service ends. Several clients may
    read it at once, and go on after its job is deleted."""

    def __init__(self, content: bytes = b"") -> None:
        self._file, self._lock, self.size = tempfile.TemporaryFile(), threading.Lock(), 0  # noqa: SIM115
        self.append(content)

    def __del__(self) -> None:
        with suppress(AttributeError, OSError):
            self._file.close()

    def append(self, content: bytes) -> None:
        self.size += self._file.write(content)

    def chunks(self) -> Iterator[bytes]:
        for start in range(0, self.size, _CHUNK_BYTES):
            with self._lock:
                self._file.seek(start)
                chunk = self._file.read(_CHUNK_BYTES)
            yield chunk


@dataclass(frozen=True)
class Answer:
    media_type: str
    before: bytes
    rows: Spool
    after: bytes
    overflow: bool

    @property
    def size(self) -> int:
        return len(self.before) + self.rows.size + len(self.after)

    def chunks(self) -> Iterator[bytes]:
        yield self.before
        yield from self.rows.chunks()
        yield self.after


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


class Engine:
    def __init__(self, url: str, timeout: float) -> None:
        # Its own connections, so that the site's pages never wait for a TAP query.
        self.pool, self.timeout = ReaderPool(url, timeout), timeout
        self._offer: Offer | None = None

    def offer(self) -> Offer:
        """The tables and functions on offer. Only an upgrade changes them, with a restart."""
        if self._offer is None:
            with self.pool.snapshot() as connection:
                self._offer = catalog.read_offer(connection)
        return self._offer

    def answer(
        self,
        query_request: QueryRequest,
        uploads: Mapping[str, bytes],
        seconds: float,
        stopper: Stopper,
    ) -> Answer:
        tables = [*self.offer().tables, *(read_upload(*upload) for upload in uploads.items())]
        translation = translate(query_request.adql, replace(self.offer(), tables=tables))
        with self.pool.snapshot() as connection:
            stopper.watch(connection)
            try:
                return _run(connection, translation, query_request, seconds, stopper)
            except psycopg.errors.QueryCanceled:
                raise SqlsError(
                    f"the query took longer than the limit of {seconds:g} s. Narrow it, to one "
                    "release for example"
                ) from None
            except psycopg.DatabaseError as error:
                if connection.broken or error.diag.message_primary is None:
                    raise
                # The aliases of the translation mean nothing to the client.
                message = re.sub(r"\bt\d+\.", "", error.diag.message_primary)
                raise SqlsError(f"the database refused the query: {message}") from None
            finally:
                stopper.watch(None)


def _run(
    connection: Connection,
    translation: Translation,
    query_request: QueryRequest,
    seconds: float,
    stopper: Stopper,
) -> Answer:
    deadline = time.monotonic() + seconds

    def allow_the_rest_of_the_time() -> None:
        """The server's own limit begins again with each fetch."""
        left = round((deadline - time.monotonic()) * 1000)
        if left <= 0 or stopper.is_set:
            raise psycopg.errors.QueryCanceled
        connection.execute(f"SET LOCAL statement_timeout = {left}", prepare=False)

    connection.execute(named_query("tap/begin_query"))
    with psycopg.RawServerCursor(connection, "tap") as cursor:
        allow_the_rest_of_the_time()
        cursor.execute(translation.sql.encode(), translation.parameters or None)
        columns = [
            catalog.as_served(replace(column, type=type_name(connection, described.type_code)))
            for column, described in zip(translation.columns, cursor.description or (), strict=True)
        ]

        def fetch(most: int) -> Sequence[Any]:
            allow_the_rest_of_the_time()
            return cursor.fetchmany(most)

        return _write(connection, query_request, columns, fetch)


def _write(
    connection: Connection,
    query_request: QueryRequest,
    columns: list[Column],
    fetch: Callable[[int], Sequence[Any]],
) -> Answer:
    writer, spool = votable.Writer(columns), Spool()
    header = _csv(columns, [])
    room, releases = query_request.most_rows, set()
    while room and (rows := fetch(min(room, _CELLS_AT_A_TIME // len(columns)))):
        room -= len(rows)
        releases |= citation.releases_in(columns, rows)
        is_csv = query_request.media_type == CSV
        spool.append(_csv(columns, rows)[len(header) :] if is_csv else writer.rows(rows))
        if spool.size > limits.MAX_RESULT_BYTES:
            raise SqlsError(
                f"the result is larger than the limit of {limits.MAX_RESULT_BYTES // limits.MB} MB. "
                "Ask for fewer rows or columns"
            )
    # MAXREC=0 asks for the columns alone, and runs nothing.
    overflow = query_request.most_rows == 0 or (room == 0 and bool(fetch(1)))
    if query_request.media_type != CSV:
        infos = {"creator": f"sqls {__version__}", "QUERY": query_request.adql}
        infos |= flattened(
            citation.with_coverage(connection, columns, releases, query_request.adql)
        )
        before, after = writer.around(infos, "result", overflow=overflow)
        return Answer(query_request.media_type, before, spool, after, overflow)
    if overflow and query_request.maxrec != query_request.most_rows:
        raise SqlsError(
            f"the result has more than {query_request.most_rows:,} rows, and CSV cannot say that it was cut. "
            f"Ask for a VOTable, or set MAXREC, up to {limits.MAX_ROWS:,}"
        )
    return Answer(CSV, header, spool, b"", overflow)


def _csv(columns: list[Column], rows: Sequence[Any]) -> bytes:
    out = io.StringIO()
    export.write_csv(Result(columns, list(rows)), out)
    return out.getvalue().encode()
