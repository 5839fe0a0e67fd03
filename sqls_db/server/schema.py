"""Installing and upgrading the schema: Alembic's revisions, then the files of sql/."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import psycopg

from sqls_db.errors import SqlsError
from sqls_db.files import named_query, package_data
from sqls_db.messages import log
from sqls_db.server import administration, locks, release_surveys
from sqls_db.server.binaries import OLDEST_MAJOR
from sqls_db.server.connection import Connection, chosen_url, open_server, rows, value
from sqls_db.server.glossary import describe_columns, public_views
from sqls_db.version import __version__

if TYPE_CHECKING:
    import sqlalchemy

SKY_INDEXES = ("q3c", "gist")
_INDEXED_TABLES = ("sqls_data.objects", "sqls_data.matches", "sqls_data.selected", "sqls_data.gaia")


@dataclass(frozen=True)
class State:
    revision: str
    version: str | None = None
    checksum: str | None = None
    sky_index: str | None = None

    @property
    def is_current(self) -> bool:
        indexed = self.sky_index in SKY_INDEXES  # Not so between a restore and its last step.
        return indexed and self.revision == revisions()[-1] and self.checksum == _checksum()


def open_database(url: str | None, *, create: bool = False) -> Connection:
    """A connection to a current schema.

    The private cluster is installed and upgraded as needed. Another database is installed only
    with `create`, and upgraded only by `sqls init`, since others may run older code against it.
    """
    connection = open_server(url)
    try:
        state = read_state(connection)
        if state is None or not state.is_current:
            if chosen_url(url) is None or (state is None and create):
                install(url)
                administration.announce_needs(connection)
            elif state is None:
                raise SqlsError("this database has no sqls schema yet. Create it with: sqls init")
            else:
                raise SqlsError("this database has an older schema. Upgrade it with: sqls init")
        elif create:
            administration.mark_q3c_parallel(connection)  # A plain pg_restore loses the marks.
    except BaseException:
        connection.close()
        raise
    return connection


def revisions() -> list[str]:
    return sorted(path.name[:4] for path in (package_data("migrations") / "versions").glob("*.py"))


def read_state(connection: Connection) -> State | None:
    """None for a database without the schema. Refuses one that is newer than this code."""
    if value(connection, "SELECT to_regclass('sqls_data.installation')") is None:
        return None
    (found,) = rows(
        connection,
        "SELECT version_num AS revision, version, checksum, sky_index "
        "FROM sqls_data.alembic_version LEFT JOIN sqls_data.installation ON true",
    )
    state = State(**found)
    later = _numbers(state.version or "") > _numbers(__version__) and state.checksum != _checksum()
    if state.revision not in revisions() or later:
        raise SqlsError(
            f"this database (schema {state.revision}, sqls {state.version}) is newer than this "
            f"code (schema {revisions()[-1]}, sqls {__version__}). Upgrade sqls to use it"
        )
    return state


def install(url: str | None, sky_index: str | None = None, *, revision: str = "head") -> None:
    """Bring the schema up to date, in one transaction. An older `revision` gets tables only."""
    import sqlalchemy

    with open_server(url) as connection:
        if connection.info.server_version < OLDEST_MAJOR * 10_000:
            raise SqlsError(f"the server must be PostgreSQL {OLDEST_MAJOR} or later")
        connection.autocommit = False
        engine = sqlalchemy.create_engine(
            "postgresql+psycopg://", creator=lambda: connection, poolclass=sqlalchemy.StaticPool
        )
        try:
            with engine.begin() as transaction:
                locks.take_write_lock(connection)
                before = read_state(connection)
                connection.execute("CREATE SCHEMA IF NOT EXISTS sqls_data")
                if revision != "head":
                    _migrate(transaction, revision)
                elif before and before.is_current:
                    _switch_index(connection, before, sky_index)
                    _run_file(connection, "99_grants.sql")  # The roles may be new.
                else:
                    _upgrade(connection, transaction, before, sky_index)
        except sqlalchemy.exc.DBAPIError as error:
            raise error.orig or error from None
        connection.autocommit = True
        if revision == "head":
            locks.drop_unused_parts(connection)


def pause_all_readers(connection: Connection, purpose: str) -> None:
    """Lock every table and view of the installation until the transaction ends."""
    found = connection.execute(
        named_query("server/relations"),
        [sorted(public_views())],
    )
    locks.pause_readers(connection, purpose, [name for (name,) in found])


def _migrate(transaction: sqlalchemy.Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": transaction})
    config.set_main_option("script_location", str(package_data("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)


def _upgrade(
    connection: Connection,
    transaction: sqlalchemy.Connection,
    before: State | None,
    wanted_index: str | None,
) -> None:
    sky_index, q3c_schema = _choose_index(connection, wanted_index)
    _become_owner(connection)
    if before:
        pause_all_readers(connection, "upgrade")  # They wait rather than see a mixture.
    _migrate(transaction, "head")
    _run_file(connection, f"index/{sky_index}.sql", q3c_schema)
    _drop_other_index(connection, sky_index)
    # Every view is replaced in place, never dropped: grants and analysts' own views survive, and
    # PostgreSQL refuses a change that would break one.
    for path in sorted(package_data("sql").glob("*.sql")):
        _run_file(connection, path.name)
    describe_columns(connection)
    release_surveys.add_shipped_criteria(connection)
    connection.execute("DELETE FROM sqls_data.installation")
    connection.execute(
        "INSERT INTO sqls_data.installation (version, checksum, sky_index) VALUES (%s, %s, %s)",
        [__version__, _checksum(), sky_index],
    )
    _analyze(connection, "quasars", "objects", "fields")  # A restore brings no statistics.
    for release in rows(connection, "SELECT id, name FROM sqls_data.releases"):
        log.info(f"Applying the current rules to release {release['name']}")
        connection.execute("SELECT sqls_data.refresh(%s)", [release["id"]])
        connection.execute("SELECT FROM sqls_data.follow_quasars(%s)", [release["id"]])
    connection.execute(
        "SELECT sqls_data.count_simulation(id) FROM sqls_data.simulations "
        "WHERE is_complete AND origin <> 'imported table'"
    )


def _switch_index(connection: Connection, before: State, wanted: str | None) -> None:
    """Readers go on while the new index is built."""
    sky_index, q3c_schema = _choose_index(connection, wanted)
    if sky_index != before.sky_index:
        _run_file(connection, f"index/{sky_index}.sql", q3c_schema)
        _analyze(connection, "objects", "matches")
        connection.execute("ANALYZE sqls_data.selected, sqls_data.gaia")
        locks.pause_readers(connection, "switch the index", _INDEXED_TABLES)
        _drop_other_index(connection, sky_index)
        connection.execute("UPDATE sqls_data.installation SET sky_index = %s", [sky_index])


def _drop_other_index(connection: Connection, sky_index: str) -> None:
    for other in set(SKY_INDEXES) - {sky_index}:
        for table in _INDEXED_TABLES:
            connection.execute(f"DROP INDEX IF EXISTS {table}_{other}")


def _analyze(connection: Connection, *kinds: str) -> None:
    for kind in kinds:
        connection.execute(
            f"SELECT sqls_data.analyze_part(%s, {kind}) FROM sqls_data.releases WHERE {kind} > 0",
            [kind],
        )


def _run_file(connection: Connection, name: str, q3c_schema: str = "") -> None:
    text = (package_data("sql") / name).read_text("utf-8")
    connection.execute(text.replace("@q3c@", q3c_schema))


def _become_owner(connection: Connection) -> None:
    """What an administrator's upgrade creates must belong to the owner, whose functions use it."""
    connection.execute(
        "SELECT set_config('role', pg_get_userbyid(relowner), true) FROM pg_class "
        "WHERE oid = to_regclass('sqls_data.releases')"
    )


def _choose_index(connection: Connection, wanted: str | None) -> tuple[str, str]:
    """The index to use and, for Q3C, the quoted name of its schema."""
    if wanted == "gist":
        return "gist", ""
    try:
        with connection.transaction():
            connection.execute("CREATE EXTENSION IF NOT EXISTS q3c SCHEMA public")
    except psycopg.DatabaseError as error:
        if wanted == "q3c":
            administration.announce_needs(connection)
            raise SqlsError(f"Q3C cannot be used here: {error.diag.message_primary}") from None
        return "gist", ""
    administration.mark_q3c_parallel(connection)
    return "q3c", administration.q3c_schema(connection) or ""


@cache
def _checksum() -> str:
    folder = package_data("sql")
    paths = sorted([*folder.glob("*.sql"), *folder.glob("index/*.sql"), folder / "columns.csv"])
    # Read as text, so that a checkout with other line endings has the same checksum.
    return hashlib.sha256("".join(path.read_text("utf-8") for path in paths).encode()).hexdigest()


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
