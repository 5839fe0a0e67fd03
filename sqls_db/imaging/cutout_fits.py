"""Fitting one candidate in its cutouts, and cutting its picture from them. These are the tasks of one worker."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from sqls_db.errors import SqlsError, SqlsWarning
from sqls_db.imaging import pictures
from sqls_db.imaging.cutouts import CutoutFiles, Place, image_at, pixel_of, read_cutout
from sqls_db.imaging.field_fits import FieldOutcome, offset_of
from sqls_db.imaging.north_up import north_up
from sqls_db.imaging.planes import NotOnImage, read_planes
from sqls_db.imaging.psf import Array, pixel_size
from sqls_db.imaging.two_psf import Fit, fit_pair, fit_pair_and_seeing
from sqls_db.messages import log, sending_warnings_to


@dataclass(frozen=True)
class CutoutTask:
    name: str
    place: Place
    files: tuple[CutoutFiles, ...]  # one for each band, the reddest first
    reach: float = 0
    must_detect_in: str = ""  # S1's redder band

    def __str__(self) -> str:
        return str(self.files[0].image)


@contextmanager
def _quietly() -> Iterator[list[SqlsWarning]]:
    """The remarks on how each of a thousand files is read are left out. Its warnings are gathered."""

    def drop(_: object) -> bool:
        return False

    warnings: list[SqlsWarning] = []
    log.addFilter(drop)
    try:
        with sending_warnings_to(warnings.append):
            yield warnings
    finally:
        log.removeFilter(drop)


def fit_cutouts(_: None, task: CutoutTask) -> FieldOutcome:
    outcome, hints = FieldOutcome(), list[Array]()
    for files in task.files:
        try:
            fit = _fit(files, task, hints)
        except NotOnImage as error:
            fit = Fit("flagged", str(error))
        except SqlsError as error:
            outcome.errors.append(str(error))
            continue
        hints = offset_of(fit)
        outcome.fits.append((task.name, files.band or "", fit))
    return outcome


def _fit(files: CutoutFiles, task: CutoutTask, hints: list[Array]) -> Fit:
    with _quietly() as warnings:
        _refuse_unnamed_bands(files)
        stamp = read_cutout(files, None, task.reach, task.place).stamp
    if files.psf:
        fit, remarks = fit_pair(stamp, hints, must_detect=files.band == task.must_detect_in), []
    else:
        fit, remarks = (
            fit_pair_and_seeing(stamp)[0],
            ["no PSF was given, so a double Moffat was fitted"],
        )
    notes = filter(None, [fit.note, *remarks, *map(str, warnings)])
    return replace(
        fit, note="; ".join(notes) or None, is_doubtful=fit.is_doubtful or bool(warnings)
    )


def _refuse_unnamed_bands(files: CutoutFiles) -> None:
    """One image would then stand for both of S1's bands, and its two fits would always agree."""
    path = Path(files.image)
    if f"_{files.band}." not in path.name and not any(plane.band for plane in read_planes(path)):
        raise SqlsError(
            f"{path}: its header names no band. Call such a file NAME_{files.band}.fits"
        )


def cut_picture(_: None, task: CutoutTask) -> tuple[tuple[bytes, float] | None, list[str]]:
    """The JPEG with its width in arcsec, if the target is on any image, and the errors."""
    images, planes_in = [], cache(read_planes)
    for files in task.files:
        try:
            with _quietly():
                image = image_at(planes_in(files.image), files.band, task.place)
        except NotOnImage:
            continue
        except SqlsError as error:
            return None, [str(error)]
        if image.scale.to_sky is not None and np.ptp(np.nan_to_num(image.data)):
            images.append((image.data, image.scale.to_sky, pixel_of(image, task.place)))
    if not images:
        return None, []
    width = min(
        pictures.WIDTH, max(max(data.shape) * pixel_size(to_sky) for data, to_sky, _ in images) - 1
    )
    cuts = [north_up(*image, width, pictures.PIXELS, smooth=True) for image in images]
    return (pictures.as_jpeg(cuts[:3] if len(cuts) > 2 else cuts[:1]), round(width, 2)), []
