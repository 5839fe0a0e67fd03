"""The probability that a quasar is multiply imaged: singular isothermal spheres with magnification
bias. Only its dependence on redshift and magnitude is used, to weight the quasars."""

from __future__ import annotations

from functools import cache
from math import gamma

import numpy as np

from sqls_db.cosmology import HUBBLE_DISTANCE, comoving_distance, distance_modulus
from sqls_db.imaging.psf import Array

# Velocity function of early-type galaxies, constant in comoving units (Sheth et al. 2003;
# Mitchell et al. 2005): number per cubic Mpc for h = 0.7, sigma* in km/s, alpha and beta.
_DENSITY, _SIGMA, _ALPHA, _BETA = 1.4e-3, 88.8, 6.5, 1.93
# Quasar luminosity function, "2SLAQ + Croom et al." of Richards et al. (2005): the bright and faint
# slopes, and M*_g(z) = M* - 2.5 (k1 z + k2 z^2).
_BRIGHT, _FAINT, _M_STAR, _K1, _K2 = -3.31, -1.45, -21.61, 1.39, -0.29
_G_MINUS_I = 0.255  # for a spectral index of -0.5
_LIGHT_SPEED = HUBBLE_DISTANCE * 70


def optical_depth(redshift: Array) -> Array:
    """In a flat universe: 16 pi^3 n <(sigma/c)^4> D^3 / 30 (Turner 1990)."""
    moment = (_SIGMA / _LIGHT_SPEED) ** 4 * gamma((_ALPHA + 4) / _BETA) / gamma(_ALPHA / _BETA)
    return np.asarray(16 * np.pi**3 * _DENSITY * moment * comoving_distance(redshift) ** 3 / 30)


@cache
def _bias_table() -> tuple[Array, Array]:
    """The bias against M - M*. A source at y Einstein radii is magnified by 2 / y."""
    offset = np.linspace(-10, 8, 361)[:, None]
    root_y = (np.arange(2000) + 0.5) / 2000

    def per_magnitude(m: Array) -> Array:
        return np.asarray(1 / (10 ** (0.4 * (_BRIGHT + 1) * m) + 10 ** (0.4 * (_FAINT + 1) * m)))

    lensed = (4 * root_y**3 * per_magnitude(offset + 2.5 * np.log10(2 / root_y**2))).mean(axis=1)
    return offset[:, 0], lensed / per_magnitude(offset[:, 0])


def lensing_probability(redshift: Array, i: Array) -> Array:
    absolute = i + _G_MINUS_I - distance_modulus(redshift) + 1.25 * np.log10(1 + redshift)
    knee = _M_STAR - 2.5 * (_K1 * redshift + _K2 * redshift**2)
    return np.asarray(optical_depth(redshift) * np.interp(absolute - knee, *_bias_table()))
