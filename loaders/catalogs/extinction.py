"""Galactic extinction in i, from whichever columns a file has, and which scale it is on."""

from __future__ import annotations

from typing import Any

import numpy as np

from loaders.formats.table import SourceColumn
from loaders.tables import parsing
from loaders.tables.checked_columns import SENTINELS, Floats, Rows
from loaders.tables.column_names import simplify
from sqls_db.cosmology import distance_modulus

# A_band / E(B-V): Schlegel et al. (1998), as the paper uses, and Schlafly & Finkbeiner (2011).
_SFD = {"u": 5.155, "i": 2.086}
_SF11 = {"u": 4.239, "i": 1.698}
_SFD_I_PER_U = 0.40466
_SF11_I_PER_U = _SF11["i"] / _SF11["u"]
_SF11_NAMES = ("galext", "extinctionrecal")


class Extinction:
    """A_i of each chunk of one file. `convert` is None, "detected" or "all"."""

    def __init__(self, columns: dict[str, SourceColumn], convert: str | None) -> None:
        self._convert = convert
        labels = [c.label for ours, c in columns.items() if ours.startswith("extinction_")]
        self._named_sf11 = any(simplify(label).startswith(_SF11_NAMES) for label in labels)
        self._n_rows = self._n_sf11 = self._n_implausible = 0
        self._m_i_usable: bool | None = None

    def tabulated(self, rows: Rows) -> Floats:
        a_u, a_i = (
            parsing.widen(
                rows.floats(f"extinction_{band}", -0.1, 100, "an extinction", (*SENTINELS, -9, -1))
            )
            for band in "ui"
        )
        sf11 = np.full(len(rows), True)
        if not self._named_sf11 and self._convert != "all":
            sf11 = _on_sf11_scale(a_u, a_i)
        result = np.where(np.isnan(a_i), a_u * np.where(sf11, _SF11_I_PER_U, _SFD_I_PER_U), a_i)
        self._n_rows += len(rows)
        self._n_sf11 += int((sf11 & ~np.isnan(result)).sum())
        return np.where(sf11, result * _SFD["i"] / _SF11["i"], result) if self._convert else result

    def from_absolute_magnitude(self, rows: Rows, i: Floats, redshift: Floats) -> Floats:
        """A_i where M_i is extinction-corrected and defined as by Schneider et al. (2005)."""
        m_i = parsing.widen(parsing.floats(rows.cells("abs_mag_i"), rows.table.decimal_comma)[0])
        m_i[np.isin(m_i, (0, *SENTINELS))] = np.nan
        z = np.where(redshift > 0, redshift, np.nan)
        a_i = i - (m_i + distance_modulus(z) - 1.25 * np.log10(1 + z))
        plausible = (a_i > -0.01) & (a_i < 2)
        known = ~np.isnan(a_i)
        if self._m_i_usable is None and known.any():
            # Another cosmology or K-correction gives values that are negative or typically large.
            typical = np.median(a_i[known])
            self._m_i_usable = bool(plausible[known].mean() >= 0.9 and -0.002 < typical < 0.35)
        usable = plausible & bool(self._m_i_usable)
        self._n_implausible += int((known & ~usable).sum())
        return np.where(usable, a_i, np.nan)

    def notices(self, *, m_i_was_needed: bool = False) -> list[str]:
        found = []
        share = f"{self._n_sf11:,} of {self._n_rows:,} rows"
        if self._n_sf11 and self._convert:
            found.append(f"extinction of {share} converted from Schlafly-Finkbeiner to SFD")
        elif self._n_sf11:
            found.append(
                f"extinction of {share} is on the Schlafly-Finkbeiner (2011) scale, 19% below the "
                "SFD scale of the paper. To convert it, load with --convert-extinction"
            )
        if self._n_implausible and m_i_was_needed:
            found.append(f"M_i of {self._n_implausible:,} rows gives no plausible extinction")
        return found


def _on_sf11_scale(a_u: Floats, a_i: Floats) -> Any:
    """Told by A_i / A_u, row by row, because DR16Q mixes the two scales."""
    known = (a_u > 0) & (a_i > 0)
    if not known.any():
        return known
    values = np.concatenate([a_u[known], a_i[known]])
    exact = (d for d in range(1, 7) if np.allclose(values, values.round(d), rtol=0, atol=1e-9))
    noise = 0.71 * 10.0 ** -next(exact, 7) + 3e-4 * a_u  # rounding of both, and of the ratios
    fits_sfd = np.abs(a_i - _SFD_I_PER_U * a_u) <= noise
    fits_sf11 = np.abs(a_i - _SF11_I_PER_U * a_u) <= noise
    surely_sf11, surely_sfd = known & fits_sf11 & ~fits_sfd, known & fits_sfd & ~fits_sf11
    # Rows rounded too coarsely to tell follow the majority of the others.
    return surely_sf11 | (known & fits_sf11 & (surely_sf11.sum() > surely_sfd.sum()))
