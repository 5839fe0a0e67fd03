"""Cutting pictures of candidates from the frames of one field. This is the task of one worker."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from astropy.stats import mad_std

from sqls_db.errors import SqlsError
from sqls_db.imaging.astrometry import pixel_at, steps_on_sky
from sqls_db.imaging.cutout_files import position_stem
from sqls_db.imaging.frames import image_and_wcs, open_fits
from sqls_db.imaging.north_up import north_up
from sqls_db.imaging.psf import Array

PIXELS, SCALE = 256, 0.2
WIDTH = PIXELS * SCALE  # arcsec; enough to show both images of the widest pair
FINDER_PIXELS, FINDER_SCALE = 512, 0.36  # of the wide picture on a finder chart
FINDER_WIDTH = FINDER_PIXELS * FINDER_SCALE


def finder_image_path(folder: Path, ra: float, dec: float) -> Path:
    return folder / f"{position_stem(ra, dec)}.jpg"


@dataclass(frozen=True)
class PictureTask:
    frames: tuple[Path, ...]  # i alone; or i, r and g for red, green and blue
    places: dict[str, tuple[float, float]]

    def __str__(self) -> str:
        return str(self.frames[0])


def cut_pictures(_: None, task: PictureTask) -> tuple[dict[str, bytes], list[str]]:
    """A JPEG for each name that is on the frames, and the errors."""
    layers: dict[str, list[Array | None]] = {name: [] for name in task.places}
    for path in task.frames:
        try:
            with open_fits(path, "an SDSS frame or fpC file") as file:
                image, wcs = image_and_wcs(file)
        except SqlsError as error:
            return {}, [str(error)]
        for name, place in task.places.items():
            center = np.array(pixel_at(wcs, *place))
            is_on_frame = ((center >= 0) & (center <= np.array(image.shape[::-1]) - 1)).all()
            layers[name].append(
                north_up(image, steps_on_sky(wcs, *center), center, WIDTH, PIXELS, smooth=True)
                if is_on_frame
                else None
            )
    whole = {name: [c for c in cuts if c is not None] for name, cuts in layers.items()}
    return {n: as_jpeg(cuts) for n, cuts in whole.items() if len(cuts) == len(task.frames)}, []


def as_jpeg(cuts: list[Array]) -> bytes:
    """Encode a JPEG with an asinh stretch from the sky to the peak, and grey outside the frame."""
    from matplotlib.image import imsave

    light = np.dstack([cut - np.nanmedian(cut) for cut in cuts])
    total = light.mean(axis=2, keepdims=True)
    soft = 3 * mad_std(total, ignore_nan=True) or 1
    peak = np.clip(np.nanmax(total), 10 * soft, 100 * soft)
    with np.errstate(invalid="ignore", divide="ignore"):
        stretched = light * np.arcsinh(total / soft) / np.where(total == 0, 1, total)
    shades = np.nan_to_num(0.06 + stretched / np.arcsinh(peak / soft), nan=0.35).clip(0, 1)
    imsave(jpeg := io.BytesIO(), shades * np.ones(3), format="jpeg", pil_kwargs={"quality": 90})
    return jpeg.getvalue()
