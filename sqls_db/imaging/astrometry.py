"""Converting between pixels and the sky, for a WCS of any axis order and coordinate system."""

from __future__ import annotations

from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord, angular_separation, position_angle

from sqls_db.imaging.psf import Array


def _is_j2000(wcs: Any) -> bool:
    """Whether the WCS is in J2000 RA and Dec.

    If so, callers can avoid building a SkyCoord, which takes longer than fitting a stamp.
    """
    system = wcs.wcs
    is_fk5 = system.radesys == "FK5" and system.equinox == 2000
    return bool(system.lngtyp == "RA" and (system.radesys == "ICRS" or is_fk5))


def pixel_at(wcs: Any, ra: float, dec: float) -> tuple[float, float]:
    """The column and row of a sky position, counted from 0."""
    if _is_j2000(wcs):
        x, y = wcs.world_to_pixel_values(*((ra, dec) if wcs.wcs.lng == 0 else (dec, ra)))
    else:
        x, y = wcs.world_to_pixel(SkyCoord(ra, dec, unit="deg"))
    return float(x), float(y)


def steps_on_sky(wcs: Any, x: float, y: float) -> Array:
    """Arcsec east and north for a step of one column and of one row, at this pixel."""
    pixels = [x, x + 1, x], [y, y, y + 1]
    if _is_j2000(wcs):
        world = np.radians(wcs.pixel_to_world_values(*pixels))
        ra, dec = world[wcs.wcs.lng], world[wcs.wcs.lat]
    else:
        places = wcs.pixel_to_world(*pixels).icrs
        ra, dec = places.ra.rad, places.dec.rad
    ends = ra[0], dec[0], ra[1:], dec[1:]
    angle, length = position_angle(*ends).rad, np.degrees(angular_separation(*ends)) * 3600
    return np.array([length * np.sin(angle), length * np.cos(angle)])
