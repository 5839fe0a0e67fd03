"""Storing the quasars, objects or fields of a release.

A release has one partition, called a part, for each of these kinds. Rows either fill a new
partition or are merged into the existing one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import psycopg
from psycopg import sql

from loaders.storing.binary_copy import column_types, copy_batches
from loaders.storing.ledger import Ledger
from loaders.storing.other_reductions import skip_other_reductions
from loaders.storing.repeats import BOOKKEEPING, KEYS, count_merged, key_list, merge_repeats
from loaders.tables.checked_columns import Batch
from sqls_db.errors import SqlsError, counted
from sqls_db.files import named_query
from sqls_db.progress import progress
from sqls_db.server.connection import Connection, Row, value

Mode = Literal["add", "update", "fill", "replace"]

# Above this many changed rows, it is faster to match the whole release again than to update only
# the affected quasars.
_MAX_INCREMENTAL_ROWS = 20_000
_CORRECTIONS_NAMED = 12
# Each of these flags describes another column, so a merge takes both from the same row.
_COLUMN_OF_FLAG = {
    "extinction_derived": "extinction_i",
    "extinction_from_u": "extinction_i",
    "is_dereddened": "psf_mag_i",
    "is_photo_z": "redshift",
}
_QUASARS_AROUND = named_query("loading/quasars_around")
_AFFECTED = {
    "quasars": f"SELECT name FROM incoming UNION {_QUASARS_AROUND}",
    "objects": _QUASARS_AROUND,
    "fields": """
        SELECT name FROM sqls.quasars q JOIN incoming USING (run, camcol, field)
        WHERE q.release = %(name)s""",
}


def fill_part(
    connection: Connection, kind: str, release: str, batches: Iterable[Batch], ledger: Ledger
) -> int:
    """Create a partition and COPY `batches` into it, without indexes. Returns its number."""
    part: int = value(connection, "SELECT sqls_data.create_part(%s, %s)", [kind, release])
    _copy_all(connection, kind, _table(kind, part), batches, ledger, freeze=True)
    return part


def attach_part(
    connection: Connection,
    kind: str,
    part: int,
    release: str,
    ledger: Ledger,
    before_changing: Callable[[], None] = lambda: None,
) -> None:
    """Index a filled partition, merge its duplicate rows, and attach it for the release."""
    index_key = "SELECT sqls_data.index_key(%s, %s)"
    with progress(f"Indexing {kind}"):
        try:  # Building the unique index is the cheapest way to check that there are no duplicates.
            with connection.transaction():
                connection.execute(index_key, [kind, part])
            has_repeats = False
        except psycopg.errors.UniqueViolation:
            has_repeats = True
        before_changing()
        if has_repeats:
            connection.execute("SELECT sqls_data.analyze_part(%s, %s)", [kind, part])
            merge_repeats(connection, kind, _table(kind, part), ledger)
            count_merged(connection, kind, _table(kind, part), ledger)
            connection.execute(index_key, [kind, part])
        connection.execute("SELECT sqls_data.attach_part(%s, %s, %s)", [kind, part, release])


def _table(kind: str, part: int) -> sql.Identifier:
    return sql.Identifier("sqls_data", f"{kind}_{part}")


def compare(connection: Connection, kind: str, old: int, new: int) -> tuple[int, int, int]:
    """Count the rows of partition `old` that `new` lacks, all rows of `old`, and all of `new`."""
    query = sql.SQL(named_query("loading/compare_parts")).format(
        key=key_list(kind), old=_table(kind, old), new=_table(kind, new)
    )
    ((removed, before, after),) = connection.execute(query)
    return removed, before, after


@dataclass(frozen=True)
class Merged:
    rows: int  # new or changed
    quasars: set[str]  # the names of the affected quasars; not to be relied on if `is_large`
    is_large: bool


def extend_part(
    connection: Connection,
    kind: str,
    release: Row,
    batches: Iterable[Batch],
    ledger: Ledger,
    mode: Mode,
) -> Merged:
    """Merge rows into the release's existing partition.

    `mode` decides what happens to a value that differs from the stored one: "add" refuses it,
    "update" stores it, and "fill" keeps the stored value.
    """
    incoming = sql.Identifier("incoming")
    stored = sql.Identifier("sqls_data", kind)
    columns = list(column_types(connection, stored))
    values = [name for name in columns if name != "origin"]
    # Leave out extinction_from_u, which rows loaded by older versions lack.
    compared = [name for name in values if name != "extinction_from_u"]
    first, second = ("s", "i") if mode == "fill" else ("i", "s")  # stored and incoming
    merged = columns if mode == "fill" else values
    pieces = {
        "stored": stored,
        "part": release[kind],
        "release": release["name"],
        "key": key_list(kind),
        "incoming_key": _list(KEYS[kind], "i"),
        "old_key": _list(KEYS[kind], "old"),
        "columns": _list(merged),
        "old": _list(compared, "s"),
        "new": _list(compared, "i"),
        "filled": sql.SQL(", ").join(_either(column, first, second) for column in merged),
        "most": _CORRECTIONS_NAMED,
    }

    def run(statement: str) -> psycopg.Cursor[Any]:
        return connection.execute(sql.SQL(statement).format(**pieces))

    run("CREATE TEMP TABLE incoming (LIKE {stored})")
    run("ALTER TABLE incoming ALTER release SET DEFAULT {release}, ALTER part SET DEFAULT {part}")
    _copy_all(connection, kind, incoming, batches, ledger)
    run("ANALYZE incoming")
    same_key = "(release, part) = ({release}, {part}) AND ({key}) IN (SELECT {key} FROM incoming)"
    if mode == "add":
        run("INSERT INTO incoming SELECT * FROM {stored} WHERE " + same_key)
    merge_repeats(connection, kind, incoming, ledger)
    if mode == "fill" and kind == "objects" and ledger.options.survey.is_sdss:
        skip_other_reductions(connection, release, ledger)
    if mode != "add":
        run(named_query("loading/fill_blanks"))
    run(named_query("loading/forget_unchanged"))
    count_merged(connection, kind, incoming, ledger)
    corrected = run(
        "CREATE TEMP TABLE outgoing AS SELECT * FROM {stored} WHERE " + same_key
    ).rowcount
    run("DELETE FROM {stored} WHERE " + same_key)
    changed = run("INSERT INTO {stored} SELECT * FROM incoming").rowcount
    if mode == "update":
        examples = run(named_query("loading/corrections")).fetchall()
        ledger.tell(
            f"--update corrected {counted(corrected, kind.removesuffix('s'))} and added {changed - corrected:,}",
            *(_correction(kind, old, new) for old, new in examples),
        )
        # Add the old rows, since quasars near a row's old position are affected too.
        run("INSERT INTO incoming TABLE outgoing")
    effect = effect_of_incoming(connection, kind, release, changed)
    if changed:
        connection.execute("SELECT sqls_data.analyze_part(%s, %s)", [kind, release[kind]])
    run("DROP TABLE incoming, outgoing")
    return effect


def effect_of_incoming(connection: Connection, kind: str, release: Row, changed: int) -> Merged:
    """Find the quasars affected by the `changed` rows in the temporary table `incoming`."""
    affected: set[str] = set()
    if changed <= _MAX_INCREMENTAL_ROWS:
        affected = {name for (name,) in connection.execute(_AFFECTED[kind], release)}
    return Merged(changed, affected, is_large=max(changed, len(affected)) > _MAX_INCREMENTAL_ROWS)


def _list(columns: Iterable[str], *table: str) -> sql.Composable:
    return sql.SQL(", ").join(sql.Identifier(*table, column) for column in columns)


def _either(column: str, first: str, second: str) -> sql.Composable:
    """SQL for the column's value in table `first`, or in table `second` if that is NULL."""
    if column == "kept":
        both = "nullif(coalesce({1}, '{{}}') || coalesce({0}, '{{}}'), '{{}}')"
        return sql.SQL(both).format(sql.Identifier(first, column), sql.Identifier(second, column))
    deciding = _COLUMN_OF_FLAG.get(column, column)
    return sql.SQL("CASE WHEN {} IS NULL THEN {} ELSE {} END").format(
        sql.Identifier(first, deciding),
        sql.Identifier(second, column),
        sql.Identifier(first, column),
    )


def _correction(kind: str, old: Row, new: Row) -> str:
    changes = [
        f"{column} from {'blank' if old[column] is None else old[column]} to {new[column]}"
        for column in old
        if old[column] != new[column] and column not in BOOKKEEPING
    ]
    return f"  {' '.join(str(old[column]) for column in KEYS[kind])}: {', '.join(changes)}"


def _copy_all(
    connection: Connection,
    kind: str,
    table: sql.Identifier,
    batches: Iterable[Batch],
    ledger: Ledger,
    *,
    freeze: bool = False,
) -> None:
    copied = copy_batches(connection, table, batches, freeze=freeze)
    reports = [report for report in ledger.reports if report.kind == kind]
    if not reports:
        raise SqlsError(f"none of the files given as --{kind} holds {kind}")
    if copied != (kept := sum(report.rows_kept for report in reports)):
        raise SqlsError(f"the server took {copied:,} {kind} where {kept:,} were sent")
