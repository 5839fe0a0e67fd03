"""The noise of a cutout: from a map, which is checked against the sky, or from the sky alone."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.stats import mad_std

from sqls_db.errors import SqlsError
from sqls_db.imaging.doubts import has_noise, scatter_of_sky
from sqls_db.imaging.planes import NOISE_MAPS, Plane
from sqls_db.imaging.psf import Array
from sqls_db.messages import warn

_SDSS_GAIN = 4.7  # electrons per count, typical of griz
_POWERS = {"sigma": 1.0, "variance": 0.5, "weight": -0.5}  # that turn each map into sigma
# The sky's scatter over that which a map predicts. Resampling smooths an image, and lowers it.
_LEAST, _MOST = 0.55, 1.35
_RATE = re.compile(r"/\s*s(ec(ond)?)?\b|\bs\s*(\*\*|\^)?\(?-1|per sec|^[ce]ps$", re.I)
_ELECTRONS = re.compile(r"\s*(electron|e\b|eps$)", re.I)
_CALIBRATED = re.compile(r"magg|mgy|jy|erg", re.I)


def from_map(data: Array, noise: Plane, kind: str) -> Array:
    """The sigma of each pixel, from a map that is said to be of this kind."""
    finite = noise.data[np.isfinite(noise.data)]
    if not (finite > 0).any() or (finite < 0).mean() > 0.1:
        raise SqlsError(f"{noise.label}: it is no {kind} map, since its values are not positive")
    with np.errstate(over="ignore"):
        readings = {
            k: np.where(noise.data > 0, noise.data, np.nan) ** _POWERS[k] for k in NOISE_MAPS
        }
    ratio = scatter_of_sky(data, readings[kind])
    if _LEAST <= ratio <= _MOST or np.isnan(ratio) or not has_noise(data):
        return readings[kind]
    found = f"{noise.label}: as a {kind} map, it disagrees with the sky, which scatters by {ratio:.3g} sigma"
    for other in NOISE_MAPS:
        if other != kind and _LEAST <= scatter_of_sky(data, readings[other]) <= _MOST:
            warn(f"{found}. As a {other} map it agrees, so it is read as one; --{other} says so")
            return readings[other]
    warn(f"{found}. It is taken to be relative, as weights often are, and is scaled to agree")
    return readings[kind] * ratio


def from_sky(data: Array, header: Mapping[str, Any]) -> Array:
    """The scatter of the sky, plus the source's photon noise where the header gives its size."""
    sky, scatter = np.nanmedian(data), scatter_of_sky(data, np.ones(data.shape))
    if np.isnan(scatter):
        scatter = mad_std(data, ignore_nan=True)
    scatter = max(scatter, 1e-6 * (np.nanmax(data) - sky))  # A model image has no noise at all.
    return np.asarray(np.sqrt(scatter**2 + (data - sky).clip(0) * _one_electron(header)))


def _one_electron(header: Mapping[str, Any]) -> float:
    """The value that one electron adds to a pixel, or 0 if that is not known."""

    def positive(*keywords: str) -> float:
        values = (header.get(keyword) for keyword in keywords)
        return next((v for v in values if isinstance(v, int | float) and v > 0), 0)

    unit = str(header.get("BUNIT", ""))
    if positive("NMGY"):
        return positive("NMGY") / _SDSS_GAIN
    electrons = 1 if _ELECTRONS.match(unit) else positive("GAIN", "EGAIN", "CELL.GAIN")
    if _RATE.search(unit):
        electrons *= positive("EXPTIME", "TEXPTIME", "XPOSURE")
    return 1 / electrons if electrons and not _CALIBRATED.search(unit) else 0
