"""SDSS imaging: frame and fpC images, with the PSF and noise from their psField."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS
from scipy import ndimage

from sqls_db.errors import SqlsError
from sqls_db.imaging.astrometry import pixel_at, steps_on_sky
from sqls_db.imaging.psf import Array
from sqls_db.imaging.two_psf import REACH, Stamp, half_size
from sqls_db.sdss import BANDS, PIXEL_SCALE


@contextmanager
def open_fits(path: Path, what: str) -> Iterator[Any]:
    """Open a FITS file. Any error while it is read becomes a SqlsError that names the file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with fits.open(path, memmap=False, decompress_in_memory=True) as file:
                yield file
    except SqlsError:
        raise
    except Exception as error:  # astropy raises many types for a damaged file.
        cause = getattr(error, "strerror", None) or error
        raise SqlsError(f"{path}: cannot be read as {what} ({cause})") from None


def image_and_wcs(file: Any) -> tuple[Array, Any]:
    """The primary image and its WCS, from a file opened with `open_fits`."""
    image, wcs = np.asarray(file[0].data, np.float32), WCS(file[0].header)
    if not wcs.has_celestial or image.ndim != 2:
        raise ValueError("it is not an image with a WCS")
    return image, wcs


def cut(image: Array, x: int, y: int, half: int) -> Array:
    """The square around a pixel, NaN beyond the edges of the image."""
    rows, columns = np.arange(y - half, y + half + 1), np.arange(x - half, x + half + 1)
    inside = (
        ((rows >= 0) & (rows < image.shape[0]))[:, None]
        & (columns >= 0)
        & (columns < image.shape[1])
    )
    part = image[np.ix_(rows.clip(0, image.shape[0] - 1), columns.clip(0, image.shape[1] - 1))]
    return np.where(inside, part.astype(float), np.nan)


@dataclass(frozen=True)
class PsField:
    """One band of a psField file."""

    eigenimages: Array
    coefficients: Array  # of each eigenimage, by power of the row and of the column
    gain: float
    dark_variance: float

    @classmethod
    def read(cls, path: Path, band: str) -> PsField:
        k = BANDS.index(band)
        with open_fits(path, "a psField file") as file:
            terms, summary = file[k + 1].data, file[6].data[0]
            images = [np.reshape(t["RROWS"], (t["RNROW"], t["RNCOL"])) for t in terms]
            coefficients = np.zeros(terms["c"].shape)
            for used, t in zip(coefficients, terms, strict=True):
                used[: t["nrow_b"], : t["ncol_b"]] = t["c"][: t["nrow_b"], : t["ncol_b"]]
            gain, dark = float(summary["gain"][k]), float(summary["dark_variance"][k])
            return cls(np.array(images, float), coefficients, gain, dark)

    def psf(self, x: float, y: float) -> Array:
        _, n_row, n_column = self.coefficients.shape
        row, column = (0.001 * y) ** np.arange(n_row), (0.001 * x) ** np.arange(n_column)
        image = np.tensordot(row @ self.coefficients @ column, self.eigenimages, 1)
        return np.asarray(image / image.sum())


class Frame:
    """The image of one field in one band.

    A frame file is in nanomaggies with the sky subtracted; an fpC file is in counts and includes
    the sky.
    """

    def __init__(self, image: Path, ps_field: Path, band: str) -> None:
        self.ps_field = PsField.read(ps_field, band)
        with open_fits(image, "an SDSS frame or fpC file") as file:
            self.data, self.wcs = image_and_wcs(file)
            self._sky = None
            self._per_count = np.ones(self.data.shape[1])
            # A frame still has a SOFTBIAS keyword, but the bias is already subtracted.
            if image.name.startswith("frame"):
                self._per_count, sky = np.asarray(file[1].data, float), file[2].data[0]
                self._sky = tuple(
                    np.asarray(sky[k], float) for k in ("ALLSKY", "YINTERP", "XINTERP")
                )
            else:
                self.data = self.data - file[0].header.get("SOFTBIAS", 1000)

    def pixel(self, ra: float, dec: float) -> tuple[float, float]:
        x, y = pixel_at(self.wcs, ra, dec)
        return float(np.nan_to_num(x, nan=-1e4)), float(np.nan_to_num(y, nan=-1e4))

    def stamp(self, x: float, y: float, reach: float = REACH, added: Array | None = None) -> Stamp:
        """The cutout around a pixel position. `added` is extra flux to inject, for tests of S1."""
        half, column, row = half_size(reach, PIXEL_SCALE), round(x), round(y)
        data = cut(self.data, column, row, half) + (0 if added is None else added)
        rows, columns = (
            np.arange(middle - half, middle + half + 1).clip(0, size - 1)
            for middle, size in zip((row, column), self.data.shape, strict=True)
        )
        counts = data / self._per_count[columns]
        # Estimate the noise from smoothed counts. Each pixel's own count would give too much weight
        # to pixels that fluctuate low.
        counts = ndimage.gaussian_filter(np.nan_to_num(counts, nan=_median(counts)), 0.6)
        if self._sky:
            sky, by_row, by_column = self._sky
            grid = np.meshgrid(by_row[rows], by_column[columns], indexing="ij")
            counts += ndimage.map_coordinates(sky, grid, order=1, mode="nearest")
        variance = counts.clip(0) / self.ps_field.gain + self.ps_field.dark_variance
        return Stamp(
            data,
            np.sqrt(variance) * self._per_count[columns],
            self.ps_field.psf(float(columns[half]), float(rows[half])),
            half + x - column,
            half + y - row,
            steps_on_sky(self.wcs, float(columns[half]), float(rows[half])),
            reach,
        )


def _median(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else 0.0
