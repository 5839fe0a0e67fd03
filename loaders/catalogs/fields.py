"""Imaging fields: CasJobs's Field table, photoField and tsField files."""

from __future__ import annotations

import numpy as np

from loaders.catalogs.objects import FIELD_RANGES
from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import Batch, Floats, Rows
from loaders.tables.reader import Reader
from sqls_db import sdss

_EXPOSURE = 53.907456  # seconds
_FOR_SIMULATIONS = ("psf_width", "sky", "gain", "dark_variance", "nmgy_per_count")


class Fields(Reader):
    kind = "fields"

    def choose_columns(self) -> None:
        if "psf_width" in self.columns:
            self.columns.setdefault("psf_width_i", self.columns.pop("psf_width"))
        self.require("psf_width_i", hint="PSF_FWHM is another quantity and does not replace it. ")
        # A tsField file has its run and camcol in the header.
        in_header = {k for k, v in self.table.keywords.items() if str(v).strip().isdigit()}
        needed = " ".join(ours for ours in FIELD_RANGES if ours not in in_header)
        self.require(needed, "field_id")
        if all(ours in self.columns for ours in needed.split()):
            self.drop("field_id")
        for band in sdss.BANDS:
            if f"nmgy_per_count_{band}" in self.columns or f"aa_{band}" not in self.columns:
                self.drop(f"aa_{band}", f"kk_{band}", f"airmass_{band}")

    def convert(self, rows: Rows) -> Batch:
        batch: Batch = {}
        if "field_id" in rows:
            field_id = rows.integers("field_id", 1 << 48, 2**63 - 1, required=True)
            batch |= zip(FIELD_RANGES, sdss.unpack_field(field_id), strict=True)
        for ours, most in FIELD_RANGES.items():
            if ours in rows:
                batch[ours] = rows.integers(ours, 0, most, required=True)
            elif ours not in batch:
                batch[ours] = np.full(len(rows), int(self.table.keywords[ours]))
        for band in sdss.BANDS:
            for ours in (f"{what}_{band}" for what in _FOR_SIMULATIONS):
                if ours in rows:
                    values = _optional(rows, ours)
                    batch[ours] = np.where((values > 0) & (values < 1e9), values, np.nan)
            if (sky := batch.get(f"sky_{band}")) is not None:  # maggies until DR7
                batch[f"sky_{band}"] = np.where(sky < 1e-4, sky * 1e9, sky)
            if f"aa_{band}" in rows:  # zero point, extinction coefficient and airmass
                aa, kk, airmass = (_optional(rows, f"{k}_{band}") for k in ("aa", "kk", "airmass"))
                zero_point = np.where(np.abs(aa + 23) < 7, aa + kk * airmass, np.nan)
                batch[f"nmgy_per_count_{band}"] = 1e9 * 10 ** (0.4 * zero_point) / _EXPOSURE
        return batch | {"psf_width_i": photometry.seeing(rows, "psf_width_i")}

    def finish(self) -> None:
        if not self.report.rows_read:
            self.notices.append("it has no rows")


def _optional(rows: Rows, ours: str) -> Floats:
    """A value that only simulations use, so a bad one never costs the field its seeing."""
    if ours not in rows:
        return np.full(len(rows), np.nan)
    return parsing.floats(rows.cells(ours), rows.table.decimal_comma)[0].astype(float)
