"""Rows that share a key: merged where they agree, refused where they conflict."""

from __future__ import annotations

from psycopg import sql

from loaders.formats.table import Fault, FileError
from loaders.storing import precision
from loaders.storing.binary_copy import column_types
from loaders.storing.ledger import Ledger
from sqls_db.errors import SqlsWarning, counted, first_of
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, Row

KEYS = {"quasars": ["name"], "objects": ["objid"], "fields": ["run", "camcol", "field"]}
BOOKKEEPING = ("origin", "release", "part", "extinction_derived", "extinction_from_u")
# The tolerance, in mag, of an extinction derived from M_i or A_u. It has many digits, but only the
# precision of the value that it was derived from.
_DERIVED_REACH = "CASE WHEN extinction_derived THEN 0.005 WHEN extinction_from_u THEN 0.001 END"
_KEYS_NAMED = 12


def key_list(kind: str) -> sql.Composable:
    return sql.SQL(", ").join(map(sql.Identifier, KEYS[kind]))


def merge_repeats(connection: Connection, kind: str, table: sql.Identifier, ledger: Ledger) -> None:
    """Merge the rows of `table` that share a key into one.

    A value replaces a NULL, and of two values that agree the more precise is kept, whichever row
    came first.
    """
    types = column_types(connection, table)
    parts = {"table": table, "key": key_list(kind)}
    connection.execute(sql.SQL(named_query("loading/find_repeats")).format(**parts))
    if kind == "quasars":
        connection.execute(named_query("loading/prefer_best_spectrum"))
        connection.execute(named_query("loading/prefer_given_extinction"))
    connection.execute(
        sql.SQL(named_query("loading/merge_repeats")).format(**_aggregates(kind, types), **parts)
    )
    _refuse_conflicts(connection, kind, ledger)
    connection.execute(
        sql.SQL(named_query("loading/store_merged")).format(
            columns=sql.SQL(", ").join(map(sql.Identifier, types)), **parts
        )
    )


def count_merged(connection: Connection, kind: str, table: sql.Identifier, ledger: Ledger) -> None:
    """Update each file's count of merged rows.

    `table` holds the rows that the load stores, so any other valid row of the file was merged.
    """
    query = sql.SQL("SELECT origin >> 32, count(*) FROM {} GROUP BY 1").format(table)
    stored = dict(connection.execute(query).fetchall())
    for file_id, report in enumerate(ledger.reports, ledger.first_id):
        if report.kind == kind:
            report.count_as_merged(report.rows_kept - stored.get(file_id, 0))


def _aggregates(kind: str, types: dict[str, str]) -> dict[str, sql.SQL]:
    """The SQL fragments of merge_repeats.sql that list an expression for every column."""
    least, most_precise, differs, conflicts = [], [], [], []
    for name, sql_type in types.items():
        column = sql.Identifier(name).as_string()
        lowest, highest = ("bool_and", "bool_or") if sql_type == "boolean" else ("min", "max")
        best, conflict = f"{lowest}({column})", f"{highest}({column}) <> {lowest}({column})"
        if sql_type == "jsonb":  # Rows may each add some kept columns.
            best, earliest = (
                f"sqls_data.latest_of({column} ORDER BY origin {way})" for way in ("ASC", "DESC")
            )
            conflict = f"{best} <> {earliest}"
        least.append(f"{best} AS {column}")
        if name not in (*BOOKKEEPING, *KEYS[kind]):
            differs.append(conflict)
            if sql_type in ("real", "double precision"):
                best, conflict = _by_precision(kind, name, column)
            conflicts.append(f"WHEN {conflict} THEN '{name}'")
        most_precise.append(best)
    return {
        "least": sql.SQL(", ".join(least)),
        "most_precise": sql.SQL(", ".join(most_precise)),
        "differs": sql.SQL(" OR ".join(differs)),
        "conflicts": sql.SQL(" ".join(conflicts)),
    }


def _by_precision(kind: str, name: str, column: str) -> tuple[str, str]:
    """Two SQL aggregates for a float column: its value with the most decimals, and a conflict test.

    The values conflict if no single number rounds to all of them.
    """
    decimals = f"least(scale({column}::text::numeric), 20)"
    fewest, noise = (
        precision.LEAST_DECIMALS,
        f"{precision.NOISE} + 1e-6 * least(abs({column}), 1e6)",
    )
    if name in ("ra", "dec"):
        fewest, noise = precision.LEAST_DECIMALS_OF_POSITION, str(precision.NOISE)
    derived = _DERIVED_REACH if (kind, name) == ("quasars", "extinction_i") else "NULL"
    # A little under half of the last digit, so that 18.12 and 18.13 do not both match 18.125.
    half_digit = f"0.4995 * 0.1::float8 ^ greatest({decimals}, {fewest})"
    reach = f"greatest({half_digit}, ({noise}) / 2, {derived})"
    return (
        f"(array_agg({column} ORDER BY {column} IS NULL, {decimals} DESC, {column}))[1]",
        f"max({column} - {reach}) > min({column} + {reach})",
    )


def _refuse_conflicts(connection: Connection, kind: str, ledger: Ledger) -> None:
    """Raise an error for rows that share a key but conflict, or with --skip-bad-rows reject them.

    Neither of two conflicting rows can be trusted, so both are left out. The exception is a row
    that is already in the release: it stays, because adding files never removes a row.
    """
    query = sql.SQL(named_query("loading/conflicts")).format(
        key=key_list(kind), limit=None if ledger.options.skip_bad_rows else 1
    )
    group: list[Row]
    left_out: list[str] = []
    staying: list[str] = []
    for column, group in connection.execute(query).fetchall():
        measured = [row for row in group if row[column] is not None]
        is_loaded = group[0]["origin"] >> 32 < ledger.first_id
        (staying if is_loaded else left_out).append(" ".join(str(group[0][k]) for k in KEYS[kind]))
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
                if kind == "quasars" and column in ("ra", "dec"):
                    advice += (
                        ". If these are different quasars, --map name=- names them by position"
                    )
                if other_file < ledger.first_id:
                    advice = (
                        f"To correct these rows, use --update. With --replace, only the {kind} "
                        "in the new files would remain"
                    )
                raise FileError(ledger.path_of(file_id), f"{fault}. {advice}")
            ledger.reject_stored(file_id, fault)
            if kind == "objects" and not is_loaded and row["is_primary"] is not False:
                ledger.report_of(file_id).rejected_positions.append((row["ra"], row["dec"]))
    noun = kind.removesuffix("s")
    if left_out:
        ledger.tell(
            SqlsWarning(
                f"the rows of {counted(len(left_out), noun)} conflict, so none of them is "
                f"loaded: {first_of(left_out, _KEYS_NAMED)}"
            )
        )
    if staying:
        ledger.tell(
            SqlsWarning(
                f"new rows conflict with {counted(len(staying), noun)} of the release. The "
                "loaded values stay, where one call with both files would leave out both rows. To take "
                f"the new values, use --update: {first_of(staying, _KEYS_NAMED)}"
            )
        )
