"""Installing and upgrading the schema: Alembic's revisions, then the files of sql/."""

from __future__ import annotations

import csv
import hashlib
import re
from dataclasses import dataclass
from functools import cache

import psycopg
from psycopg import sql

from sqls_db import locks
from sqls_db.connection import Connection, chosen_url, open_server, rows, value
from sqls_db.errors import SqlsError, notice
from sqls_db.files import package_data
from sqls_db.server.binaries import OLDEST_MAJOR
from sqls_db.version import __version__

SKY_INDEXES = ("q3c", "gist")
_BAND_UCDS = {"u": "em.opt.U", "g": "em.opt.B", "r": "em.opt.R", "i": "em.opt.I", "z": "em.opt.I"}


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
            elif state is None:
                raise SqlsError("this database has no sqls schema yet. Create it with: sqls init")
            else:
                raise SqlsError("this database has an older schema. Upgrade it with: sqls init")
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
    from alembic import command
    from alembic.config import Config

    with open_server(url) as connection:
        if connection.info.server_version < OLDEST_MAJOR * 10_000:
            raise SqlsError(f"the server must be PostgreSQL {OLDEST_MAJOR} or later")
        connection.autocommit = False
        engine = sqlalchemy.create_engine(
            "postgresql+psycopg://", creator=lambda: connection, poolclass=sqlalchemy.StaticPool
        )
        try:
            with engine.begin() as transaction:
                locks.wait_for_turn(connection)
                before = read_state(connection)
                connection.execute("CREATE SCHEMA IF NOT EXISTS sqls_data")
                config = Config(attributes={"connection": transaction})
                scripts = str(package_data("migrations")).replace("%", "%%")
                config.set_main_option("script_location", scripts)
                command.upgrade(config, revision)
                if revision == "head":
                    _apply_rules(connection, before, sky_index)
        except sqlalchemy.exc.DBAPIError as error:
            raise error.orig or error from None
        connection.autocommit = True
        if revision == "head":
            locks.drop_unused_parts(connection)


def _apply_rules(connection: Connection, before: State | None, wanted_index: str | None) -> None:
    sky_index, q3c_schema = _choose_index(connection, wanted_index)
    folder = package_data("sql")
    if before and before.is_current and before.sky_index == sky_index:
        connection.execute((folder / "99_grants.sql").read_bytes())  # The roles may be new.
        return
    connection.execute("LOCK sqls_data.releases")  # Readers wait rather than see a mixture.
    # Every view is replaced in place, never dropped: grants and analysts' own views survive, and
    # PostgreSQL refuses a change that would break one.
    for path in [folder / "index" / f"{sky_index}.sql", *sorted(folder.glob("*.sql"))]:
        connection.execute(path.read_text("utf-8").replace("@q3c@", q3c_schema))
    _describe_columns(connection)
    connection.execute("DELETE FROM sqls_data.installation")
    connection.execute(
        "INSERT INTO sqls_data.installation (version, checksum, sky_index) VALUES (%s, %s, %s)",
        [__version__, _checksum(), sky_index],
    )
    if before and not before.is_current:
        for release in rows(connection, "SELECT id, name FROM sqls_data.releases"):
            notice(f"Applying the current rules to release {release['name']}")
            connection.execute("SELECT sqls_data.refresh(%s)", [release["id"]])
        connection.execute(
            "SELECT sqls_data.count_simulation(id) FROM sqls_data.simulations "
            "WHERE is_complete AND origin <> 'imported table'"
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
            raise SqlsError(f"Q3C cannot be used here: {error.diag.message_primary}") from None
        return "gist", ""
    query = "SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'q3c'"
    return "q3c", value(connection, query)


@cache
def _glossary() -> dict[str, tuple[str, str, str]]:
    """Unit, UCD and description by `column`, or by `view.column` where one view differs."""
    entries = {}
    with (package_data("sql") / "columns.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            variants: list[dict[str, str]] = [{}]
            if "{b}" in row["column"]:
                variants = [{"b": band, "em": ucd} for band, ucd in _BAND_UCDS.items()]
            elif "{c}" in row["column"]:
                variants = [{"c": c, "color": "-".join(c)} for c in ("ug", "gr", "ri", "iz")]
            if "{n}" in row["column"]:
                variants = [variant | {"n": n} for variant in variants for n in ("", "2", "3")]
            for variant in variants:
                name, unit, ucd, description = (cell.format(**variant) for cell in row.values())
                entries[name] = (unit, ucd, description)
    return entries


def column_note(view: str, name: str) -> tuple[str, str, str]:
    return _glossary().get(f"{view}.{name}") or _glossary()[name]


def public_views() -> set[str]:
    """The relations that sqls itself puts in schema sqls."""
    text = "".join(path.read_text("utf-8") for path in package_data("sql").glob("*.sql"))
    return {"criteria", *re.findall(r"CREATE OR REPLACE VIEW sqls\.(\w+)", text)}


def _describe_columns(connection: Connection) -> None:
    ours = public_views()
    comments = []
    for view, name in connection.execute("SELECT view, name FROM sqls.columns").fetchall():
        if view in ours:
            unit, ucd, text = column_note(view, name)
            comment = text + (f" [{unit}]" if unit else "") + (f" {{{ucd}}}" if ucd else "")
            column = sql.Identifier("sqls", view, name)
            comments.append(sql.SQL("COMMENT ON COLUMN {} IS {};").format(column, comment))
    connection.execute(sql.Composed(comments))


@cache
def _checksum() -> str:
    folder = package_data("sql")
    paths = sorted([*folder.rglob("*.sql"), folder / "columns.csv"])
    # Read as text, so that a checkout with other line endings has the same checksum.
    return hashlib.sha256("".join(path.read_text("utf-8") for path in paths).encode()).hexdigest()


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
