"""FIRST's radio sources, from its own catalog or from VizieR. sql/27_radio.sql uses them."""

from __future__ import annotations

from collections.abc import Sequence

from psycopg import sql

from loaders.storing.binary_copy import copy_batches
from loaders.storing.kind import Kind, RunningLoad
from loaders.tables import parsing
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.positions import Positions
from loaders.tables.reader import Reader
from sqls_db.errors import counted
from sqls_db.files import named_query
from sqls_db.search import Search
from sqls_db.server.connection import rows


class RadioSources(Reader):
    kind = "radio"

    def choose_columns(self) -> None:
        self.require("ra dec", "ra_hours", "coordinates")
        self.require("peak_flux")
        self._positions = Positions(self, required=True)

    def convert(self, rows: Rows) -> Batch:
        ra, dec = self._positions.read(rows)
        return {
            "ra": ra.round(7),
            "dec": dec.round(7),
            "peak_flux": parsing.widen(rows.floats("peak_flux", 0, 1e7, "a flux in mJy")),
            "sidelobe_probability": parsing.widen(
                rows.floats("sidelobe_probability", 0, 1, "a probability")
            ),
        }

    def finish(self) -> None:
        self.notices += self._positions.assumptions()


def load_radio(running: RunningLoad, arguments: Sequence[str]) -> bool:
    """Returns whether the release's radio sources have changed."""
    records, ledger, mode = running.records, running.ledger, running.mode
    connection, release = records.connection, {"release": records.release_id}
    if mode == "replace":
        ledger.mark_replaced("radio")
    connection.execute("CREATE TEMP TABLE radio_read (LIKE sqls_data.radio, origin bigint)")
    connection.execute("ALTER TABLE radio_read DROP release")
    copy_batches(connection, sql.Identifier("radio_read"), running.batches(RadioSources, arguments))
    changed = 0
    if mode == "replace":
        (counts,) = rows(connection, named_query("radio/replaced"), release)
        ledger.tell_replaced("radio sources", counts["removed"], counts["before"], counts["after"])
        changed = connection.execute(
            "DELETE FROM sqls_data.radio WHERE release = %(release)s", release
        ).rowcount
    _report_repeats(running)
    changed += connection.execute(
        named_query("radio/store"), release | {"update": mode == "update"}
    ).rowcount
    connection.execute("DROP TABLE radio_read")
    if Search.open(connection, records.release).criteria.radio_flux_min is None:
        ledger.tell(
            "The release's criteria have no radio cut. inada2008 and any with radio_flux_min have one"
        )
    elif changed:
        connection.execute("SELECT sqls_data.store_selection(%(release)s)", release)
    return bool(changed)


def _report_repeats(running: RunningLoad) -> None:
    records = running.records
    for file in rows(
        records.connection, named_query("radio/repeats"), {"release": records.release_id}
    ):
        report = running.ledger.report_of(file["id"])
        report.count_as_merged(file["repeats"])
        if file["differing"] and running.mode not in ("fill", "update"):
            report.notices.append(
                f"Warning: an earlier row has another flux for {counted(file['differing'], 'source')}, "
                "and stays. To correct loaded rows, use --update"
            )


KIND = Kind(
    reader=RadioSources,
    help="load these FIRST sources, for the radio cut of the criteria inada2008",
    store=load_radio,
    changes_candidates=True,
    key=("ra", "dec"),
)
