"""The SQLAlchemy engine for notebooks, through which pandas reads 64-bit ids without rounding."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Sequence
from typing import Any

import psycopg
import sqlalchemy
from psycopg.rows import RowMaker

from sqls_db.server.connection import Connection, open_server

_BIGINT = psycopg.postgres.types["int8"].oid
_EXACT_AS_FLOAT = 2**53


def make_engine(url: str | None) -> sqlalchemy.Engine:
    def connect() -> Connection:
        connection = open_server(url)
        connection.row_factory = _rows
        return connection

    return sqlalchemy.create_engine(
        "postgresql+psycopg://",
        creator=connect,
        isolation_level="AUTOCOMMIT",  # An open transaction would block the next load.
    )


def _rows(cursor: psycopg.Cursor[Any]) -> RowMaker[tuple[Any, ...]]:
    """A psycopg row factory that keeps pandas from rounding ids.

    pandas converts an integer column that contains None to floats, which rounds a 19-digit id. It
    keeps the integers if the missing values are pandas.NA, so those are substituted when pandas is
    the caller. Every other caller gets None.
    """
    ids = _id_columns(cursor) if _pandas_is_reading() else set()
    if not ids:
        return tuple
    missing = sys.modules["pandas"].NA

    def row(cells: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(missing if cell is None and k in ids else cell for k, cell in enumerate(cells))

    return row


def _pandas_is_reading() -> bool:
    callers = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
    return "pandas.io.sql" in callers


def _id_columns(cursor: psycopg.Cursor[Any]) -> set[int]:
    """The bigint columns of the result that a float would round, whatever their names."""
    result = cursor.pgresult
    if result is None:
        return set()
    return {
        k
        for k in range(result.nfields)
        if result.ftype(k) == _BIGINT
        and any(
            abs(int(result.get_value(row, k) or 0)) > _EXACT_AS_FLOAT
            for row in range(result.ntuples)
        )
    }
