"""Recording where a load's object files hold every primary object, and where they lack one.

sql/17_searches.sql decides from this whose neighbors are loaded.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from psycopg import sql

from loaders.formats.receipt import Receipt
from loaders.storing.binary_copy import copy_batches
from loaders.storing.ledger import Ledger
from loaders.storing.partitions import Merged, effect_of_incoming
from loaders.storing.swept_area import SweptArea
from loaders.tables.checked_columns import Batch, Floats
from loaders.tables.reader import WARNING, Report
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, Row, value


def forget(connection: Connection, release: Row) -> None:
    """For a release whose objects are replaced."""
    for table in ("searches", "rejected_objects"):
        connection.execute(f"DELETE FROM sqls_data.{table} WHERE release = %(id)s", release)


def store_circles(
    connection: Connection, release: Row, ledger: Ledger, swept: SweptArea | None
) -> Merged:
    """Record the circles of the load's downloads, and those that a sweep kept of other files."""
    connection.execute("CREATE TEMP TABLE asked (LIKE sqls_data.searches)")
    connection.execute(
        sql.SQL("ALTER TABLE asked ALTER release SET DEFAULT {id}").format(**release)
    )
    copy_batches(connection, sql.Identifier("asked"), _circles(ledger, swept))
    new = sql.SQL(named_query("loading/new_searches"))
    connection.execute(new.format(release=release["id"], first_file=ledger.first_id))
    added = connection.execute("INSERT INTO sqls_data.searches TABLE incoming").rowcount
    effect = effect_of_incoming(connection, "objects", release, added)
    connection.execute("DROP TABLE asked, incoming")
    return effect


def store_rejected_objects(connection: Connection, release: Row, ledger: Ledger) -> Merged:
    connection.execute("CREATE TEMP TABLE rejected (LIKE sqls_data.rejected_objects)")
    with connection.cursor().copy("COPY rejected (ra, dec, release) FROM STDIN") as copy:
        for report in ledger.reports:
            for ra, dec in report.rejected_positions:
                copy.write_row((ra, dec, release["id"]))
    connection.execute(sql.SQL(named_query("loading/rejected_objects")).format(**release))
    changed = value(connection, "SELECT count(*) FROM incoming")
    effect = effect_of_incoming(connection, "objects", release, changed)
    connection.execute("DROP TABLE rejected, incoming")
    return effect


def _circles(ledger: Ledger, swept: SweptArea | None) -> Iterator[Batch]:
    own_file = None
    for file_id, report in enumerate(ledger.reports, ledger.first_id):
        if report.kind != "objects":
            continue
        receipt = ledger.receipt_of(report)
        if receipt is None:
            own_file = own_file or file_id
        elif receipt.positions and receipt.radius and _is_whole(report, receipt):
            centers = np.array(receipt.positions, float)
            radii = np.full(len(centers), receipt.radius)
            if swept:
                centers, radii = swept.circles_inside(centers, receipt.radius)
            if len(centers):
                yield _batch(centers, radii, file_id, is_download=True)
    if own_file and swept:
        yield _batch(*swept.circles(), own_file, is_download=False)


def _is_whole(report: Report, receipt: Receipt) -> bool:
    """Whether all that the archive has in a download's circles was loaded. If not, say so."""
    if report.rows_rejected or report.rejected_positions:
        cause = "some of its rows are left out"
    elif not report.rows_read and not receipt.is_confirmed_empty:
        cause = "it is empty, which may be a fault of the archive"
    else:
        return True
    report.notices.append(f"{WARNING}{cause}, so its positions do not count as searched")
    return False


def _batch(centers: Floats, radii: Floats, file_id: int, *, is_download: bool) -> Batch:
    return {
        "ra": centers[:, 0],
        "dec": centers[:, 1],
        "radius": radii,
        "file": np.full(len(centers), file_id),
        "is_download": np.full(len(centers), is_download),
    }
