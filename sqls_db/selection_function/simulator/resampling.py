"""Shifting stacks of small images by fractions of a pixel, with tabulated Lanczos matrices."""

from __future__ import annotations

from functools import cache

import numpy as np

from sqls_db.imaging.psf import Array

STAMP = 37  # pixels across a system
CUTOUT = 25  # pixels across one object: its outer annulus has a radius of 11.6
_STEPS = 32  # per pixel
_LOBES = 4


@cache
def _matrices(size: int) -> Array:
    """The matrices that resample `size` pixels to a cutout along one axis.

    There is one for each center from -CUTOUT to size + CUTOUT, in steps of 1 / _STEPS pixel.
    """
    center = np.arange(-CUTOUT * _STEPS, (size + CUTOUT) * _STEPS + 1) / _STEPS
    lags = np.arange(-CUTOUT, size + 1)
    distance = lags + CUTOUT // 2 - center[:, None]

    def lanczos(lag: Array) -> Array:
        return np.where(np.abs(lag) < _LOBES, np.sinc(lag) * np.sinc(lag / _LOBES), 0)

    total = lanczos(np.arange(-_LOBES, _LOBES + 1) - center[:, None] % 1).sum(axis=1, keepdims=True)
    weights = (lanczos(distance) / total).astype(np.float32)
    return np.ascontiguousarray(weights[:, np.arange(size) - np.arange(CUTOUT)[:, None] + CUTOUT])


def cutouts(images: Array, x: Array, y: Array) -> Array:
    """Cutouts of `images` (..., band, row, column), centered on columns `x` and rows `y`."""
    table = _matrices(images.shape[-1])
    across, down = (
        table[np.rint((where + CUTOUT) * _STEPS).astype(int).clip(0, len(table) - 1)]
        for where in (x, y)
    )
    # All bands go through the first product as one tall matrix.
    tall = images.reshape(*images.shape[:-3], -1, images.shape[-1])
    narrowed = tall @ np.ascontiguousarray(across.swapaxes(-1, -2))
    bands = narrowed.reshape(*narrowed.shape[:-2], *images.shape[-3:-1], CUTOUT)
    return np.asarray(down[..., None, :, :] @ bands)
