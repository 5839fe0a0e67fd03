"""Fits and verdicts: a new one becomes current, and the earlier ones stay."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from psycopg import sql

from sqls_db.server import locks
from sqls_db.server.connection import Connection

_KEYS = {"fits": ("release", "name", "band"), "verdicts": ("release", "name")}
_NOT_COMPARED = ("source", "given_name", "matched_by")


def _equal(names: list[str] | tuple[str, ...], operator: str) -> sql.Composable:
    template = sql.SQL("{} " + operator + " {}")
    return sql.SQL(" AND ").join(
        template.format(sql.Identifier(n), sql.Placeholder(n)) for n in names
    )


def is_known(
    connection: Connection, table: str, release: int, row: Mapping[str, Any], *, ever: bool
) -> bool:
    """Whether `row` says what the current entry says or, with `ever`, any earlier one."""
    values = [name for name in row if name not in (*_NOT_COMPARED, *_KEYS[table])]
    query = sql.SQL("SELECT FROM {} WHERE {} AND {} AND {}").format(
        sql.Identifier("sqls_data", table),
        _equal(_KEYS[table], "="),
        _equal(values, "IS NOT DISTINCT FROM"),
        sql.SQL("true" if ever else "is_current"),
    )
    return connection.execute(query, {**row, "release": release}).fetchone() is not None


def record(connection: Connection, table: str, release: int, row: Mapping[str, Any]) -> None:
    """Call inside a transaction that holds no lock yet, or already has the writer's turn."""
    values = {**row, "release": release}
    target = sql.Identifier("sqls_data", table)
    locks.wait_for_turn(connection)
    retire = sql.SQL("UPDATE {} SET is_current = false WHERE is_current AND {}")
    connection.execute(retire.format(target, _equal(_KEYS[table], "=")), values)
    connection.execute(
        sql.SQL("INSERT INTO {} ({}) VALUES ({})").format(
            target,
            sql.SQL(", ").join(map(sql.Identifier, values)),
            sql.SQL(", ").join(map(sql.Placeholder, values)),
        ),
        values,
    )
