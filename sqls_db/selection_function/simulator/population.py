"""The quasars, fields and dust that a simulation draws from."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from sqls_db.imaging.psf import Array
from sqls_db.sdss import TYPICAL_FIELD
from sqls_db.selection_function.simulator.conditions import Conditions
from sqls_db.selection_function.simulator.probability import lensing_probability
from sqls_db.spectrum import Spectrum

REDSHIFTS = np.round(np.arange(0.1, 5.01, 0.1), 1)
LENS_REDSHIFTS = np.round(np.arange(0.2, 0.81, 0.05), 2)
_BUILT_IN = 20_000
_MEDIAN_COLORS = (0.47, 0.29, 0.13, 0, -0.03)  # each band minus i, as observed in the DR3 sample
_COLOR_SCATTER = (0.12, 0.1, 0.07, 0.08)  # of u-g, g-r, r-i and i-z at one redshift
# The slope dlog N / di of the number counts, on either side of i = 19.1. The faint slope is that of
# the luminosity function in sqls_db.statistics, between there and i = 21.
_KNEE, _BRIGHT_SLOPE, _FAINT_SLOPE = 19.1, 0.8, 0.38
# The median factor and log-normal scatter of seeing and sky, relative to TYPICAL_FIELD. They come
# from the r-band quartiles of the whole survey: 1.30, 1.43 and 1.58 arcsec; 21.03 to 20.70 mag.
_WIDTH_FACTOR, _WIDTH_SCATTER, _SKY_FACTOR, _SKY_SCATTER = 1.43 / 1.38, 0.145, 1.18, 0.225
_BAND_SCATTER = 0.06  # of ln PSF_WIDTH between the bands of one field


@dataclass(frozen=True)
class Population:
    quasars: Array  # rows of redshift, i_cor and ugriz
    fields: Array  # field, entry of Conditions, band
    dimming: Array  # magnitudes for each unit of E(B-V): redshift, lens redshift, band
    cumulative: Array  # lensing probability, summed over the quasars

    @classmethod
    def of(cls, quasars: Array, fields: Array, spectrum: Spectrum, law: str) -> Population:
        dimming = np.zeros((len(REDSHIFTS), len(LENS_REDSHIFTS), 5))
        for k in np.unique(_nearest(REDSHIFTS, quasars[:, 0])):
            # Treat dimming as linear, with its slope at the typical E(B-V) of 0.1. The curvature is
            # below 0.002 mag.
            dimming[k] = [
                spectrum.dimming(float(REDSHIFTS[k]), z, np.array([0.1]), law)[0] / 0.1
                for z in LENS_REDSHIFTS
            ]
        return cls(quasars, fields, dimming, np.cumsum(lensing_probability(*quasars[:, :2].T)))

    def draw(self, rng: np.random.Generator) -> Draw:
        quasar = self.quasars[np.searchsorted(self.cumulative, rng.random() * self.cumulative[-1])]
        lens_redshift = rng.uniform(0.2, np.clip(quasar[0] - 0.2, 0.2, 0.8))
        dimming = self.dimming[
            _nearest(REDSHIFTS, quasar[0]), _nearest(LENS_REDSHIFTS, lens_redshift)
        ]
        conditions = Conditions(*self.fields[rng.integers(len(self.fields))])
        return Draw(
            quasar[0], quasar[1], quasar[2:], lens_redshift, dimming - dimming[3], conditions
        )

    def fingerprint(self) -> str:
        arrays = (self.quasars, self.fields, self.dimming)
        return hashlib.sha256(b"".join(a.round(3).tobytes() for a in arrays)).hexdigest()[:16]


@dataclass(frozen=True)
class Draw:
    """The quasar, lens redshift and observing conditions shared by all systems of one run."""

    redshift: float
    i_cor: float
    magnitudes: Array
    lens_redshift: float
    reddening: Array  # each band minus i, for each unit of E(B-V)
    conditions: Conditions


def _nearest(grid: Array, values: Array | float) -> Array:
    return np.asarray(
        np.rint((values - grid[0]) / (grid[1] - grid[0])).clip(0, len(grid) - 1).astype(int)
    )


def built_in_quasars(
    spectrum: Spectrum, redshifts: tuple[float, float], i: tuple[float, float]
) -> Array:
    """A synthetic quasar sample, as rows of redshift, i_cor and ugriz.

    It is uniform in redshift and follows the quasar number counts. Its colors change with redshift
    as those of `spectrum` do.
    """
    rng = np.random.default_rng(0)
    low, high = np.clip(redshifts, REDSHIFTS[0], REDSHIFTS[-1]).tolist()
    z = rng.uniform(low, high, _BUILT_IN)
    i_cor = _magnitudes(rng, *i)
    steps, index = np.unique(_nearest(REDSHIFTS, z), return_inverse=True)
    colors = np.array([spectrum.colors(float(REDSHIFTS[k])) for k in steps])[index]
    colors += _MEDIAN_COLORS - np.median(colors, axis=0)
    scatter = np.cumsum(
        np.column_stack([np.zeros(_BUILT_IN), rng.normal(0, _COLOR_SCATTER, (_BUILT_IN, 4))]),
        axis=1,
    )
    return np.column_stack([z, i_cor, i_cor[:, None] + colors + scatter - scatter[:, 3:4]])


def _magnitudes(rng: np.random.Generator, brightest: float, faintest: float) -> Array:
    """Draw magnitudes from the quasar number counts, by inverting their cumulative sum."""
    i_cor = np.linspace(max(brightest, faintest - 15), faintest, 4001)
    per_magnitude = 10 ** (np.where(i_cor < _KNEE, _BRIGHT_SLOPE, _FAINT_SLOPE) * (i_cor - _KNEE))
    brighter = np.cumsum(per_magnitude) - (per_magnitude + per_magnitude[0]) / 2  # by trapezoids
    return np.asarray(np.interp(rng.random(_BUILT_IN), brighter / brighter[-1], i_cor))


def built_in_fields() -> Array:
    rng = np.random.default_rng(0)
    fields = np.tile(np.array(list(TYPICAL_FIELD.values())), (_BUILT_IN, 1, 1))
    shared = np.sqrt(_WIDTH_SCATTER**2 - _BAND_SCATTER**2) * rng.standard_normal((_BUILT_IN, 1))
    fields[:, 0] *= _WIDTH_FACTOR * np.exp(shared + rng.normal(0, _BAND_SCATTER, (_BUILT_IN, 5)))
    fields[:, 1] *= _SKY_FACTOR * np.exp(rng.normal(0, _SKY_SCATTER, (_BUILT_IN, 1)))
    return fields


def completed_fields(fields: Array) -> Array:
    """Fill the missing values of loaded fields with typical ones.

    A missing PSF width is scaled by the field's width in i.
    """
    typical = np.tile(np.array(list(TYPICAL_FIELD.values())), (len(fields), 1, 1))
    typical[:, 0] *= fields[:, 0, 3:4] / typical[:, 0, 3:4]
    return np.where(np.isnan(fields), typical, fields)
