"""The database on which --dry-run tries a load, which it then rolls back."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg

from sqls_db.errors import SqlsError, describe
from sqls_db.messages import log
from sqls_db.server.cluster import Cluster
from sqls_db.server.connection import Connection, chosen_url, value
from sqls_db.server.schema import open_database


def usable_database(url: str | None, *, is_quiet: bool = False) -> Connection | None:
    """The user's own, if it exists and this login may load into it. None is ever created."""
    if chosen_url(url) is None and not Cluster().data.exists():
        return None
    try:
        connection = open_database(url)
    except (SqlsError, psycopg.Error) as error:
        cause = describe(error)
    else:
        may_load = (
            "SELECT has_table_privilege('sqls_data.loads', 'INSERT') "
            "AND current_setting('transaction_read_only') = 'off'"
        )
        if value(connection, may_load):
            return connection
        connection.close()
        cause = "this login may not load"
    if not is_quiet:
        log.warning(f"The files are not compared with what is loaded: {cause}")
    return None


@contextmanager
def scratch_database() -> Iterator[Connection]:
    """An empty one, on a server that is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="sqls-") as folder:
        cluster = Cluster(Path(folder))
        try:
            cluster.start()
            with open_database(cluster.url(), create=True) as connection:
                yield connection
        finally:
            cluster.stop()
