"""Which server and schema a connection has reached."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.server import administration, schema
from sqls_db.server.connection import Connection, server_url, value, without_password


@dataclass(frozen=True)
class Status:
    database: str  # its URL, without any password
    server: str
    sky_index: str
    schema: str


def status(connection: Connection, url: str | None) -> Status:
    """It also logs what an administrator still has to do, if anything."""
    state = schema.read_state(connection)
    assert state is not None
    index = "GiST (built into PostgreSQL)"
    if state.sky_index == "q3c":
        query = "SELECT extversion FROM pg_extension WHERE extname = 'q3c'"
        index = f"Q3C {value(connection, query)}"
    administration.announce_needs(connection)
    return Status(
        without_password(server_url(url)),
        f"PostgreSQL {connection.info.parameter_status('server_version')}",
        index,
        f"{state.revision} (sqls {state.version})",
    )
