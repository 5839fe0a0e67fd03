"""Turning pixels so that north is up and east is left."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from sqls_db.imaging.psf import Array


def north_up(
    image: Array, to_sky: Array, center: Array, width: float, pixels: int, *, smooth: bool = False
) -> Array:
    """The square of `width` arcsec around the column and row `center`, top row first. `to_sky` is as
    in a Stamp. Beyond the image it is NaN."""
    steps = ((pixels - 1) / 2 - np.arange(pixels)) * width / pixels
    east, north = np.meshgrid(steps, steps)
    columns, rows = np.tensordot(np.linalg.inv(to_sky), [east, north], 1) + center[:, None, None]
    return np.asarray(
        ndimage.map_coordinates(
            image, [rows, columns], float, order=int(smooth), mode="grid-constant", cval=np.nan
        )
    )
