"""Backup and restore through pg_dump and pg_restore."""

from __future__ import annotations

import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from sqls_db.errors import SqlsError
from sqls_db.files import named_query, replacing
from sqls_db.server import binaries, glossary, locks, schema
from sqls_db.server.connection import (
    Connection,
    client_environment,
    open_server,
    server_url,
    value,
    without_password,
)


def backup(url: str | None, path: Path) -> None:
    """Dump the whole database, analysts' own tables and views included."""
    # Not open_database: an older schema must be saved as it is, before any upgrade.
    with open_server(url) as connection, replacing(path) as scratch, connection.transaction():
        if schema.read_state(connection) is None:
            raise SqlsError("this database has no sqls schema, so there is nothing to back up")
        locks.wait_for_turn(connection)  # pg_dump lists the parts before it locks them.
        _client(connection, url, "pg_dump", "--format=custom", "--file", scratch)


def restore(url: str | None, path: Path) -> None:
    """Restore into a database without data, in one transaction, and bring it up to date."""
    path.stat()
    with open_server(url) as connection, tempfile.TemporaryDirectory() as folder:
        try:
            contents = _client(connection, None, "pg_restore", "--list", path.resolve(), db=False)
        except SqlsError as error:
            raise SqlsError(f"{path} is not a backup that can be read here: {error}") from None
        if " sqls_data installation " not in contents:
            raise SqlsError(f"{path} is not a backup of an sqls database")
        schema.open_database(url, create=True).close()  # Creates the roles, and Q3C if it can.
        if value(connection, named_query("server/holds_data"), [sorted(glossary.public_views())]):
            raise SqlsError(
                "this database already holds data, and a restore never overwrites any. "
                "Restore into an empty one: choose another SQLS_HOME or --db"
            )
        with connection.transaction():  # psql would wait for them too, but without a word.
            schema.pause_all_readers(connection, "restore")
        # The sky index and the grants are made anew: this server may lack Q3C, or the logins.
        skipped = re.compile(
            r"\b(EXTENSION (- )?q3c|INDEX (ATTACH )?(sqls_data )?\w+(_q3c|_gist"
            r"|_q3c_ang2ipix_idx|_point_idx))\b"
        )
        wanted = Path(folder) / "contents"
        wanted.write_text("\n".join(x for x in contents.splitlines() if not skipped.search(x)))
        script = Path(folder) / "restore.sql"
        options = ("--no-owner", "--no-privileges", "--use-list", wanted, "--file", script)
        _client(connection, None, "pg_restore", *options, path.resolve(), db=False)
        _client(
            connection,
            url,
            "psql",
            "--no-psqlrc",
            "--single-transaction",
            "-v",
            "ON_ERROR_STOP=1",
            "-c",
            "DROP SCHEMA sqls, sqls_data CASCADE",
            "-f",
            script,
            "-c",
            "UPDATE sqls_data.installation SET sky_index = ''",
        )
    schema.install(url)


def _client(
    connection: Connection, url: str | None, program: str, *arguments: Any, db: bool = True
) -> str:
    command = [binaries.client(program, connection.info.server_version // 10_000), *arguments]
    if db:
        command += ["--no-password", "--dbname", without_password(server_url(url))]
    environment = client_environment(server_url(url)) if db else None
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    if result.returncode:
        raise SqlsError(f"{program} failed: {result.stderr.strip()[-600:]}")
    return result.stdout
