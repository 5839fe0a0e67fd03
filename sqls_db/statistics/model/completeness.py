"""A table of completeness as a function, interpolated as sqls.completeness_at does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sqls_db.imaging.psf import Array


@dataclass(frozen=True)
class Completeness:
    """The completeness of doubles, with one entry for each point of the grid."""

    separation: Array
    log_flux_ratio: Array
    total: Array

    def covers(self, separation_min: float, flux_ratio_min: float) -> bool:
        """Whether the grid reaches down to this separation and flux ratio.

        It need not reach the largest separation: wider lenses are taken to be as complete as the
        widest entry.
        """
        rows = np.unique(self.log_flux_ratio)
        low_enough = rows[rows <= np.log10(flux_ratio_min) + 1e-4]
        if not len(low_enough) or rows[-1] < -1e-4:
            return False
        return all(
            self.separation[self.log_flux_ratio == row].min() <= separation_min + 1e-6
            for row in rows[rows >= low_enough[-1]]
        )

    def __call__(self, separation: Array, flux_ratio: Array) -> Array:
        rows = np.unique(self.log_flux_ratio)
        along_rows = np.array([self._along(row, separation) for row in rows])
        return np.array([np.interp(np.log10(flux_ratio), rows, across) for across in along_rows.T])

    def _along(self, row: float, separation: Array) -> Array:
        on_row = np.flatnonzero(self.log_flux_ratio == row)
        on_row = on_row[np.argsort(self.separation[on_row])]
        return np.asarray(np.interp(separation, self.separation[on_row], self.total[on_row]))
