"""Choosing a database and connecting to it, without ever showing a password."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias
from urllib.parse import quote, urlencode

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.rows import dict_row

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.server.cluster import Cluster

Connection: TypeAlias = psycopg.Connection[Any]
Row: TypeAlias = dict[str, Any]

_SECRETS = ("password", "sslpassword")
_AT_START = {"client_encoding": "UTF8", "application_name": "sqls"}  # Poolers keep track of these.


def chosen_url(url: str | None) -> str | None:
    """`url`, else SQLS_DATABASE_URL. None stands for the private cluster."""
    url = url or os.environ.get("SQLS_DATABASE_URL")
    return re.sub(r"^postgres(ql)?\+\w+://", "postgresql://", url.strip()) if url else None


def server_url(url: str | None) -> str:
    return chosen_url(url) or Cluster().url()


def parameters(url: str) -> dict[str, str]:
    # libpq quotes the text it cannot parse, and takes the rest of a password that has a bare @ or
    # / for the host, port or database. Either would put the password into an error message.
    unreadable = SqlsError(
        "the database URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE. "
        "In a password, write @ as %40, / as %2F and % as %25"
    )
    try:
        found = {key: str(value) for key, value in conninfo_to_dict(url).items()}
    except (psycopg.Error, UnicodeError):
        raise unreadable from None
    if (
        "@" in found.get("dbname", "")
        or re.match(r"[^/@][^/]*@", found.get("host", ""))
        or not re.fullmatch(r"[\d,]*", found.get("port", ""))
    ):
        raise unreadable
    return found


def without_password(url: str) -> str:
    rest = {key: value for key, value in parameters(url).items() if key not in _SECRETS}
    user = quote(rest.pop("user"), safe="") + "@" if "user" in rest else ""
    place = ""
    if re.fullmatch(r"[\w.-]+", rest.get("host", "")):
        place = rest.pop("host") + (f":{rest.pop('port')}" if "port" in rest else "")
    database = quote(rest.pop("dbname", ""), safe="")
    query = "?" + urlencode(rest, safe="/", quote_via=quote) if rest else ""
    return f"postgresql://{user}{place}/{database}{query}"


def client_environment(url: str) -> dict[str, str]:
    """The environment for psql and pg_dump: a password in an argument would show in `ps`."""
    password = parameters(url).get("password")
    return dict(os.environ) | ({"PGPASSWORD": password} if password else {})


def connect_arguments(url: str) -> dict[str, Any]:
    return {"connect_timeout": 20} | parameters(url) | _AT_START | {"autocommit": True}


def open_server(url: str | None) -> Connection:
    """An autocommit connection, whatever the state of the schema."""
    if url := chosen_url(url):
        try:
            connection = psycopg.connect(**connect_arguments(url))
        except psycopg.Error as error:
            cause = str(error).strip().splitlines()[0].removeprefix("connection failed: ")
            raise SqlsError(f"cannot connect to {without_password(url)}: {cause}") from None
    else:
        cluster = Cluster()
        private = cluster.connect()
        if private is None:
            cluster.start()
        connection = private or psycopg.connect(cluster.url(), autocommit=True)
        connection.execute("SET client_encoding = 'UTF8'; SET application_name = 'sqls'")
    configure(connection)
    return connection


def configure(connection: Connection) -> None:
    """Give a new connection our settings."""
    if is_pooled(connection):
        connection.prepare_threshold = None  # The next transaction may run in another session.
    else:
        apply_settings(connection, for_transaction=False)


def is_pooled(connection: Connection) -> bool:
    """A pooler such as PgBouncer makes up the process id that it tells its client. Behind one, a
    setting that outlasts its transaction would be left to other clients."""
    return bool(value(connection, "SELECT pg_backend_pid()") != connection.info.backend_pid)


def apply_settings(connection: Connection, *, for_transaction: bool) -> None:
    connection.execute(named_query("server/session_settings").format(local=for_transaction))


def open_second_connection(connection: Connection) -> Connection | None:
    """Another connection to the same database as the same user, or None if it is refused."""
    address = make_conninfo(connection.info.dsn, password=connection.info.password or None)
    try:
        return open_server(address)
    except (SqlsError, psycopg.Error):
        return None


def stop_with_client(connection: Connection) -> None:
    """Have the server end a long statement if this process is killed. Not every platform can."""
    if is_pooled(connection):
        return
    with suppress(psycopg.errors.InvalidParameterValue):
        connection.execute("SET client_connection_check_interval = '1s'")


@contextmanager
def one_snapshot(connection: Connection) -> Iterator[None]:
    """Several queries that all see the same state, even if a load commits between them."""
    with connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


def rows(connection: Connection, query: str, params: Any = None) -> list[Row]:
    return connection.cursor(row_factory=dict_row).execute(query, params).fetchall()


def value(connection: Connection, query: str, params: Any = None) -> Any:
    """The first column of the first row, or None."""
    row = connection.execute(query, params).fetchone()
    return row[0] if row else None
