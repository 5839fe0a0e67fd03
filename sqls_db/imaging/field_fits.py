"""Fitting the candidates of one field. This is the task of one worker."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sqls_db.errors import SqlsError
from sqls_db.imaging.frames import Frame
from sqls_db.imaging.psf import Array
from sqls_db.imaging.two_psf import Fit, fit_pair


@dataclass(frozen=True)
class Target:
    name: str
    ra: float
    dec: float
    reach: float
    bands: tuple[str, ...]


@dataclass(frozen=True)
class FieldTask:
    images: dict[str, Path]
    ps_field: Path
    targets: list[Target]
    must_detect_in: str = "i"  # S1's redder band

    def __str__(self) -> str:
        return str(next(iter(self.images.values())))


@dataclass
class FieldOutcome:
    fits: list[tuple[str, str, Fit]] = field(default_factory=list)  # name, band, fit
    errors: list[str] = field(default_factory=list)


def offset_of(fit: Fit) -> list[Array]:
    """The fitted pair's offset in arcsec east and north, as a starting point for another band."""
    if fit.separation is None or fit.position_angle is None:
        return []
    angle = np.radians(fit.position_angle)
    return [fit.separation * np.array([np.sin(angle), np.cos(angle)])]


def fit_field(_: None, task: FieldTask) -> FieldOutcome:
    outcome = FieldOutcome()
    hints: dict[str, list[Array]] = {}
    # The redder first, since the fit of the deeper i image gives u an extra starting point.
    for band in sorted(task.images, key=lambda band: band != task.must_detect_in):
        try:
            frame = Frame(task.images[band], task.ps_field, band)
        except SqlsError as error:
            outcome.errors.append(str(error))
            continue
        for target in task.targets:
            if band in target.bands:
                stamp = frame.stamp(*frame.pixel(target.ra, target.dec), target.reach)
                # No detection in i means that the image is wrong, so the fit is flagged. No
                # detection in u is a valid result, which S1 judges.
                fit = fit_pair(
                    stamp, hints.get(target.name, ()), must_detect=band == task.must_detect_in
                )
                hints[target.name] = offset_of(fit)
                outcome.fits.append((target.name, band, fit))
    return outcome
