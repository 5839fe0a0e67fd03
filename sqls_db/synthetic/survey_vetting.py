"""Synthetic cutouts, verdicts and known lenses for the candidates of a synthetic survey."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS

from sqls_db.imaging.psf import double_moffat, moffat_profile
from sqls_db.surveys import Survey
from sqls_db.synthetic.survey_sky import System, steps_from_reference

_PIXELS, _PIXEL_SCALE = 128, 0.262
_SEEING = 1.25  # arcsec
_NOISE = 0.004  # nanomaggies in a pixel
_VERDICTS = {
    "lens": "lens",
    "blended lens": "lens",
    "quasar pair": "quasar pair",
    "host galaxy": "single quasar",
}


def write_cutouts(system: System, survey: Survey, folder: Path, rng: np.random.Generator) -> None:
    """In the form of the Legacy Surveys' viewer: each band with its inverse variance, and a file of PSFs."""
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [system.ra, system.dec]
    wcs.wcs.crpix, wcs.wcs.cdelt = (
        [(_PIXELS + 1) / 2] * 2,
        [-_PIXEL_SCALE / 3600, _PIXEL_SCALE / 3600],
    )
    north, west = np.indices((_PIXELS, _PIXELS)) - (_PIXELS - 1) / 2
    images, psfs, position = [fits.PrimaryHDU()], [fits.PrimaryHDU()], wcs.to_header()
    for band in survey.images.bands if survey.images else survey.band_names:
        light = rng.normal(0, _NOISE, north.shape)
        for source in [*(system.unresolved or system.rows[:1]), *system.rows[1:]]:
            flux = 10 ** (
                0.4 * (22.5 - source.magnitude + source.slope * steps_from_reference(survey, band))
            )
            apart = (west + source.east / _PIXEL_SCALE) ** 2 + (
                north - source.north / _PIXEL_SCALE
            ) ** 2
            light += flux * moffat_profile(apart, np.hypot(_SEEING, 2 * source.size) / _PIXEL_SCALE)
        for kind, pixels in (("image", light), ("invvar", np.full(light.shape, _NOISE**-2))):
            images.append(fits.ImageHDU(pixels.astype(np.float32), position))
            images[-1].header.update(BAND=band, IMAGETYP=kind, ORIGIN="synthetic")
        psfs.append(fits.ImageHDU(double_moffat(_SEEING / _PIXEL_SCALE).astype(np.float32)))
        psfs[-1].header["BAND"] = band
    folder.mkdir(parents=True, exist_ok=True)
    fits.HDUList(images).writeto(folder / f"{system.name}.fits", overwrite=True)
    fits.HDUList(psfs).writeto(folder / f"{system.name}_psf.fits", overwrite=True)


def write_vetting(
    candidates: list[System], folder: Path, rng: np.random.Generator
) -> dict[str, Path]:
    """About half of the candidates get a verdict. Returns the files by kind."""
    judged = [system for system in candidates if rng.random() < 0.5]
    verdicts = [
        (s.name, _VERDICTS.get(s.nature, "not a lens"), "Synthetic: no telescope has seen this")
        for s in judged
    ]
    lenses = [(s.ra, s.dec) for s in judged if _VERDICTS.get(s.nature) == "lens"][:3]
    known = [(f"Synthetic lens {k}", *place) for k, place in enumerate([(20.0, -40.0), *lenses])]
    tables: dict[str, list[tuple[object, ...]]] = {
        "followup": [("name", "verdict", "note"), *verdicts],
        "known-lenses": [("name", "ra", "dec"), *known],
    }
    for kind, table in tables.items():
        with (folder / f"{kind}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(table)
    return {kind: folder / f"{kind}.csv" for kind in tables}
