"""Rows that share a key: merged where they agree, refused where they conflict."""

from __future__ import annotations

from psycopg import sql

from loaders.formats.table import Fault, FileError
from loaders.storing.binary_copy import column_types
from loaders.storing.ledger import Ledger
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, Row

KEYS = {"quasars": ["name"], "objects": ["objid"], "fields": ["run", "camcol", "field"]}
BOOKKEEPING = ("origin", "release", "part", "extinction_derived")
# The same value from FITS and from CSV differs in its last printed digit.
_POSITION_TOLERANCE = "1e-6"
_TOLERANCE = "2e-5 + 1e-6 * abs(max({0}))"


def key_list(kind: str) -> sql.Composable:
    return sql.SQL(", ").join(map(sql.Identifier, KEYS[kind]))


def merge_repeats(connection: Connection, kind: str, table: sql.Identifier, ledger: Ledger) -> None:
    """Leave one row for each key. A value fills a NULL, whichever row came first."""
    types = column_types(connection, table)
    merged, conflicts = [], []
    for name, sql_type in types.items():
        column = sql.Identifier(name).as_string(connection)
        least, most = ("bool_and", "bool_or") if sql_type == "boolean" else ("min", "max")
        merged.append(f"{least}({column}) AS {column}")
        if name not in (*BOOKKEEPING, *KEYS[kind]):
            differs = f"{most}({column}) <> {least}({column})"
            if sql_type in ("real", "double precision"):
                slack = _POSITION_TOLERANCE if name in ("ra", "dec") else _TOLERANCE.format(column)
                differs += f" AND max({column})::float8 - min({column}) > {slack}"
            conflicts.append(f"WHEN {differs} THEN '{name}'")
    statements = named_query("loading/merge_repeats")
    parts = {"table": table, "key": key_list(kind)}
    connection.execute(
        sql.SQL(statements).format(
            merged=sql.SQL(", ".join(merged)), conflicts=sql.SQL(" ".join(conflicts)), **parts
        )
    )
    _refuse_conflicts(connection, kind, ledger)
    connection.execute(
        sql.SQL(named_query("loading/store_merged")).format(
            columns=sql.SQL(", ").join(map(sql.Identifier, types)), **parts
        )
    )


def _refuse_conflicts(connection: Connection, kind: str, ledger: Ledger) -> None:
    """Neither of two conflicting rows can be trusted, so with --skip-bad-rows both are left out."""
    query = sql.SQL(named_query("loading/conflicts")).format(
        key=key_list(kind), limit=None if ledger.options.skip_bad_rows else 1
    )
    group: list[Row]
    for column, group in connection.execute(query).fetchall():
        measured = [row for row in group if row[column] is not None]
        for row in reversed(group):
            file_id, number = divmod(row["origin"], 1 << 32)
            if file_id < ledger.first_id:
                continue
            if row[column] is None and not ledger.options.skip_bad_rows:
                continue
            other = next(r for r in measured if r[column] != row[column])
            other_file, other_number = divmod(other["origin"], 1 << 32)
            key = " ".join(f"{name} {row[name]}" for name in KEYS[kind])
            cause = (
                f"{key} is repeated with conflicting values: {row[column]} here, but "
                f"{other[column]} in {ledger.path_of(other_file)}, row {other_number}"
            )
            content = "; ".join(f"{k}={v}" for k, v in row.items() if k not in BOOKKEEPING)
            fault = Fault(number, None, column, cause, content)
            if not ledger.options.skip_bad_rows:
                advice = "Mend it, or use --skip-bad-rows"
                if other_file < ledger.first_id:
                    advice = (
                        f"To correct these rows, use --update. With --replace, only the {kind} "
                        "in the new files would remain"
                    )
                raise FileError(ledger.path_of(file_id), f"{fault}. {advice}")
            ledger.reject_stored(file_id, fault)
