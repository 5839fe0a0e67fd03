"""PhotoObj rows: CasJobs results, photoObj, calibObj and tsObj files."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from loaders.catalogs.extinction import Extinction
from loaders.catalogs.object_rows import ObjectReader, refuse_rounded
from loaders.tables import photometry
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.column_names import simplify
from loaders.tables.positions import Positions
from loaders.tables.reader import WARNING
from sqls_db import sdss, surveys

FIELD_RANGES = {"run": 65_535, "camcol": 7, "field": 4_095}  # the largest that fit in an objID
_PRIMARY_BITS = {"resolve_status": 0x100, "status": 0x2000}


class Objects(ObjectReader):
    def choose_columns(self) -> None:
        self._positions = Positions(self, required=True)
        # In a file with positions, a name is usually the quasar's rather than the object's.
        if self._positions.are_given:
            self.drop("name")
        self.require("objid", "run camcol field obj")
        self.require("objc_type", hint="A type for each band does not replace it. ")
        self.require("psf_mag_i", "psf_flux_i", hint="Model magnitudes do not replace it. ")
        self._warn_of_other_survey()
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

    def _warn_of_other_survey(self) -> None:
        """--map can make another survey's rows pass for SDSS's."""
        name = simplify((self.columns.get("psf_mag_i") or self.columns["psf_flux_i"]).name)
        for survey in surveys.shipped().values():
            theirs = [
                n for ours, names in survey.columns for n in names if ours in ("mag_i", "flux_i")
            ]
            if name in map(simplify, theirs) and name not in ("imag", "magi"):
                self.notices.append(
                    f"{WARNING}its rows look like those of {survey.title}, but are read as SDSS's. "
                    f"Load them into a new release with --survey {survey.name}"
                )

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
        self.note_fates(rows, batch, has_position)
        return batch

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
        refuse_rounded(rows, "objid", objid, (1000, 128))
        if len(place) < 3 or any((given < 0).any() for given in place.values()):
            for ours, packed in zip(FIELD_RANGES, sdss.unpack_field(objid), strict=True):
                given = place.get(ours, np.full(len(rows), -1))
                place[ours] = np.where((given < 0) & (objid >= 1 << 48), packed, given)
        return place | {"objid": objid}

    def finish(self) -> None:
        super().finish()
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
