"""Distances for H0 = 70 and a flat Omega_m = 0.3. astropy.cosmology takes a second to import."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

HUBBLE_DISTANCE = 299_792.458 / 70  # Mpc


@cache
def _table() -> tuple[NDArray[Any], NDArray[Any]]:
    z = np.linspace(0, 10, 20_001)
    inverse_hubble = 1 / np.sqrt(0.3 * (1 + z) ** 3 + 0.7)
    steps = (inverse_hubble[1:] + inverse_hubble[:-1]) / 2 * np.diff(z)
    return z, np.concatenate([[0], np.cumsum(steps)]) * HUBBLE_DISTANCE


def comoving_distance(redshift: Any) -> NDArray[Any]:
    """In Mpc."""
    return np.asarray(np.interp(redshift, *_table()))


def distance_modulus(redshift: Any) -> NDArray[Any]:
    return np.asarray(5 * np.log10(comoving_distance(redshift) * (1 + redshift)) + 25)
