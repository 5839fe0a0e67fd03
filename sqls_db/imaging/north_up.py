"""Resampling an image so that north is up and east is left."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from sqls_db.imaging.psf import Array


def north_up(
    image: Array, to_sky: Array, center: Array, width: float, pixels: int, *, smooth: bool = False
) -> Array:
    """Resample a square of `width` arcsec around `center` (column, row), with the top row first.

    `to_sky` is the matrix of that name in Stamp. Pixels outside the image are NaN.
    """
    steps = ((pixels - 1) / 2 - np.arange(pixels)) * width / pixels
    east, north = np.meshgrid(steps, steps)
    columns, rows = np.tensordot(np.linalg.inv(to_sky), [east, north], 1) + center[:, None, None]
    return np.asarray(
        ndimage.map_coordinates(
            image, [rows, columns], float, order=int(smooth), mode="grid-constant", cval=np.nan
        )
    )
