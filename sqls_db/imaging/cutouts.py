"""A FITS cutout from any survey, with its noise and PSF, as a stamp."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from astropy.stats import mad_std
from scipy import ndimage

from sqls_db.errors import SqlsError, counted
from sqls_db.imaging import given_psf, noise
from sqls_db.imaging.astrometry import pixel_at
from sqls_db.imaging.doubts import has_noise
from sqls_db.imaging.frames import cut
from sqls_db.imaging.planes import (
    NOISE_MAPS,
    SCIENCE,
    NotOnImage,
    Plane,
    choose,
    in_band,
    read_planes,
)
from sqls_db.imaging.psf import Array, double_moffat, pixel_size
from sqls_db.imaging.two_psf import Stamp, half_size
from sqls_db.messages import log, warn
from sqls_db.sdss import PIXEL_SCALE

_MAX_HALF = 150
_SKY_MARGIN = 50  # pixels around the stamp, in which the noise is measured too
_DEAD = 10  # A pixel this many sigma below the sky holds a placeholder.


Place = tuple[float, float]  # RA and Dec


@dataclass(frozen=True, kw_only=True)
class CutoutFiles:
    """Each may be FILE or FILE[EXTENSION]."""

    image: str | Path
    psf: str | Path | None = None
    noise: str | Path | None = None
    noise_kind: str = "sigma"  # one of NOISE_MAPS
    band: str | None = None


@dataclass(frozen=True)
class Cutout:
    stamp: Stamp
    knows_north: bool  # If not, the stamp takes north to be up and east to be left.


def read_cutout(
    files: CutoutFiles, pixel_scale: float | None, reach: float, place: Place | None = None
) -> Cutout:
    """The target is at `place` or, without that, the brightest source within `reach` arcsec of the center."""
    planes = read_planes(files.image)
    image = image_at(planes, files.band, place) if place else choose(planes, files.band, SCIENCE)
    if image.content in (*NOISE_MAPS, "mask"):
        warn(f"{image.label}: by its header it is a {image.content} map, and no image of the sky")
    to_sky = _to_sky(image, pixel_scale)
    scale = pixel_size(to_sky)
    half = min(half_size(reach, scale), _MAX_HALF)
    middle = (
        np.rint(pixel_of(image, place)[::-1]).astype(int)
        if place
        else np.array(image.data.shape) // 2
    )
    margin = int(reach / scale) + half + _SKY_MARGIN
    near = tuple(slice(max(k - margin, 0), k + margin + 1) for k in middle)
    data = _without_placeholders(image.data[near], image.label)
    if noise_map := _noise_map(files, planes, image):
        plane, kind = noise_map
        sigma = noise.from_map(data, replace(plane, data=plane.data[near]), kind)
    else:
        sigma = noise.from_sky(data, image.header)
    psf = double_moffat(1.3 / scale)
    if files.psf:
        pixels = image.scale if image.scale.arcsec else replace(image.scale, arcsec=pixel_scale)
        given = _companion(read_planes(files.psf), files, image, "psf")
        if np.array_equal(given.data, image.data, equal_nan=True):
            warn(f"{given.label}: the PSF is the image itself, so any source will look single")
        psf = given_psf.prepare(given, pixels)

    if place:
        y, x = (int(k - part.start) for k, part in zip(middle, near, strict=True))
    else:
        x, y = _brightest(np.where(np.isfinite(sigma), data, np.nan), reach / scale)
    half = min(half, max(x, y, data.shape[0] - 1 - y, data.shape[1] - 1 - x))
    stamp = Stamp(cut(data, x, y, half), cut(sigma, x, y, half), psf, half, half, to_sky, reach)
    return Cutout(stamp, knows_north=image.scale.to_sky is not None)


def image_at(planes: list[Plane], band: str | None, place: Place) -> Plane:
    """The image in `band` that has `place` furthest from its edge. A file may have one for each brick."""

    def margin(plane: Plane) -> float:
        pixel = pixel_of(plane, place)
        return float(
            np.nan_to_num(np.min([*pixel, *(np.array(plane.data.shape[::-1]) - 1 - pixel)]), nan=-1)
        )

    choose(planes, band, SCIENCE)  # It refuses a band that is not there.
    best = max(in_band([p for p in planes if p.content == SCIENCE] or planes, band), key=margin)
    if margin(best) < 0:
        raise NotOnImage(f"{best.label}: the target is off the image")
    return best


def pixel_of(image: Plane, place: Place) -> Array:
    """Column and row."""
    if image.scale.wcs is None:
        raise SqlsError(f"{image.label}: it has no WCS, so the target cannot be found on it")
    return np.array(pixel_at(image.scale.wcs, *place))


def _to_sky(image: Plane, given: float | None) -> Array:
    found = image.scale
    if found.to_sky is not None and found.arcsec:
        return found.to_sky * (given or found.arcsec) / found.arcsec
    arcsec = given or found.arcsec
    if not arcsec and found.has_wcs:
        raise SqlsError(
            f"{image.label}: its WCS has no pixel scale (CD1_1 or CDELT1 are missing or wrong). "
            "Give one with --pixel-scale"
        )
    if not arcsec:
        warn(
            f"{image.label}: its header gives no pixel scale, so SDSS's {PIXEL_SCALE} arcsec is "
            "assumed. If that is wrong, so is the separation; give --pixel-scale"
        )
    log.warning(
        f"{image.label}: no WCS says where north is, so there is no position angle on the sky"
    )
    return np.diag([-1, 1]) * (arcsec or PIXEL_SCALE)


def _without_placeholders(data: Array, label: str) -> Array:
    """NaN for padding, saturated cores and dead pixels. Noise leaves no area of one value."""
    if not np.isfinite(data).any() or np.nanmin(data) == np.nanmax(data):
        raise NotOnImage(f"{label}: the image is blank")
    filled = np.nan_to_num(data, nan=np.nanmin(data) - 1)
    is_flat = np.zeros(data.shape, bool)
    for window in ((3, 3), (1, 15), (15, 1)):
        is_middle = ndimage.minimum_filter(filled, window) == ndimage.maximum_filter(filled, window)
        is_flat |= ndimage.maximum_filter(is_middle, window)
    if (is_highest := data == np.nanmax(data)).sum() > 2:
        is_flat |= is_highest
    kept = np.where(is_flat, np.nan, data)
    if not has_noise(kept):
        return data  # A model is flat wherever it has no light.
    kept[kept < np.nanmedian(kept) - _DEAD * mad_std(kept, ignore_nan=True)] = np.nan
    if masked := int((np.isnan(kept) & np.isfinite(data)).sum()):
        log.warning(f"{label}: {counted(masked, 'pixel')} left out as padding, saturated or dead")
    return kept


def _companion(planes: list[Plane], files: CutoutFiles, image: Plane, *contents: str) -> Plane:
    """The noise map or PSF for `image`, from a file that may hold those of several bands."""
    if len(planes) == 1:
        return planes[0]
    return choose(planes, files.band or image.band, *contents, SCIENCE)


def _noise_map(files: CutoutFiles, planes: list[Plane], image: Plane) -> tuple[Plane, str] | None:
    """The map and its kind: the one that was given, or else one that the image's file has."""
    if files.noise:
        plane = _companion(read_planes(files.noise), files, image, files.noise_kind, *NOISE_MAPS)
        if plane.data.shape != image.data.shape:
            raise SqlsError(
                f"{plane.label}: its shape {plane.data.shape} is not the image's {image.data.shape}"
            )
        if np.array_equal(plane.data, image.data, equal_nan=True):
            raise SqlsError(
                f"{plane.label}: that is the image itself, not its noise. FILE[EXTENSION] names a map"
            )
    else:
        after = planes[[p is image for p in planes].index(True) + 1 :]
        maps = [p for p in after if p.content in NOISE_MAPS and p.data.shape == image.data.shape]
        if not (maps := in_band(maps, image.band)):
            return None
        plane = maps[0]
    kind = plane.content if plane.content in NOISE_MAPS else files.noise_kind
    if plane.label.lower() != str(files.noise).lower() or kind != files.noise_kind:
        log.warning(f"The noise is taken from {plane.label}, as a {kind} map")
    return plane, kind


def _brightest(data: Array, reach: float) -> tuple[int, int]:
    """The column and row of the highest peak within `reach` pixels of the center."""
    sky = np.nanmedian(data) if np.isfinite(data).any() else 0
    smooth = ndimage.gaussian_filter(np.nan_to_num(data, nan=sky), 1)
    rows, columns = np.indices(data.shape)
    off_center = np.hypot(rows - (data.shape[0] - 1) / 2, columns - (data.shape[1] - 1) / 2)
    peak = np.argmax(np.where(off_center <= max(reach, 1), smooth, -np.inf))
    y, x = np.unravel_index(peak, data.shape)
    return int(x), int(y)
