"""Imaging fields: CasJobs's Field table, photoField and tsField files."""

from __future__ import annotations

import re

import numpy as np

from loaders.catalogs.objects import FIELD_RANGES
from loaders.tables import photometry
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.reader import Reader
from sqls_db import sdss

_EXPOSURE = 53.907456  # seconds
_BRIGHTEST_SKY = 10  # The brightest plausible sky, as a multiple of the typical one (2.5 mag).
_FOR_SIMULATIONS = ("psf_width", "sky", "gain", "dark_variance", "nmgy_per_count")


class Fields(Reader):
    kind = "fields"
    # Only simulations use these columns, so a bad unit in one must not refuse the file and lose the
    # seeing.
    dispensable = (
        "sky_",
        "gain_",
        "dark_variance_",
        "nmgy_per_count_",
        "aa_",
        "kk_",
        "airmass_",
        *(f"psf_width_{band}" for band in "ugrz"),
    )

    def choose_columns(self) -> None:
        if "psf_width" in self.columns:
            self.columns.setdefault("psf_width_i", self.columns.pop("psf_width"))
        self.require("psf_width_i", hint="PSF_FWHM is another quantity and does not replace it. ")
        # A tsField file has its run and camcol in the header.
        in_header = {
            ours
            for ours, given in self.table.keywords.items()
            if re.fullmatch(r"[0-9]{1,9}", str(given).strip()) and int(given) <= FIELD_RANGES[ours]
        }
        needed = " ".join(ours for ours in FIELD_RANGES if ours not in in_header)
        self.require(needed, "field_id")
        if all(ours in self.columns for ours in needed.split()):
            self.drop("field_id")
        for band in sdss.BANDS:
            if f"nmgy_per_count_{band}" in self.columns or f"aa_{band}" not in self.columns:
                self.drop(f"aa_{band}", f"kk_{band}", f"airmass_{band}")
        # Recognize a psField file: it has its run in the header and no calibration columns. It is
        # written before calibration, so its sky is in counts.
        is_calibrated = any(ours.startswith(("aa_", "nmgy_per_count_")) for ours in self.columns)
        if "run" in in_header and "run" not in self.columns and not is_calibrated:
            skies = [o for o in self.columns if o.startswith("sky_") and not self.unit(o)]
            if skies:
                self.drop(*skies)
                self.notices.append(
                    "its sky is taken to be in counts, as in psField, so it is not read"
                )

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
                    values = rows.floats_or_nan(ours)
                    batch[ours] = np.where((values > 0) & (values < 1e9), values, np.nan)
            if f"aa_{band}" in rows:  # zero point, extinction coefficient and airmass
                aa, kk, airmass = (
                    rows.floats_or_nan(f"{k}_{band}") for k in ("aa", "kk", "airmass")
                )
                zero_point = aa + kk * airmass
                zero_point[~(np.abs(zero_point + 23) < 7)] = np.nan
                batch[f"nmgy_per_count_{band}"] = 1e9 * 10 ** (0.4 * zero_point) / _EXPOSURE
        return (
            batch | self._sky(rows, batch) | {"psf_width_i": photometry.seeing(rows, "psf_width_i")}
        )

    def _sky(self, rows: Rows, batch: Batch) -> Batch:
        """The sky of each band in nanomaggies.

        If no unit is declared, the size of a value decides: tiny ones are maggies (used until DR7)
        and are converted, and large ones are counts and are dropped.
        """
        skies = {band: batch[f"sky_{band}"] for band in sdss.BANDS if f"sky_{band}" in batch}
        in_counts = np.zeros(len(rows), bool)
        for band, sky in skies.items():
            if not self.unit(f"sky_{band}"):
                skies[band] = np.where(sky < 1e-4, sky * 1e9, sky)
                typical = sdss.TYPICAL_FIELD["sky"][sdss.BANDS.index(band)]
                in_counts |= sky > _BRIGHTEST_SKY * typical
        rows.tally("the sky of {rows} is too large for nanomaggies, so it is not read", in_counts)
        return {f"sky_{band}": np.where(in_counts, np.nan, sky) for band, sky in skies.items()}
