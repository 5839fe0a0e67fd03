"""A quasar's spectrum through a survey's filters, with and without the dust of a lens galaxy."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from sqls_db import surveys
from sqls_db.errors import SqlsError, require_extra
from sqls_db.imaging.psf import Array
from sqls_db.sdss import BANDS
from sqls_db.surveys import Survey
from sqls_db.surveys.filters import filter_curve

LAWS = ("ccm", "smc")
# The grid of the paper's figure 2.
REDSHIFTS = (0.7, 1.2, 1.7, 2.2)
LENS_REDSHIFTS = (0.2, 0.4, 0.6, 0.8)
_TYPICAL_EBV = 0.3
# Vanden Berk et al. (2001), Table 2: wavelength, Gaussian width and equivalent width in Angstrom.
_LINES = (
    (1033.03, 7.76, 9.76),  # Ly-beta and O VI
    (1216.25, 19.46, 92.91),  # Ly-alpha with N V
    (1398.33, 12.50, 8.94),  # Si IV and O IV]
    (1546.15, 14.33, 23.78),  # C IV
    (1905.97, 23.58, 21.19),  # C III]
    (2800.26, 34.95, 32.28),  # Mg II
    (4346.42, 20.32, 12.62),  # H-gamma
    (4853.13, 40.44, 46.21),  # H-beta
    (5008.22, 6.04, 13.23),  # [O III]
    (6564.93, 47.39, 194.52),  # H-alpha
)
_SLOPES, _BREAK = (-1.56, -0.42), 5000  # of f_lambda on either side of the break, same paper
# The transmission of the Ly-alpha forest, read off the same composite spectrum: wavelengths, and
# the transmission at each. It rises linearly under the Ly-alpha line to the unabsorbed level.
_FOREST = ((1160, 1290), (0.6, 1))
# Fe II and the Balmer continuum, as one Gaussian fitted to that composite from 1700 to 4200
# Angstrom: wavelength, width, and height over the power law.
_BLUE_BUMP = (2950, 690, 0.245)
_OBSERVED = np.arange(2950.0, 11_200, 5)  # Angstrom


@dataclass(frozen=True)
class Spectrum:
    name: str
    wavelength: Array  # Angstrom, at rest
    flux: Array  # per unit wavelength

    @classmethod
    def built_in(cls) -> Spectrum:
        wavelength = np.arange(400.0, 11_300)
        flux = (wavelength / _BREAK) ** np.where(wavelength < _BREAK, *_SLOPES)
        lines = sum(
            strength
            * np.exp(-0.5 * ((wavelength - center) / width) ** 2)
            / (width * np.sqrt(2 * np.pi))
            for center, width, strength in _LINES
        )
        return cls("built-in", wavelength, flux * (1 + lines) * np.interp(wavelength, *_FOREST))

    def weights(self, redshift: float) -> Array:
        """For each band, the photons at each observed wavelength, relative to an AB source."""
        rest = _OBSERVED / (1 + redshift)
        inside = (rest >= self.wavelength[0]) & (rest <= self.wavelength[-1])
        response = _responses()
        if (response[:, ~inside].sum(axis=1) > 0.01 * response.sum(axis=1)).any():
            raise SqlsError(
                f"{self.name}: it covers {self.wavelength[0]:g} to {self.wavelength[-1]:g} Angstrom, "
                f"but ugriz at redshift {redshift:g} need {3050 / (1 + redshift):.0f} to "
                f"{10_500 / (1 + redshift):.0f}"
            )
        photons = response * _OBSERVED * np.interp(rest, self.wavelength, self.flux)
        return np.asarray(photons / (response / _OBSERVED).sum(axis=1, keepdims=True))

    def colors(self, redshift: float) -> Array:
        """The colors at this redshift, as each band's magnitude minus i."""
        magnitudes = -2.5 * np.log10(self.weights(redshift).sum(axis=1))
        return np.asarray(magnitudes - magnitudes[3])

    def dimming(self, redshift: float, lens_redshift: float, ebv: Array, law: str = "ccm") -> Array:
        """Magnitudes lost in each band (last axis) for each E(B-V) in the lens."""
        weights = self.weights(redshift)
        kept = 10 ** (-0.4 * np.outer(ebv, _extinction(law, lens_redshift))) @ weights.T
        return np.asarray(-2.5 * np.log10(kept / weights.sum(axis=1)))


def reddening_vectors(survey: Survey) -> list[list[float]]:
    """For each pair of redshifts, the magnitudes lost in each stored band for E(B-V) = 1 in the lens.

    The slopes are those up to _TYPICAL_EBV. A band without a filter has NaN.
    """
    require_extra("imaging", "speclite", "dust_extinction")
    curves = {band.name: filter_curve(survey, band) for band in survey.bands if band.filter}
    spectrum, vectors = Spectrum.built_in(), []
    for redshift, lens_redshift in product(REDSHIFTS, LENS_REDSHIFTS):
        if lens_redshift < redshift:
            lost = {}
            for band, (wavelength, response) in curves.items():
                flux = np.interp(wavelength / (1 + redshift), spectrum.wavelength, spectrum.flux)
                dust = _extinction_at(wavelength, "ccm", lens_redshift)
                kept = np.average(
                    10 ** (-0.4 * _TYPICAL_EBV * dust), weights=response * wavelength * flux
                )
                lost[band] = round(float(-2.5 * np.log10(kept) / _TYPICAL_EBV), 5)
            vectors.append([lost.get(band or "", np.nan) for band in survey.stored_bands])
    return vectors


def k_correction(redshifts: Array) -> Array:
    """The K-correction: the observed i of the built-in spectrum, minus its continuum's i at rest.

    The continuum is the blue power law alone, because the composite's red one is light from the
    host galaxies. The blue bump is added to the spectrum, since it changes the result by 0.2 mag.
    """

    def continuum(wavelength: Array) -> Array:
        return np.asarray((wavelength / _BREAK) ** _SLOPES[0])

    built_in, (center, width, height) = Spectrum.built_in(), _BLUE_BUMP
    rest = _OBSERVED / (1 + redshifts[:, None])
    bump = height * np.exp(-0.5 * ((rest - center) / width) ** 2) * continuum(rest)
    flux = (np.interp(rest, built_in.wavelength, built_in.flux) + bump) / (1 + redshifts[:, None])
    photons = _responses()[BANDS.index("i")] * _OBSERVED
    return np.asarray(-2.5 * np.log10(flux @ photons / (continuum(_OBSERVED) @ photons)))


@cache
def _responses() -> Array:
    require_extra("imaging", "speclite", "dust_extinction")
    sdss = surveys.sdss()
    return np.array([filter_curve(sdss, band, _OBSERVED)[1] for band in sdss.bands])


@cache
def _extinction(law: str, lens_redshift: float) -> Array:
    return _extinction_at(_OBSERVED, law, lens_redshift)


def _extinction_at(wavelength: Array, law: str, lens_redshift: float) -> Array:
    """A / E(B-V) at each observed wavelength."""
    from astropy import units
    from dust_extinction.averages import G03_SMCBar
    from dust_extinction.parameter_averages import CCM89

    model: Any = CCM89(Rv=3.1) if law == "ccm" else G03_SMCBar()
    wavenumber = np.clip(1e4 * (1 + lens_redshift) / wavelength, *model.x_range)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(model(wavenumber / units.micron) * float(np.asarray(model.Rv)))
