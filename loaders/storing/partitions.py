"""Getting one kind of rows into a release: as a new part, or merged into the part it has."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import psycopg
from psycopg import sql

from loaders.storing.binary_copy import column_types, copy_batches
from loaders.storing.ledger import Journal
from loaders.storing.repeats import key_list, merge_repeats
from loaders.tables.checked_columns import Batch
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.progress import progress
from sqls_db.server.connection import Connection, Row, value

# Past this many changed rows, matching the whole release anew is quicker than mending it.
_MEND_LIMIT = 20_000
_QUASARS_AROUND = named_query("loading/quasars_around")
_AFFECTED = {
    "quasars": f"SELECT name FROM incoming UNION {_QUASARS_AROUND}",
    "objects": _QUASARS_AROUND,
    "fields": """
        SELECT name FROM sqls.quasars q JOIN incoming USING (run, camcol, field)
        WHERE q.release = %(name)s""",
}


def fill_part(
    connection: Connection, kind: str, release: str, batches: Iterable[Batch], journal: Journal
) -> int:
    """A new part, without indexes yet. Returns its number."""
    part: int = value(connection, "SELECT sqls_data.create_part(%s, %s)", [kind, release])
    _copy_all(connection, kind, _table(kind, part), batches, journal, freeze=True)
    return part


def attach_part(
    connection: Connection,
    kind: str,
    part: int,
    release: str,
    journal: Journal,
    before_changing: Callable[[], None] = lambda: None,
) -> None:
    """Index a filled part, merge its repeated rows, and put it under the name of the release."""
    index_key = "SELECT sqls_data.index_key(%s, %s)"
    with progress(f"Indexing {kind}"):
        try:  # Building the unique index is the cheapest way to learn that nothing repeats.
            with connection.transaction():
                connection.execute(index_key, [kind, part])
            has_repeats = False
        except psycopg.errors.UniqueViolation:
            has_repeats = True
        before_changing()
        if has_repeats:
            connection.execute("SELECT sqls_data.analyze_part(%s, %s)", [kind, part])
            merge_repeats(connection, kind, _table(kind, part), journal)
            connection.execute(index_key, [kind, part])
        connection.execute("SELECT sqls_data.attach_part(%s, %s, %s)", [kind, part, release])


def _table(kind: str, part: int) -> sql.Identifier:
    return sql.Identifier("sqls_data", f"{kind}_{part}")


def extend_part(
    connection: Connection,
    kind: str,
    release: Row,
    batches: Iterable[Batch],
    journal: Journal,
) -> tuple[int, set[str] | None]:
    """Merge rows into the release's part. Returns how many are new or changed, and the quasars
    that this affects, or None if that may be most of them."""
    incoming = sql.Identifier("incoming")
    stored = sql.Identifier("sqls_data", kind)
    values = [name for name in column_types(connection, stored) if name != "origin"]

    def run(statement: str) -> int:
        filled = sql.SQL(statement).format(
            stored=stored,
            part=release[kind],
            release=release["name"],
            key=key_list(kind),
            old=sql.SQL(", ").join(sql.Identifier("s", name) for name in values),
            new=sql.SQL(", ").join(sql.Identifier("i", name) for name in values),
        )
        return connection.execute(filled).rowcount

    run("CREATE TEMP TABLE incoming (LIKE {stored})")
    run("ALTER TABLE incoming ALTER release SET DEFAULT {release}, ALTER part SET DEFAULT {part}")
    _copy_all(connection, kind, incoming, batches, journal)
    run("ANALYZE incoming")
    same_key = "(release, part) = ({release}, {part}) AND ({key}) IN (SELECT {key} FROM incoming)"
    run("INSERT INTO incoming SELECT * FROM {stored} WHERE " + same_key)
    merge_repeats(connection, kind, incoming, journal)
    run(named_query("loading/forget_unchanged"))
    run("DELETE FROM {stored} WHERE " + same_key)
    changed = run("INSERT INTO {stored} SELECT * FROM incoming")
    affected = None
    if changed <= _MEND_LIMIT:
        affected = {name for (name,) in connection.execute(_AFFECTED[kind], release)}
    if changed:
        connection.execute("SELECT sqls_data.analyze_part(%s, %s)", [kind, release[kind]])
    run("DROP TABLE incoming")
    return changed, affected if affected is not None and len(affected) <= _MEND_LIMIT else None


def _copy_all(
    connection: Connection,
    kind: str,
    table: sql.Identifier,
    batches: Iterable[Batch],
    journal: Journal,
    *,
    freeze: bool = False,
) -> None:
    copied = copy_batches(connection, table, batches, freeze=freeze)
    reports = [report for report in journal.reports if report.kind == kind]
    if not reports:
        raise SqlsError(f"none of the files given as --{kind} holds {kind}")
    if copied != (kept := sum(report.rows_kept for report in reports)):
        raise SqlsError(f"the server took {copied:,} {kind} where {kept:,} were sent")
