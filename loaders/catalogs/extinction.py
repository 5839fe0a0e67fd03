"""Galactic extinction in i, from whichever columns a file has, and which scale it is on."""

from __future__ import annotations

from typing import Any

import numpy as np

from loaders.formats.table import SourceColumn
from loaders.tables import parsing
from loaders.tables.checked_columns import SENTINELS, Batch, Floats, Rows
from loaders.tables.column_names import simplify
from sqls_db.cosmology import distance_modulus

# A_band / E(B-V): Schlegel et al. (1998), as the paper uses, and Schlafly & Finkbeiner (2011).
_SFD = {"u": 5.155, "i": 2.086}
_SF11 = {"u": 4.239, "i": 1.698}
_SFD_I_PER_U = 0.40466
_SF11_I_PER_U = _SF11["i"] / _SF11["u"]
_SF11_NAMES = ("galext", "extinctionrecal")
# Bounds on an A_i derived from M_i, in mag. In DR3 it reaches 0.544, and is above 0.35 for 87
# quasars. Later catalogs K-correct M_i to z = 2, which gives about 0.6 more than the extinction.
_LEAST, _USUAL, _MOST = -0.01, 0.35, 0.55
# The rows needed to judge how M_i is defined. This is over twice those 87, so that no subset of DR3
# can be mistaken for a catalog with another definition.
_ROWS_TO_TELL_DEFINITION = 200


class Extinction:
    """Computes A_i for each chunk of one file. `convert` is None, "detected" or "all"."""

    def __init__(self, columns: dict[str, SourceColumn], convert: str | None) -> None:
        self._convert = convert
        labels = [c.label for ours, c in columns.items() if ours.startswith("extinction_")]
        self._named_sf11 = any(simplify(label).startswith(_SF11_NAMES) for label in labels)
        self._n_rows = self._n_sf11 = 0
        # The number of rows so far that fit the Schlafly-Finkbeiner scale, minus those that fit
        # SFD.
        self._sf11_lead = 0
        self._m_i_usable: bool | None = None

    def of_objects(self, rows: Rows) -> Floats:
        return self._tabulated(rows)[0]

    def of_quasars(self, rows: Rows, i: Floats, redshift: Floats) -> Batch:
        a_i, is_from_u = self._tabulated(rows)
        batch = {"extinction_i": a_i} | (
            {"extinction_from_u": is_from_u} if is_from_u.any() else {}
        )
        if "abs_mag_i" in rows and (lacking := np.isnan(a_i) & ~rows.ignored).any():
            derived = self._from_absolute_magnitude(rows, i, redshift, lacking)
            batch["extinction_derived"] = lacking & ~np.isnan(derived)
            batch["extinction_i"] = np.where(lacking, derived, a_i)
        return batch

    def _tabulated(self, rows: Rows) -> tuple[Floats, Any]:
        """A_i from the file's extinction columns, and a mask of the rows where it came from A_u."""
        a_u, a_i = (
            parsing.widen(
                rows.floats(f"extinction_{band}", -0.1, 100, "an extinction", (*SENTINELS, -9, -1))
            )
            for band in "ui"
        )
        sf11 = np.full(len(rows), True)
        if not self._named_sf11 and self._convert != "all":
            sf11 = self._on_sf11_scale(rows, a_u, a_i)
        result = np.where(np.isnan(a_i), a_u * np.where(sf11, _SF11_I_PER_U, _SFD_I_PER_U), a_i)
        self._n_rows += len(rows)
        self._n_sf11 += int((sf11 & ~np.isnan(result)).sum())
        if self._convert:
            result = np.where(sf11, result * _SFD["i"] / _SF11["i"], result)
        return result, np.isnan(a_i) & ~np.isnan(a_u)

    def _on_sf11_scale(self, rows: Rows, a_u: Floats, a_i: Floats) -> Any:
        """Which rows are on the Schlafly-Finkbeiner scale, judged by the ratio A_i / A_u.

        Each row is judged separately, because DR16Q mixes the two scales.
        """
        known = (a_u > 0) & (a_i > 0)
        if not known.any():
            return known
        last_digit = np.full(len(rows), 1e-7)
        for decimals in range(6, 0, -1):
            is_rounded = (
                np.abs(a_u - a_u.round(decimals)) + np.abs(a_i - a_i.round(decimals)) < 1e-9
            )
            last_digit[is_rounded] = 10.0**-decimals
        noise = 0.71 * last_digit + 3e-4 * a_u  # rounding of both, and of the ratios
        fits_sfd = known & (np.abs(a_i - _SFD_I_PER_U * a_u) <= noise)
        fits_sf11 = known & (np.abs(a_i - _SF11_I_PER_U * a_u) <= noise)
        self._sf11_lead += int(fits_sf11.sum() - fits_sfd.sum())
        follows_sf11 = self._sf11_lead > 0
        if self._convert:
            rows.tally(
                "the extinction of {rows} has too few digits to tell its scale. By the rest of the "
                f"file, it is taken to be {'Schlafly-Finkbeiner' if follows_sf11 else 'SFD'}",
                fits_sfd & fits_sf11,
            )
        return fits_sf11 & (~fits_sfd | follows_sf11)

    def _from_absolute_magnitude(
        self, rows: Rows, i: Floats, redshift: Floats, needed: Any
    ) -> Floats:
        """Derive A_i from M_i, if that is extinction-corrected and as in Schneider et al.
        (2005)."""
        m_i = rows.floats_or_nan("abs_mag_i")
        z = np.where((redshift > 0) & (m_i != 0), redshift, np.nan)
        a_i = i - (m_i + distance_modulus(z) - 1.25 * np.log10(1 + z))
        known, plausible = ~np.isnan(a_i), (a_i > _LEAST) & (a_i < _MOST)
        if self._m_i_usable is None and known.sum() >= _ROWS_TO_TELL_DEFINITION:
            # Another cosmology or K-correction gives values that are negative or typically large.
            typical = np.median(a_i[known])
            self._m_i_usable = bool(plausible[known].mean() >= 0.9 and -0.002 < typical < _USUAL)
        usable = plausible & (self._m_i_usable is not False)
        rows.tally("M_i of {rows} gives no plausible extinction", needed & known & ~usable)
        if self._m_i_usable is None:
            rows.tally(
                f"M_i of {{rows}} gives an extinction above {_USUAL}, first in {{first}}. That is "
                "right only if M_i is defined as in the DR3 catalog; if not, give --map abs_mag_i=-",
                needed & usable & (a_i > _USUAL),
            )
        return np.where(usable, a_i, np.nan)

    def notices(self) -> list[str]:
        share = f"{self._n_sf11:,} of {self._n_rows:,} rows"
        if self._n_sf11 and self._convert:
            return [f"extinction of {share} converted from Schlafly-Finkbeiner to SFD"]
        if self._n_sf11:
            return [
                f"extinction of {share} is on the Schlafly-Finkbeiner (2011) scale, 19% below the "
                "SFD scale of the paper. To convert it, load with --convert-extinction"
            ]
        return []
