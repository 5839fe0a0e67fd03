"""Storing and dropping runs of the lens statistics."""

from __future__ import annotations

import hashlib
import json

from psycopg import errors
from psycopg.types.json import Jsonb

from sqls_db.errors import NotFound, SqlsError
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.search import Search
from sqls_db.server import locks, releases
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.server.dropping import Confirm, confirmed
from sqls_db.statistics.run import RunResults, StatisticsRun
from sqls_db.version import __version__


def store(connection: Connection, run: StatisticsRun) -> int | None:
    """Returns the run's number. A run that repeats a stored one gets that one's number, and is not
    stored again. Returns None for a login that may only read."""
    summary = run.summary
    made_from = [run.stamp, summary["criteria"], summary["assumptions"], __version__]
    columns = summary | {
        "release_id": run.release_id,
        "assumptions": Jsonb(summary["assumptions"]),
        "warnings": Jsonb(summary["warnings"]),
        "tables": Jsonb(run.tables),
        "further_results": Jsonb(
            {key: n for key, n in summary.items() if isinstance(n, int | float)}
        ),
        "stamp": run.stamp,
        "checksum": hashlib.sha256(json.dumps(made_from).encode()).hexdigest(),
        "version": __version__,
    }
    earlier = "SELECT id FROM sqls_data.statistics WHERE (release, checksum) = (%(release_id)s, %(checksum)s)"
    try:
        with connection.transaction():
            if _may_store(connection):
                locks.take_write_lock(connection)
            if number := value(connection, earlier, columns):
                return int(number)
            number = int(value(connection, named_query("statistics/store"), columns))
            _copy_probabilities(connection, number, run)
            return number
    except (errors.InsufficientPrivilege, errors.ReadOnlySqlTransaction):
        log.warning("This login may only read, so the run is not stored")
    except errors.ForeignKeyViolation:
        log.warning("The release was dropped meanwhile, so the run is not stored")
    return None


def _may_store(connection: Connection) -> bool:
    return bool(value(connection, "SELECT has_table_privilege('sqls_data.statistics', 'INSERT')"))


def _copy_probabilities(connection: Connection, number: int, run: StatisticsRun) -> None:
    statement = "COPY sqls_data.probabilities (run, name, redshift, i_cor, probability) FROM STDIN (FORMAT binary)"
    with connection.cursor().copy(statement) as copy:
        copy.set_types(["int4", "text", "float8", "float8", "float8"])
        for row in run.by_quasar():
            copy.write_row((number, *row))
    connection.execute("ANALYZE sqls_data.statistics, sqls_data.probabilities")


def runs_of(search: Search) -> list[Row]:
    """The stored runs of a release, the newest first."""
    query = "SELECT * FROM sqls.statistics WHERE release = %(release)s ORDER BY run_id DESC"
    return search.rows(query)


def stored(search: Search, number: int) -> RunResults:
    for summary in runs_of(search):
        if summary["run_id"] == number:
            tables = search.value(
                "SELECT tables FROM sqls_data.statistics WHERE id = %(run)s", run=number
            )
            return RunResults(releases.title(search.connection, search.release), summary, tables)
    raise NotFound(f"release {search.release} has no run {number} of the statistics")


def drop(connection: Connection, number: int, confirm: Confirm) -> None:
    def describe() -> str:
        for run in rows(connection, "SELECT * FROM sqls.statistics WHERE run_id = %s", [number]):
            return (
                f"run {number} of the statistics: release {run['release']}, criteria "
                f"{run['criteria']}, made on {run['recorded_at']:%Y-%m-%d}"
            )
        known = value(
            connection, "SELECT string_agg(run_id::text, ', ' ORDER BY run_id) FROM sqls.statistics"
        )
        raise SqlsError(f"there is no run {number} of the statistics; there are: {known or 'none'}")

    with confirmed(connection, describe, confirm):
        connection.execute("DELETE FROM sqls_data.probabilities WHERE run = %s", [number])
        connection.execute("DELETE FROM sqls_data.statistics WHERE id = %s", [number])
