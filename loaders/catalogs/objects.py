"""PhotoObj rows: CasJobs results, photoObj, calibObj and tsObj files."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from loaders.catalogs.extinction import Extinction
from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.positions import Positions
from loaders.tables.reader import WARNING, Reader
from sqls_db import sdss
from sqls_db.errors import counted

FIELD_RANGES = {"run": 65_535, "camcol": 7, "field": 4_095}  # the largest that fit in an objID
_PRIMARY_BITS = {"resolve_status": 0x100, "status": 0x2000}


class Objects(Reader):
    kind = "objects"
    when_empty = "it has no rows, so no primary objects"
    _n_primary = _n_rejected_with_position = 0

    def choose_columns(self) -> None:
        self._positions = Positions(self, required=True)
        # In a file with positions, a name is usually the quasar's rather than the object's.
        if self._positions.are_given:
            self.drop("name")
        self.require("objid", "run camcol field obj")
        self.require("objc_type", hint="A type for each band does not replace it. ")
        self.require("psf_mag_i", "psf_flux_i", hint="Model magnitudes do not replace it. ")
        photometry.choose_magnitudes(self)
        photometry.choose_likelihoods(self)
        self.drop("extinction_g", "extinction_r", "extinction_z")
        if "objid" in self.columns:
            self.drop("rerun", "obj")
        marks = [ours for ours in ("mode", *_PRIMARY_BITS, "is_primary") if ours in self.columns]
        self.drop(*marks[1:])
        if not marks:
            self.notices.append("it has no mode or status column, so all rows count as primary")
        self._extinction = Extinction(self.columns, self.options.convert_extinction)

    def convert(self, rows: Rows) -> Batch:
        ra, dec = self._positions.read(rows)
        has_position = rows.accepted()
        batch = {"ra": ra, "dec": dec} | self._identity(rows)
        if "run" in rows:  # Plate files keep a row of zeros for each fiber without an object.
            is_blank = (batch["run"] == 0) & (ra == 0) & (dec == 0)
            rows.pass_over(is_blank, "left out {rows} of zeros, which are not objects")
        batch |= photometry.magnitudes(rows) | photometry.likelihoods(rows)
        batch |= {"objc_type": photometry.object_types(rows), "is_primary": _is_primary(rows)}
        if "extinction_i" in rows or "extinction_u" in rows:
            batch["extinction_i"] = self._extinction.of_objects(rows)
        if "psf_width" in rows:
            batch["psf_width"] = photometry.seeing(rows)
        self._n_primary += int((batch["is_primary"][rows.accepted()] == 1).sum())
        self._note_rejected(rows, batch, has_position & ~rows.ignored)
        return batch

    def _note_rejected(self, rows: Rows, batch: Batch, has_position: NDArray[np.bool_]) -> None:
        """Keep the positions of objects that may be companions, but will take no part."""
        is_rejected, is_primary = ~rows.accepted(), batch["is_primary"]
        self._n_rejected_with_position += int((is_rejected & has_position).sum())
        lost = has_position & ((is_rejected & (is_primary != 0)) | (is_primary < 0))
        self.report.rejected_positions += zip(
            batch["ra"][lost].tolist(), batch["dec"][lost].tolist(), strict=True
        )

    def _identity(self, rows: Rows) -> Batch:
        built = "objid" not in rows
        place = {
            ours: rows.integers(ours, 0, most, required=built)
            for ours, most in FIELD_RANGES.items()
            if ours in rows
        }
        if built:
            rerun = rows.integers("rerun", 0, 2047).clip(0)
            number = rows.integers("obj", 0, 65_535, required=True)
            objid = sdss.pack_objid(rerun, place["run"], place["camcol"], place["field"], number)
            return place | {"objid": objid}
        objid = rows.integers("objid", 0, 2**63 - 1, required=True)
        _refuse_rounded(rows, objid)
        if len(place) < 3 or any((given < 0).any() for given in place.values()):
            for ours, packed in zip(FIELD_RANGES, sdss.unpack_field(objid), strict=True):
                given = place.get(ours, np.full(len(rows), -1))
                place[ours] = np.where((given < 0) & (objid >= 1 << 48), packed, given)
        return place | {"objid": objid}

    def finish(self) -> None:
        if unplaced := self.report.rows_rejected - self._n_rejected_with_position:
            self.notices.append(
                f"{WARNING}{counted(unplaced, 'row')} left out without a readable position. A "
                "quasar whose companion is among them will wrongly be shown as not a candidate"
            )
        if not self._n_primary:
            self.notices.append("it has no primary objects, so none of its rows takes part")
        self.notices += self._extinction.notices()


def _is_primary(rows: Rows) -> NDArray[Any]:
    for ours, bit in _PRIMARY_BITS.items():
        if ours in rows:
            status = rows.integers(ours, 0, 2**31)
            return np.where(status < 0, -1, status & bit > 0)
    if "is_primary" in rows:
        flags = rows.flags("is_primary")
        return np.where(np.isnan(flags), -1, flags > 0)
    if "mode" not in rows:
        return np.full(len(rows), True)
    mode = rows.integers("mode", 0, 5)
    return np.where(mode < 0, -1, mode == 1)


def _refuse_rounded(rows: Rows, objid: NDArray[np.int64]) -> None:
    """Refuse objIDs that were rounded, to a spreadsheet's 15 digits or a double's 53 bits.

    Such ids are all multiples of 1000 or of 128.
    """
    long = objid >= 10**17
    distinct = np.unique(objid[long][:50])
    if len(distinct) >= 3 and not (np.any(distinct % 1000) and np.any(distinct % 128)):
        rows.refuse("objid", long, "{} " + parsing.ROUNDED, objid)
