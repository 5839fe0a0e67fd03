"""Distances in flat universes, from astropy."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

LIGHT_SPEED = 299_792.458  # km/s
_REDSHIFT_STEP = 0.02


@lru_cache(maxsize=64)
def _universe(omega_m: float, h: float) -> Any:
    from astropy.cosmology import FlatLambdaCDM  # Imported on use, since it is slow to import.

    return FlatLambdaCDM(H0=100 * h, Om0=omega_m)


def comoving_distance(redshift: Any) -> NDArray[Any]:
    """In Mpc, for H0 = 70 and Omega_m = 0.3 as in the SDSS quasar catalogs."""
    return np.asarray(_universe(0.3, 0.7).comoving_distance(redshift).value)


def distance_modulus(redshift: Any) -> NDArray[Any]:
    """The distance modulus, for H0 = 70 and Omega_m = 0.3 as in the SDSS quasar catalogs."""
    return np.asarray(_universe(0.3, 0.7).distmod(redshift).value)


def redshift_nodes(redshift: NDArray[Any]) -> NDArray[Any]:
    """An evenly spaced grid of redshifts, from 0 to just beyond the largest in `redshift`."""
    return np.arange(int(redshift.max() / _REDSHIFT_STEP) + 2) * _REDSHIFT_STEP


def distance_per_redshift(omega_m: float, nodes: NDArray[Any]) -> NDArray[Any]:
    """The comoving distance in Mpc / h divided by redshift, a ratio that interpolates well."""
    redshift = nodes.clip(1e-5)
    return np.asarray(_universe(float(omega_m), 1).comoving_distance(redshift).value / redshift)


def flat_distance(redshift: NDArray[Any], omega_m: float) -> NDArray[Any]:
    """The comoving distance in Mpc / h of many redshifts, to 1 part in 10,000."""
    nodes = redshift_nodes(redshift)
    return np.asarray(redshift * np.interp(redshift, nodes, distance_per_redshift(omega_m, nodes)))


def flat_distance_modulus(redshift: NDArray[Any], omega_m: float, h: float) -> NDArray[Any]:
    return np.asarray(5 * np.log10((1 + redshift) * flat_distance(redshift, omega_m) / h) + 25)
