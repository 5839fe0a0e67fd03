"""A tabulated quasar spectrum."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from loaders.formats.table import FileError
from loaders.simulated.two_columns import read_pairs
from loaders.tables import units
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.reader import Reader
from sqls_db.spectrum import Spectrum

# The accepted kinds of flux unit, and whether each is per frequency rather than per wavelength.
_FLUX_UNITS = {"W/m3": False, "1": False, "Jy": True, "nmgy": True}


class _Table(Reader):
    kind = "template"

    def choose_columns(self) -> None:
        self.require("wavelength flux")
        self._is_per_frequency = bool(unit := self.unit("flux")) and self._per_frequency(unit)

    def _per_frequency(self, declared: str) -> bool:
        """Whether the flux unit is per frequency. Its scale is ignored: only the shape matters."""
        try:
            unit = units.parse(declared)
            for other, is_per_frequency in _FLUX_UNITS.items():
                if units.parse(other).is_equivalent(unit) and "mag" not in str(unit):
                    return is_per_frequency
            raise ValueError("is no flux density")
        except ValueError as error:
            label = self.columns["flux"].label
            raise FileError(self.path, f"the unit '{declared}' of column {label} {error}") from None

    def convert(self, rows: Rows) -> Batch:
        wavelength, flux = rows.floats("wavelength"), rows.floats("flux").astype(float)
        if self._is_per_frequency:
            flux = flux / wavelength**2
        return {"pair": np.column_stack([wavelength, flux])}


def read_template(path: Path) -> Spectrum:
    """Read a spectrum from columns named wavelength and flux, or else from the first two."""
    table = read_pairs(_Table, path, "a wavelength and a flux")
    if len(table) < 2 or np.median(table[:, 1]) <= 0:
        raise FileError(path, "a spectrum needs rows of wavelength and positive flux")
    wavelength, flux = table[np.argsort(table[:, 0])].T
    return Spectrum(str(path), wavelength, flux.clip(0))
