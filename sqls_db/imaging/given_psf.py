"""A PSF from a file, without sky and on the pixels of the image that it is for."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from sqls_db.errors import SqlsError
from sqls_db.imaging.pixel_scale import PixelScale
from sqls_db.imaging.planes import Plane
from sqls_db.imaging.psf import Array, pixel_size
from sqls_db.messages import log, warn

_SAME_PIXELS = 0.02
_MOST_SKY = 0.05  # of the PSF's flux
_MAX_HALF = 150


def prepare(psf: Plane, image: PixelScale) -> Array:
    if not np.isfinite(psf.data).all() or (shape := _without_sky(psf)).sum() <= 0:
        raise SqlsError(f"{psf.label}: a PSF must be finite, with a positive sum")
    steps = _steps_in_psf(psf, image)
    if np.abs(steps - np.eye(2)).max() < _SAME_PIXELS:
        return shape
    ratio = pixel_size(steps)
    log.warning(
        f"{psf.label}: by its header, the PSF is on another grid, with {ratio:.3g} pixels to one "
        "of the image. It is resampled"
    )
    return _resampled(shape, steps)


def _without_sky(psf: Plane) -> Array:
    """A star that was cut from an image may stand on the sky. That is flat, whereas wings fall."""
    offsets = np.meshgrid(
        *(np.abs(np.linspace(-1, 1, size)) for size in psf.data.shape), indexing="ij"
    )
    outward = np.maximum(*offsets)
    is_inside_edge = (outward > 0.55) & (outward < 0.8)
    if not is_inside_edge.any():
        return psf.data
    edge, inside = np.median(psf.data[outward > 0.9]), np.median(psf.data[is_inside_edge])
    flux = psf.data.sum() - edge * psf.data.size
    if abs(inside - edge) > 0.3 * abs(edge) or abs(edge) * psf.data.size <= _MOST_SKY * flux:
        return psf.data
    warn(f"{psf.label}: the PSF stands on a flat sky of {edge:.4g}, which is subtracted")
    return np.asarray(psf.data - edge)


def _steps_in_psf(psf: Plane, image: PixelScale) -> Array:
    """The columns and rows of the PSF for a step of one column and of one row of the image."""
    if psf.scale.to_sky is not None and image.to_sky is not None:
        return np.linalg.solve(psf.scale.to_sky, image.to_sky)
    if psf.scale.arcsec and image.arcsec:
        return np.eye(2) * image.arcsec / psf.scale.arcsec
    oversampling = psf.header.get("OVERSAMP", 1)
    return np.eye(2) * (
        oversampling if isinstance(oversampling, int | float) and oversampling > 0 else 1
    )


def _resampled(psf: Array, steps: Array) -> Array:
    """The mean of the PSF over each pixel of the image, with its peak in the middle one."""
    ratio = pixel_size(steps)
    half, parts = (
        int(np.clip(max(psf.shape) / 2 / ratio, 2, _MAX_HALF)),
        int(np.clip(round(ratio), 1, 10)),
    )
    size = 2 * half + 1
    along = (np.arange(size * parts) + 0.5) / parts - size / 2
    columns, rows = np.tensordot(steps, np.array(np.meshgrid(along, along)), 1)
    y, x = np.unravel_index(np.argmax(psf), psf.shape)
    fine = ndimage.map_coordinates(psf, [rows + y, columns + x], order=3)
    return np.asarray(fine.reshape(size, parts, size, parts).mean(axis=(1, 3)))
