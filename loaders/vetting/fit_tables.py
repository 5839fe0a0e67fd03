"""Tables of two-PSF fits: wide, one row per band, or a manifest of GALFIT output."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from loaders.tables.checked_columns import Rows
from loaders.vetting.statements import QuasarTable, or_none, without_blanks
from sqls_db.sdss import BANDS

_USABLE = ("0", "0.0", "ok", "good", "false", "f", "no", "converged")
_NOT_CONVERGED = ("0", "0.0", "false", "f", "no", "n")
_NO_SEPARATION = (-9999, -999, -99, -1)
_NO_MAGNITUDE = (-9999, -999, 999, 9999)
# The optional columns of a table with one row per band. Maps each column of sqls.fits to our name
# for it in column_names.csv.
_OPTIONAL = {
    "separation_err": "theta_err",
    "delta_mag_err": "dm_err",
    "position_angle": "position_angle",
    "chi2_single": "chi2_single",
    "chi2_double": "chi2_double",
}
FitColumns = dict[str, Any]


def checked_fit(columns: FitColumns) -> FitColumns:
    """Drop a fit's blank values.

    An "ok" fit gets the status "nan" if it lacks the separation or the magnitude difference, both
    of which S1 needs.
    """
    fit = without_blanks(
        {key: or_none(cell) if isinstance(cell, float) else cell for key, cell in columns.items()}
    )
    if fit["status"] == "ok" and not {"separation", "delta_mag"} <= fit.keys():
        fit["status"] = "nan"
    return fit


class FitTable(QuasarTable):
    """Reads a table of fits.

    Each row gives its fits by band, or in a manifest of GALFIT output the `file`, `band` and
    `pixel_scale`.
    """

    kind = "s1"

    def choose_columns(self) -> None:
        super().choose_columns()
        self.require(*(f"theta_{band} dm_{band}" for band in "iugrz"), "band theta dm", "file band")
        self._wide = [b for b in BANDS if {f"theta_{b}", f"dm_{b}"} & self.columns.keys()]
        for band in self._wide:
            self.require(f"theta_{band} dm_{band}")
        if self._wide or "theta" in self.columns:
            self.drop("file")

    def other_columns(self, rows: Rows) -> dict[str, Sequence[Any]]:
        if self._wide:
            return {band: _fits(rows, f"_{band}") for band in self._wide}
        bands = [text.lower().rstrip("'") for text in rows.texts("band")]
        rows.refuse("band", ~np.isin(bands, list(BANDS)), "'{}' is none of u, g, r, i, z", bands)
        if "file" in rows:
            scales = map(or_none, rows.floats("pixel_scale", 0.001, 10, "a pixel scale"))
            return {"file": rows.remarks("file"), "band": bands, "pixel_scale": list(scales)}
        fits = list(zip(bands, _fits(rows, ""), strict=True))
        return {band: [fit if its == band else None for its, fit in fits] for band in BANDS}


def _fits(rows: Rows, suffix: str) -> list[FitColumns | None]:
    """Each row's fit from the columns that end in `suffix`, or None if the row has none."""
    numbers = {
        "separation": rows.floats(f"theta{suffix}", 0, np.inf, "a separation", _NO_SEPARATION),
        "delta_mag": np.abs(
            rows.floats(
                f"dm{suffix}", -100, 100, "a magnitude difference", missing_near=_NO_MAGNITUDE
            )
        ),
    }
    if not suffix:
        numbers |= {column: rows.floats(ours) for column, ours in _OPTIONAL.items()}
    # In a wide table, a status column for the whole row does not apply to a band without numbers.
    # Only a band's own status column can record a fit that has none.
    is_for_band = f"status{suffix}" in rows or f"converged{suffix}" in rows
    flags, converged = (
        rows.remarks(ours + suffix if ours + suffix in rows else ours)
        for ours in ("status", "converged")
    )
    fits: list[FitColumns | None] = []
    for k in range(len(rows)):
        measured = {column: float(values[k]) for column, values in numbers.items()}
        fit = checked_fit(measured | _status(flags[k], converged[k]))
        has_numbers = bool({"separation", "delta_mag"} & fit.keys())
        fits.append(fit if has_numbers or (is_for_band and fit["status"] != "nan") else None)
    return fits


def _status(flag: str | None, converged: str | None) -> FitColumns:
    if (converged or "").lower() in _NOT_CONVERGED or (flag or "").lower() == "unconverged":
        return {"status": "unconverged"}
    if flag is None or flag.lower() in _USABLE:
        return {"status": "ok"}
    return {"status": "flagged", "note": f"flag: {flag}"}
