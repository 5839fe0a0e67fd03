"""Read-only connections for the site's requests, made again whenever the database has gone away."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from weakref import WeakSet

import psycopg
from psycopg_pool import ConnectionPool, PoolTimeout

from sqls_db.errors import SqlsError, Unavailable
from sqls_db.files import named_query
from sqls_db.server import schema
from sqls_db.server.connection import (
    Connection,
    Row,
    configure,
    connect_arguments,
    open_server,
    rows,
    value,
)

_SIZE = 12
_FIRST_WAIT, _SECOND_WAIT = 1, 14  # seconds

# It would log every connection that a restart has closed. The pages say that the database is away.
logging.getLogger("psycopg.pool").addHandler(logging.NullHandler())


class NoSchema(Unavailable):
    pass


class ReaderPool:
    def __init__(self, url: str, timeout: float) -> None:
        self._url, self._timeout = url, timeout
        self._begin_request = ""  # the statements that begin each transaction
        self._checked: WeakSet[Connection] = WeakSet()
        self._pool: ConnectionPool[Connection] = ConnectionPool(
            kwargs=connect_arguments(url),
            configure=configure,
            min_size=0,
            max_size=_SIZE,
            reconnect_timeout=0,  # No backing off: each request tries again.
            open=False,
        )

    @contextmanager
    def snapshot(self, blind_grader: str | None = None) -> Iterator[Connection]:
        """One read-only transaction as sqls_reader, with the limit on each query's time.

        With a `blind_grader`, the views hide what others said of the quasars that person has not judged.
        """
        while True:
            with self._borrowed() as connection:
                try:
                    self._begin(connection)
                except psycopg.OperationalError:
                    if connection.broken:  # It died with an earlier server.
                        continue
                    raise
                if blind_grader is not None:
                    grade_blind(connection, blind_grader)
                yield connection
                return

    def health(self) -> Row:
        """Raises unless the releases can be read."""
        with self.snapshot() as connection:
            connection.execute("SELECT FROM sqls_data.releases LIMIT 1")
            return rows(connection, named_query("site/health"))[0]

    def close(self) -> None:
        self._pool.close()

    @contextmanager
    def _borrowed(self) -> Iterator[Connection]:
        self._pool.open()
        try:
            connection = self._pool.getconn(_FIRST_WAIT)
        except PoolTimeout:
            connection = self._wait_longer()
        try:
            yield connection
        finally:
            with suppress(psycopg.Error):
                connection.commit()  # On a rollback, psycopg would forget its prepared statements.
            self._pool.putconn(connection)

    def _wait_longer(self) -> Connection:
        """The pool does not say whether all its connections are in use or none can be made."""
        try:
            open_server(self._url).close()
            return self._pool.getconn(_SECOND_WAIT)
        except SqlsError:
            raise Unavailable(
                "the database cannot be reached; this page returns when it does"
            ) from None
        except PoolTimeout:
            raise Unavailable("the service is busy; try again in a moment") from None

    def _begin(self, connection: Connection) -> None:
        if connection not in self._checked:
            _check_schema(connection)
            limit = named_query("site/begin_request").format(timeout=round(self._timeout * 1000))
            role = "SET LOCAL ROLE sqls_reader" if can_become_reader(connection) else ""
            self._begin_request = f"{limit}\n{role}"
            self._checked.add(connection)
        connection.execute(self._begin_request)


def grade_blind(connection: Connection, grader: str) -> None:
    """Until the transaction ends. A blank stands for somebody without a name, who sees nothing."""
    connection.execute("SELECT set_config('sqls.blind_grader', %s, true)", [grader or " "])


def _check_schema(connection: Connection) -> None:
    state = schema.read_state(connection)
    if state is None:
        raise NoSchema("this database has no sqls schema yet. Create it with: sqls init")
    if not state.is_current:
        raise Unavailable("this database has an older schema. Upgrade it with: sqls init")


def can_become_reader(connection: Connection) -> bool:
    right = "SET" if connection.info.server_version >= 160_000 else "MEMBER"
    return bool(
        value(connection, "SELECT pg_has_role(to_regrole('sqls_reader')::oid, %s)", [right])
    )
