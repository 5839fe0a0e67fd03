"""The quasars that are lensed: their luminosity function and K-correction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from sqls_db import cosmology, spectrum
from sqls_db.errors import SqlsError
from sqls_db.imaging.psf import Array

HIGH_REDSHIFT = 3  # beyond which the bright slope is another
_BUILT_IN_REDSHIFTS = np.linspace(0, 7, 351)


@dataclass(frozen=True)
class KCorrection:
    """The K-correction from the observed i to the continuum's absolute magnitude at redshift 0."""

    source: str
    redshift: Array  # rising
    magnitudes: Array

    def at(self, redshift: Array) -> Array:
        if len(redshift) and redshift.max() > self.redshift[-1] + 1e-6:
            raise SqlsError(
                f"the K-correction ({self.source}) ends at redshift {self.redshift[-1]:g}, "
                f"but the source quasars reach {redshift.max():g}"
            )
        return np.asarray(np.interp(redshift, self.redshift, self.magnitudes))


@cache
def built_in_k_correction() -> KCorrection:
    return KCorrection("built-in", _BUILT_IN_REDSHIFTS, spectrum.k_correction(_BUILT_IN_REDSHIFTS))


@dataclass(frozen=True)
class LuminosityFunction:
    """A double power law. Its magnitudes are in the cosmology in which it was measured."""

    reference: str
    bright_slope: float
    faint_slope: float
    break_magnitude: Callable[[Array], Array]  # M* at each redshift
    omega_m: float
    h: float
    high_z_slope: float | None = None  # the bright slope at high redshift, if it differs
    break_shift: float = 0  # added to M*

    def at_high_redshift(self) -> LuminosityFunction:
        """`bias` and `per_magnitude` know no redshift, so use them on this beyond HIGH_REDSHIFT."""
        return self if self.high_z_slope is None else replace(self, bright_slope=self.high_z_slope)

    def from_break(self, redshift: Array, magnitude: Array) -> Array:
        """M - M* for apparent magnitudes from which the K-correction has been subtracted."""
        modulus = cosmology.flat_distance_modulus(redshift, self.omega_m, self.h)
        return np.asarray(magnitude - modulus - self.break_magnitude(redshift) - self.break_shift)

    def bias(self, from_break: Array, magnification: Array) -> Array:
        """The magnification bias: the number of quasars at the unlensed magnitude, divided by the
        number at the observed one."""
        unlensed = from_break + 2.5 * np.log10(magnification)
        return np.asarray(self.per_magnitude(unlensed) / self.per_magnitude(from_break))

    def per_magnitude(self, from_break: Array) -> Array:
        bright = 10 ** (0.4 * (self.bright_slope + 1) * from_break)
        faint = 10 ** (0.4 * (self.faint_slope + 1) * from_break)
        return np.asarray(1 / (bright + faint))


def _break_in_i(redshift: Array) -> Array:
    zeta, xi, peak = 2.98, 4.05, 1.60
    growth = np.exp(zeta * redshift) * (1 + np.exp(xi * peak))
    growth /= (np.exp(xi * redshift / 2) + np.exp(xi * peak / 2)) ** 2
    return np.asarray(-20.90 + 5 * np.log10(0.72) - 2.5 * np.log10(growth))


OGURI_MARSHALL = LuminosityFunction(
    "Oguri & Marshall 2010", -3.31, -1.45, _break_in_i, 0.26, 0.72, high_z_slope=-2.58
)
