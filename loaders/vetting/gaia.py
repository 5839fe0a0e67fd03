"""Gaia's rows, from its archive or from VizieR. sql/45_gaia.sql matches them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from psycopg import sql

from loaders.storing.binary_copy import copy_batches
from loaders.storing.kind import Kind, RunningLoad
from loaders.storing.ledger import Ledger
from loaders.tables import astrometry, parsing
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.positions import Positions
from loaders.tables.reader import Reader
from sqls_db.errors import counted, first_of
from sqls_db.files import named_query
from sqls_db.search import Search
from sqls_db.server.connection import rows
from sqls_db.vetting.records import Records

_DR3_EPOCH = 2016.0
_DATA_RELEASE = re.compile(r"^Gaia[ _]*E?DR\d[ _]+", re.I)


class Gaia(Reader):
    kind = "gaia"

    def choose_columns(self) -> None:
        self.require("source_id")
        self.require("ra dec", "ra_hours", "coordinates")
        self._positions = Positions(self, required=True)
        for group in astrometry.MEASURED_TOGETHER:
            needed = [*group, *(f"{ours}_error" for ours in group)]
            if self.columns.keys() & needed:
                self.require(" ".join(needed))
            else:
                self.notices.append(f"Warning: it has no {group[0]}, so stars will be missed")
        self._epoch = self._epoch_of_positions()
        if self._epoch and not self.is_mapped("epoch"):
            self.drop("epoch")
        elif "epoch" not in self.columns:
            self.notices.append(f"it has no ref_epoch, so positions are taken at {_DR3_EPOCH}")

    def _epoch_of_positions(self) -> float | None:
        """VizieR states it in the description, and computes its RAJ2000 for the year 2000."""
        if "ra" not in self.columns:
            return None
        ra = self.columns["ra"]
        if stated := re.search(r"Ep(?:och)?\s*=\s*J?((?:19|20)\d\d(?:\.\d+)?)", ra.description):
            return float(stated[1])
        return 2000.0 if "2000" in ra.name else None

    def convert(self, rows: Rows) -> Batch:
        _pass_over_unmatched(rows)
        ra, dec = self._positions.read(rows)
        epoch = parsing.widen(rows.floats("epoch", 1980, 2050, "a year"))
        batch: Batch = {
            "source_id": rows.integers("source_id", 0, 2**63 - 1, required=True),
            "ra": ra,
            "dec": dec,
            "epoch": np.where(np.isnan(epoch), self._epoch or _DR3_EPOCH, epoch),
            "g_mag": parsing.widen(rows.floats("g_mag", 0, 30, "a magnitude", (0, 99, -99, -9999))),
        }
        return batch | astrometry.read(rows)


def _pass_over_unmatched(rows: Rows) -> None:
    """A left join keeps the rows for which Gaia has no source. Ids become plain numbers here."""
    ids = rows.texts("source_id")
    if any(text[:4].lower() == "gaia" for text in ids):
        numbers = [_DATA_RELEASE.sub("", text) for text in ids]
        rows.chunk.cells[rows.columns["source_id"]] = np.array(numbers)
    is_unmatched = np.array([parsing.is_blank(text) for text in ids], bool)
    for ours in ("parallax", "pmra", "g_mag"):
        is_unmatched &= np.isnan(rows.floats_or_nan(ours))
    rows.pass_over(is_unmatched, "passed over {rows} without a Gaia source")


def load_gaia(running: RunningLoad, arguments: Sequence[str]) -> bool:
    """Returns whether the release's Gaia rows have changed."""
    records, ledger, mode = running.records, running.ledger, running.mode
    connection, release = records.connection, {"release": records.release_id}
    if mode == "replace":
        ledger.mark_replaced("gaia")
    connection.execute("CREATE TEMP TABLE gaia_read (LIKE sqls_data.gaia, origin bigint)")
    connection.execute("ALTER TABLE gaia_read DROP release")
    copy_batches(connection, sql.Identifier("gaia_read"), running.batches(Gaia, arguments))
    connection.execute("ANALYZE gaia_read")
    changed = 0
    if mode == "replace":
        (counts,) = rows(connection, named_query("gaia/replaced"), release)
        ledger.tell_replaced("Gaia rows", counts["removed"], counts["before"], counts["after"])
        changed = connection.execute(named_query("gaia/remove_all"), release).rowcount
    elif mode == "update":
        changed = connection.execute(named_query("gaia/remove_repeated"), release).rowcount
    _report_repeats(records, ledger, is_filling=mode == "fill")
    changed += connection.execute(named_query("gaia/store"), release).rowcount
    connection.execute("DROP TABLE gaia_read")
    if changed:
        connection.execute("SELECT sqls_data.list_near_gaia(%(release)s)", release)
        connection.execute("SELECT sqls_data.store_evidence(%(release)s)", release)
        ledger.tell(_summary(Search.open(connection, records.release, running.criteria)))
    return bool(changed)


def _report_repeats(records: Records, ledger: Ledger, *, is_filling: bool) -> None:
    """Circles around neighboring quasars overlap, so repeats are usual. The first row stays."""
    params = {"release": records.release_id}
    for file in rows(records.connection, named_query("gaia/repeats"), params):
        report = ledger.report_of(file["id"])
        report.count_as_merged(file["repeats"])
        if file["differing"] and not is_filling:
            report.notices.append(
                f"Warning: an earlier row has other values for {counted(len(file['differing']), 'source')}, "
                f"and stays: {first_of(file['differing'], 3)}. To correct loaded rows, use --update"
            )


def _summary(search: Search) -> str:
    (n,) = search.rows(named_query("gaia/summary"))
    return (
        f"Gaia has a match for {n['matched']:,} of {counted(n['candidates'], 'candidate')}: "
        f"{n['stars']:,} with a likely star, {n['pairs']:,} with two sources in one object"
    )


KIND = Kind(
    reader=Gaia,
    help="load these Gaia sources, to flag the stars among the candidates",
    store=load_gaia,
    key=("source_id", "epoch"),
)
