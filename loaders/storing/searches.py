"""Recording around which positions the downloaded object files are complete."""

from __future__ import annotations

from psycopg import sql

from loaders.storing.ledger import Ledger
from loaders.storing.partitions import Merged, effect_of_incoming
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, Row


def store(connection: Connection, release: Row, ledger: Ledger, *, replace: bool) -> Merged:
    """Record the searched positions and radii, from the receipts of the load's object files."""
    if replace:
        connection.execute("DELETE FROM sqls_data.searches WHERE release = %(id)s", release)
    connection.execute("CREATE TEMP TABLE asked (LIKE sqls_data.searches)")
    with connection.cursor().copy("COPY asked (ra, dec, radius, release, file) FROM STDIN") as copy:
        for file_id, report in enumerate(ledger.reports, ledger.first_id):
            receipt = ledger.receipt_of(report) if report.kind == "objects" else None
            if receipt and receipt.radius:
                # A sweep may have kept a smaller radius than was downloaded.
                radius = min(receipt.radius, report.radius or receipt.radius)
                for ra, dec in receipt.positions:
                    copy.write_row((ra, dec, radius, release["id"], file_id))
    new = sql.SQL(named_query("loading/new_searches"))
    connection.execute(new.format(release=release["id"], first_file=ledger.first_id))
    added = connection.execute("INSERT INTO sqls_data.searches TABLE incoming").rowcount
    effect = effect_of_incoming(connection, "objects", release, added)
    connection.execute("DROP TABLE asked, incoming")
    return effect
