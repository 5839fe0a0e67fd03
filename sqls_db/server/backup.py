"""Backup and restore through pg_dump and pg_restore."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from sqls_db import surveys
from sqls_db.errors import SqlsError, first_of
from sqls_db.files import named_query, replacing
from sqls_db.messages import warn
from sqls_db.server import administration, clients, glossary, locks, schema
from sqls_db.server.connection import Connection, open_server, server_url, value
from sqls_db.server.dumps import Dump, Entry

_OUR_SKY_INDEX = re.compile(
    r"INDEX (ATTACH )?sqls_data \w+(_q3c|_gist|_q3c_ang2ipix_idx|_point_idx) "
    r"|COMMENT sqls_data INDEX \w+(_q3c|_gist) "
)
_Q3C = re.compile(r"(EXTENSION - |COMMENT - EXTENSION )q3c\b")
_VIEW_CONTENT = "MATERIALIZED VIEW DATA "
_NOT_WORTH_NAMING = ("COMMENT ", "ACL ", "INDEX ATTACH ", _VIEW_CONTENT)


def backup(url: str | None, path: Path) -> None:
    """Dump the whole database, analysts' own tables and views included."""
    # Not open_database: an older schema must be saved as it is, before any upgrade.
    with open_server(url) as connection, replacing(path) as scratch, connection.transaction():
        if schema.read_state(connection) is None:
            raise SqlsError("this database has no sqls schema, so there is nothing to back up")
        pg_dump = clients.for_server(connection, "pg_dump")
        # Block loads, because pg_dump lists the partitions before it locks them.
        locks.take_write_lock(connection)
        clients.run(pg_dump, "--format=custom", "--file", scratch, url=server_url(url))


def restore(url: str | None, path: Path) -> None:
    """Restore into a database without data, in one transaction, and bring it up to date."""
    path.stat()
    with open_server(url) as connection:
        dump = Dump(path, clients.server_major(connection))
        if not any(" sqls_data installation " in entry.label for entry in dump.entries):
            raise SqlsError(f"{path} is not a backup of an sqls database")
        schema.open_database(url, create=True).close()
        ours = [each.name for each in surveys.shipped_criteria()], sorted(glossary.public_views())
        if value(connection, named_query("server/holds_data"), ours):
            raise SqlsError(
                "this database already holds data, and a restore never overwrites any. "
                "Restore into an empty one: choose another SQLS_HOME or --db"
            )
        schema.install(url)  # It adds Q3C if it can.
        # Wait for readers here, with a notice. psql would wait for them too, but silently.
        with connection.transaction():
            schema.pause_all_readers(connection, "restore")

        # Leave out the sky index and the grants, which are created anew, because this server may
        # lack Q3C or the dump's roles.
        wanted = [e for e in dump.entries if not _OUR_SKY_INDEX.match(e.label)]
        wanted = [e for e in wanted if not _Q3C.match(e.label)]
        needing_q3c = [e for e in _needing_absent_q3c(connection, dump) if e in wanted]
        wanted = [entry for entry in wanted if entry not in needing_q3c]
        # Refresh materialized views last, once the sky index's functions have been installed for
        # this server.
        contents = [entry for entry in wanted if entry.label.startswith(_VIEW_CONTENT)]
        _apply(
            connection,
            url,
            dump,
            [entry for entry in wanted if entry not in contents],
            before="DROP SCHEMA sqls, sqls_data CASCADE",
            after="UPDATE sqls_data.installation SET sky_index = ''",
        )
        schema.install(url)
        for entry in contents:
            try:
                _apply(connection, url, dump, [entry])
            except SqlsError as error:
                warn(f"the {entry} could not be computed, so the view is empty: {error}")
    if named := [str(e) for e in needing_q3c if not e.label.startswith(_NOT_WORTH_NAMING)]:
        warn(
            "this database has no Q3C, so these of your own were not restored: "
            f"{first_of(named, 50)}. The backup still holds them"
        )


def _needing_absent_q3c(connection: Connection, dump: Dump) -> list[Entry]:
    if administration.q3c_schema(connection):
        return []
    needing = dump.with_dependents(entry for entry in dump.entries if _Q3C.match(entry.label))
    if tables := [
        str(entry) for entry in needing if re.match("TABLE (?!DATA |ATTACH )", entry.label)
    ]:
        raise SqlsError(
            f"this database has no Q3C, which {first_of(tables, 12)} needs. "
            "Nothing was restored; choose a server with Q3C"
        )
    return needing


def _apply(
    connection: Connection,
    url: str | None,
    dump: Dump,
    entries: list[Entry],
    before: str = "",
    after: str = "",
) -> None:
    """Restore `entries` in one transaction with the statements `before` and `after`."""
    settings = {name for (name,) in connection.execute("SELECT name FROM pg_settings")}
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "restore.sql"
        dump.write_script(entries, script, settings)
        options = ("--no-psqlrc", "--single-transaction", "-v", "ON_ERROR_STOP=1")
        steps = ("-c", before, "-f", script, "-c", after)
        psql = clients.for_server(connection, "psql", dump.client_version)
        clients.run(psql, *options, *steps, url=server_url(url))
