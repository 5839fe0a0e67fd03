"""The observing conditions of one field."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sqls_db.imaging.psf import WIDTH_PER_FWHM, Array
from sqls_db.sdss import PIXEL_SCALE


@dataclass(frozen=True)
class Conditions:
    """Each entry has one value for each band, in the units of `sdss.TYPICAL_FIELD`."""

    psf_width: Array
    sky: Array
    gain: Array
    dark_variance: Array
    nmgy_per_count: Array

    @property
    def fwhm(self) -> Array:
        """The FWHM of the PSF in each band, in pixels."""
        return self.psf_width / WIDTH_PER_FWHM / PIXEL_SCALE

    @property
    def flux_per_electron(self) -> Array:
        """The variance, in nanomaggies squared, that one nanomaggy of signal adds to a pixel."""
        return self.nmgy_per_count / self.gain

    @property
    def sky_variance(self) -> Array:
        photons = self.sky * PIXEL_SCALE**2 * self.flux_per_electron
        return np.asarray(photons + self.dark_variance * self.nmgy_per_count**2)
