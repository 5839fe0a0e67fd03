"""Distances for H0 = 70 and a flat Omega_m = 0.3, as in the SDSS quasar catalogs."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

HUBBLE_DISTANCE = 299_792.458 / 70  # Mpc


@cache
def _universe() -> Any:
    from astropy.cosmology import FlatLambdaCDM  # Imported on use, since it is slow to import.

    return FlatLambdaCDM(H0=70, Om0=0.3)


def comoving_distance(redshift: Any) -> NDArray[Any]:
    """In Mpc."""
    return np.asarray(_universe().comoving_distance(redshift).value)


def distance_modulus(redshift: Any) -> NDArray[Any]:
    return np.asarray(_universe().distmod(redshift).value)
