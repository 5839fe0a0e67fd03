"""Between pixels and the sky, whichever axis of the WCS comes first and whatever its system."""

from __future__ import annotations

from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord

from sqls_db.imaging.psf import Array


def pixel_at(wcs: Any, ra: float, dec: float) -> tuple[float, float]:
    """Column and row, counted from 0."""
    x, y = wcs.world_to_pixel(SkyCoord(ra, dec, unit="deg"))
    return float(x), float(y)


def steps_on_sky(wcs: Any, x: float, y: float) -> Array:
    """Arcsec east and north for a step of one column and of one row, at this pixel."""
    places = wcs.pixel_to_world([x, x + 1, x], [y, y, y + 1]).icrs
    here, steps = places[0], places[1:]
    angle, length = here.position_angle(steps).rad, here.separation(steps).arcsec
    return np.array([length * np.sin(angle), length * np.cos(angle)])
