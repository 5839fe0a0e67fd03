"""Small synthetic images in the layout of SDSS's frame and psField files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS

from sqls_db.imaging.archive import Field
from sqls_db.imaging.psf import WIDTH_PER_FWHM, double_moffat, moffat_profile
from sqls_db.sdss import BANDS, PIXEL_SCALE, TYPICAL_FIELD

_MARGIN = 66  # pixels: half a picture


@dataclass(frozen=True)
class PointSource:
    ra: float
    dec: float
    u: float
    i: float


def write_field(
    folder: Path, field: Field, sources: Sequence[PointSource], psf_width: float, seed: int = 0
) -> None:
    """A u and an i frame just large enough for `sources`, and their psField."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng([seed, field.run, field.camcol, field.field])
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [sources[0].ra, sources[0].dec]
    wcs.wcs.cd = np.array([[0, 1], [1, 0]]) * PIXEL_SCALE / 3600  # Rows run east, as in SDSS.
    places = np.array([wcs.world_to_pixel_values(s.ra, s.dec) for s in sources])
    corner = np.floor(places.min(axis=0)) - _MARGIN
    wcs.wcs.crpix -= corner
    places -= corner
    width, height = (places.max(axis=0) + _MARGIN).astype(int)
    rows, columns = np.indices((height, width))
    typical = np.array(TYPICAL_FIELD["psf_width"])
    fwhms = psf_width * typical / typical[3] / WIDTH_PER_FWHM / PIXEL_SCALE

    for band in "ui":
        k = BANDS.index(band)
        per_count, gain = TYPICAL_FIELD["nmgy_per_count"][k], TYPICAL_FIELD["gain"][k]
        sky = TYPICAL_FIELD["sky"][k] * PIXEL_SCALE**2 / per_count
        image = np.zeros((height, width))
        for source, (x, y) in zip(sources, places, strict=True):
            flux = 10 ** (0.4 * (22.5 - getattr(source, band)))
            around = np.s_[max(int(y) - 40, 0) : int(y) + 41, max(int(x) - 40, 0) : int(x) + 41]
            squared = (columns[around] - x) ** 2 + (rows[around] - y) ** 2
            image[around] += flux * moffat_profile(squared, fwhms[k])
        variance = (image / per_count + sky) / gain + TYPICAL_FIELD["dark_variance"][k]
        header = wcs.to_header()
        header["ORIGIN"] = "synthetic"
        pixels = fits.PrimaryHDU(
            rng.normal(image, np.sqrt(variance) * per_count).astype("f4"), header
        )
        background = _table(
            ALLSKY=np.full((2, 2), sky), XINTERP=np.zeros(width), YINTERP=np.zeros(height)
        )
        calibration = fits.ImageHDU(np.full(width, per_count, "f4"))
        fits.HDUList([pixels, calibration, background]).writeto(
            folder / f"frame-{band}-{field}.fits", overwrite=True
        )

    psfs = [
        _table(
            nrow_b=1,
            ncol_b=1,
            c=np.ones((5, 5)),
            RNROW=41,
            RNCOL=41,
            RROWS=double_moffat(fwhm).ravel(),
        )
        for fwhm in fwhms
    ]
    summary = _table(gain=TYPICAL_FIELD["gain"], dark_variance=TYPICAL_FIELD["dark_variance"])
    fits.HDUList([fits.PrimaryHDU(), *psfs, summary]).writeto(
        folder / f"psField-{field}.fit", overwrite=True
    )


def _table(**cells: object) -> fits.BinTableHDU:
    """A table of one row."""
    arrays = {name: np.asarray(cell) for name, cell in cells.items()}
    layout = [(name, array.dtype, array.shape) for name, array in arrays.items()]
    return fits.BinTableHDU(np.array([tuple(arrays.values())], layout))
