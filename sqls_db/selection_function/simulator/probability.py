"""The weight of each quasar in a simulation, which is its lensing probability.

It uses the velocity function and luminosity function that the paper names in section 4.1.
"""

from __future__ import annotations

import numpy as np

from sqls_db.imaging.psf import Array
from sqls_db.statistics.model.galaxies import VelocityFunction
from sqls_db.statistics.model.probability import Lensing
from sqls_db.statistics.model.quasars import LuminosityFunction
from sqls_db.statistics.model.sample import StatisticalSample

_G_MINUS_I = 0.255  # for a spectral index of -0.5
_OMEGA_M, _H = 0.3, 0.7


def _break_in_g(redshift: Array) -> Array:
    return np.asarray(-21.61 - 2.5 * (1.39 * redshift - 0.29 * redshift**2))


_GALAXIES = VelocityFunction(
    "Sheth et al. 2003; Mitchell et al. 2005", 1.4e-3 / _H**3, 88.8, 6.5, 1.93
)
_QUASARS = LuminosityFunction(
    "Richards et al. 2005, 2SLAQ + Croom et al.", -3.31, -1.45, _break_in_g, _OMEGA_M, _H
)


def lensing_probability(redshift: Array, i: Array) -> Array:
    """The lensing probability for any separation and flux ratio.

    The magnification bias uses the total magnification of both images.
    """
    k_correction = -1.25 * np.log10(1 + redshift)
    g = i + _G_MINUS_I - k_correction
    return Lensing(redshift, g, _GALAXIES, _QUASARS, StatisticalSample()).probabilities(
        1 - _OMEGA_M
    )
