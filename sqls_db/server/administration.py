"""What needs more rights than the owner of a database has: Q3C, its parallel marks, the roles."""

from __future__ import annotations

from contextlib import suppress

import psycopg

from sqls_db.messages import log
from sqls_db.server.connection import Connection, value

ROLES = ("sqls_reader", "sqls_loader")
# Q3C 2.0.0 leaves these pure functions marked unsafe, which keeps a load on one core. The marks
# belong to the extension, so no dump holds them.
_PURE_FUNCTIONS = (
    "{0}.q3c_ang2ipix(float8, float8)",
    "{0}.q3c_nearby_it(float8, float8, float8, integer)",
    "{0}.q3c_seloper(float8, {0}.q3c_type)",
)


def q3c_schema(connection: Connection) -> str | None:
    """The quoted name of the extension's schema, if this database has Q3C."""
    query = "SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'q3c'"
    schema: str | None = value(connection, query)
    return schema


def _marks(functions: list[str]) -> list[str]:
    return [f"ALTER FUNCTION {function} PARALLEL SAFE;" for function in functions]


def _missing_marks(connection: Connection) -> list[str]:
    if (schema := q3c_schema(connection)) is None:
        return []
    unmarked = "SELECT proparallel <> 's' FROM pg_proc WHERE oid = to_regprocedure(%s)"
    functions = (function.format(schema) for function in _PURE_FUNCTIONS)
    return _marks([function for function in functions if value(connection, unmarked, [function])])


def mark_q3c_parallel(connection: Connection) -> None:
    """If this login may. Otherwise `announce_needs` asks for it."""
    # Another command may be marking them just now, which is an error too.
    with suppress(psycopg.DatabaseError), connection.transaction():
        for statement in _missing_marks(connection):
            connection.execute(statement)


def announce_needs(connection: Connection) -> None:
    """Print the SQL to hand to an administrator, if this database lacks anything."""
    causes, statements = [], []
    can_be_added = (
        "SELECT installed_version IS NULL AND current_setting('is_superuser') = 'off' "
        "FROM pg_available_extensions WHERE name = 'q3c'"
    )
    if value(connection, can_be_added):
        causes.append("This server has Q3C, but only an administrator can add it to a database.")
        statements.append("CREATE EXTENSION q3c SCHEMA public;")
        statements += _marks([function.format("public") for function in _PURE_FUNCTIONS])
    elif marks := _missing_marks(connection):
        causes.append("Q3C's functions are not marked parallel safe, so a load keeps to one core.")
        statements += marks
    for role in ROLES:
        if value(connection, "SELECT to_regrole(%s)", [role]) is None:
            causes.append(f"Role {role} is missing.")
            statements.append(f"CREATE ROLE {role} NOLOGIN;")
    if statements:
        database = connection.info.dbname
        log.warning(" ".join(causes))
        log.warning(f"Have an administrator run this in database {database}, then run sqls init:")
        log.warning("\n".join(f"  {statement}" for statement in statements))
