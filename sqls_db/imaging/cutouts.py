"""A FITS cutout from anywhere, as a stamp."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from astropy.stats import sigma_clipped_stats
from astropy.wcs import WCS
from scipy import ndimage

from sqls_db.errors import SqlsError
from sqls_db.imaging.astrometry import steps_on_sky
from sqls_db.imaging.frames import cut, open_fits
from sqls_db.imaging.psf import Array, double_moffat
from sqls_db.imaging.two_psf import Stamp, half_size
from sqls_db.sdss import PIXEL_SCALE

_SDSS_GAIN = 4.7  # electrons per count, typical of griz
_MAX_HALF = 150


def read_image(path: Path) -> tuple[Array, Any, Array | None]:
    """The first image of a file, its header, and its arcsec per pixel if it has a WCS."""
    with open_fits(path, "a FITS image") as file:
        for hdu in file:
            if hdu.is_image and hdu.data is not None and np.squeeze(hdu.data).ndim == 2:
                data, wcs = np.squeeze(hdu.data).astype(float), WCS(hdu.header).celestial
                y, x = (np.array(data.shape) - 1) / 2
                return data, hdu.header, steps_on_sky(wcs, x, y) if wcs.has_celestial else None
    raise SqlsError(f"{path}: it holds no two-dimensional image")


def read_stamp(
    image: Path, psf: Path | None, sigma: Path | None, pixel_scale: float | None, reach: float
) -> Stamp:
    """The target is the brightest source within `reach` arcsec of the center."""
    data, header, to_sky = read_image(image)
    if not np.isfinite(data).any() or np.nanmin(data) == np.nanmax(data):
        raise SqlsError(f"{image}: the image is blank")
    if to_sky is None:
        to_sky = np.diag([-PIXEL_SCALE, PIXEL_SCALE])
    scale = float(np.sqrt(abs(np.linalg.det(to_sky))))
    if pixel_scale:
        to_sky, scale = to_sky * pixel_scale / scale, pixel_scale
    noise = read_image(sigma)[0] if sigma else _estimate_noise(data, header)
    if noise.shape != data.shape:
        raise SqlsError(f"{sigma}: its shape {noise.shape} is not the image's {data.shape}")
    shape = read_image(psf)[0] if psf else double_moffat(1.3 / scale)
    if not np.isfinite(shape).all() or shape.sum() <= 0:
        raise SqlsError(f"{psf}: a PSF must be finite, with a positive sum")

    smooth = ndimage.gaussian_filter(
        np.nan_to_num(data, nan=float(np.nanmedian(data)), posinf=0), 1
    )
    rows, columns = np.indices(data.shape)
    off_center = np.hypot(rows - (data.shape[0] - 1) / 2, columns - (data.shape[1] - 1) / 2)
    peak = np.argmax(np.where(off_center <= max(reach / scale, 1), smooth, -np.inf))
    y, x = map(int, np.unravel_index(peak, data.shape))
    half = min(
        half_size(reach, scale), max(x, y, data.shape[0] - 1 - y, data.shape[1] - 1 - x), _MAX_HALF
    )
    return Stamp(cut(data, x, y, half), cut(noise, x, y, half), shape, half, half, to_sky, reach)


def _estimate_noise(data: Array, header: Any) -> Array:
    """The scatter of the sky, plus the source's photon noise where the header gives a gain."""
    _, sky, scatter = sigma_clipped_stats(data[np.isfinite(data)])
    per_electron = 0.0
    if isinstance(header.get("NMGY"), float):
        per_electron = header["NMGY"] / _SDSS_GAIN
    elif isinstance(header.get("GAIN"), int | float) and header["GAIN"] > 0:
        per_electron = 1 / header["GAIN"]
    scatter = max(scatter, 1e-6 * (np.nanmax(data) - sky))  # A model image has no noise at all.
    return np.asarray(np.sqrt(scatter**2 + (data - sky).clip(0) * per_electron))
