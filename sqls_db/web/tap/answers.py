"""Running one query as the reader, and keeping its result in a temporary file."""

from __future__ import annotations

import io
import math
import re
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import psycopg

from sqls_db.adql.offered import Offer
from sqls_db.adql.queries import Translation, translate
from sqls_db.errors import SqlsError
from sqls_db.results import Column, Result, export, flattened, votable
from sqls_db.search import citation
from sqls_db.server.connection import Connection
from sqls_db.server.pool import ReaderPool
from sqls_db.version import __version__
from sqls_db.web.tap import catalog, limits
from sqls_db.web.tap.parameters import CSV, QueryRequest
from sqls_db.web.tap.result_rows import ResultRows, Stopper
from sqls_db.web.tap.spool import Spool
from sqls_db.web.tap.uploads import read_upload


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


class Engine:
    def __init__(self, url: str, timeout: float) -> None:
        # Its own connections, so that the site's pages never wait for a TAP query.
        self.pool, self.timeout = ReaderPool(url, timeout), timeout
        self._offer: Offer | None = None
        # Only one query at a time may do either, since both take much memory.
        self._reading_uploads, self._running_a_large_plan = threading.Lock(), threading.Lock()

    def offer(self) -> Offer:
        """The tables and functions on offer. Only an upgrade changes them, with a restart."""
        if self._offer is None:
            with self.pool.snapshot() as connection:
                self._offer = catalog.read_offer(connection)
        return self._offer

    def answer(
        self,
        query_request: QueryRequest,
        uploads: Mapping[str, Spool],
        seconds: float,
        stopper: Stopper,
        patience: float = math.inf,
    ) -> Answer:
        """`patience` is how many seconds it may wait for its turn, if it has uploads or a large plan."""
        with ExitStack() as until_the_end:
            with _turn(self._reading_uploads, stopper, patience) if uploads else nullcontext():
                translation = self._translate(query_request.adql, uploads)
                if is_large := translation.megabytes > limits.LARGE_PLAN_MEGABYTES:
                    until_the_end.enter_context(
                        _turn(self._running_a_large_plan, stopper, patience)
                    )
                connection = until_the_end.enter_context(
                    self._connection(seconds, stopper, is_large)
                )
                rows = ResultRows(connection, translation, seconds, stopper)
                del translation  # It holds the uploads' cells, which the server now has.
            return _write(connection, query_request, rows)

    def _translate(self, adql: str, uploads: Mapping[str, Spool]) -> Translation:
        tables = [read_upload(name, content.read()) for name, content in uploads.items()]
        return translate(adql, replace(self.offer(), tables=[*self.offer().tables, *tables]))

    @contextmanager
    def _connection(self, seconds: float, stopper: Stopper, is_large: bool) -> Iterator[Connection]:
        with self.pool.snapshot() as connection:
            stopper.watch(connection)
            try:
                yield connection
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
                if is_large:  # The server's process would keep the memory.
                    connection.close()


@contextmanager
def _turn(lock: threading.Lock, stopper: Stopper, patience: float) -> Iterator[None]:
    give_up = time.monotonic() + patience
    while not lock.acquire(timeout=0.1):
        if stopper.is_set or time.monotonic() > give_up:
            raise limits.Refusal(503, "the service is busy with other large requests; try again")
    try:
        yield
    finally:
        lock.release()


def _write(connection: Connection, query_request: QueryRequest, result: ResultRows) -> Answer:
    columns = result.columns
    writer, spool = votable.Writer(columns), Spool()
    header = _csv(columns, [])
    room, releases, is_csv = query_request.most_rows, set(), query_request.media_type == CSV
    with closing(result.batches(room)) as batches:
        for rows in batches:
            room -= len(rows)
            releases |= citation.releases_in(columns, rows)
            spool.append(_csv(columns, rows)[len(header) :] if is_csv else writer.rows(rows))
            if spool.size > limits.MAX_RESULT_BYTES:
                raise SqlsError(
                    f"the result is larger than the limit of {limits.MAX_RESULT_BYTES // limits.MB} MB. "
                    "Ask for fewer rows or columns"
                )
    # MAXREC=0 asks for the columns alone, and runs nothing.
    overflow = query_request.most_rows == 0 or (room == 0 and bool(list(result.batches(1))))
    if not is_csv:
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
    if any(column.xtype == "timestamp" for column in columns):
        rows = [
            tuple(votable.timestamp(c) if isinstance(c, datetime) else c for c in row)
            for row in rows
        ]
    export.write_csv(Result(columns, list(rows)), out)
    return out.getvalue().encode()
