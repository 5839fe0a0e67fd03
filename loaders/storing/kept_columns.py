"""The list of a release's kept columns, which exports and the site show."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from psycopg.types.json import Jsonb

from loaders.tables.reader import Report
from sqls_db.server.connection import Connection, value


def record(
    connection: Connection, release_id: int, reports: Sequence[Report], replaced: Collection[str]
) -> None:
    """Add those of the files that were read. `replaced` are the kinds whose earlier rows are gone."""
    before = value(
        connection, "SELECT kept_columns FROM sqls_data.releases WHERE id = %s", [release_id]
    )
    listed = [column for column in before if column["kind"] not in replaced]
    listed += [
        column | {"kind": report.kind} for report in reports for column in report.kept_columns
    ]
    after = list({(column["kind"], column["name"]): column for column in listed}.values())
    if after != before:
        update = "UPDATE sqls_data.releases SET kept_columns = %s WHERE id = %s"
        connection.execute(update, [Jsonb(after), release_id])
