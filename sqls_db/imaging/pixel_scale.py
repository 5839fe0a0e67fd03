"""The size of an image's pixels on the sky, and their orientation, as far as its header says."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy.wcs import WCS

from sqls_db.imaging.astrometry import steps_on_sky
from sqls_db.imaging.psf import Array, pixel_size

_KEYWORDS = (
    "PIXSCALE",
    "PIXSCAL1",
    "PIXSCAL",
    "PIXELSCL",
    "PIX_SCAL",
    "PXSCALE",
    "SECPIX",
    "SECPIX1",
)
_SMALLEST, _LARGEST = 0.0005, 30  # arcsec. A WCS that lacks its scale gives 1 degree.
_OF_THIRD_AXIS = re.compile(
    r"WCSAXES|NAXIS[34]|C(TYPE|RVAL|RPIX|DELT|UNIT|ROTA)[34]|(CD|PC)([34]_\d|\d_[34])"
)
_OF_LOOKUP_TABLE = re.compile(r"CPDIS|CPERR|DP\d|D2IM|AXISCORR")


@dataclass(frozen=True)
class PixelScale:
    arcsec: float | None = None
    to_sky: Array | None = None  # as in Stamp; None if the header does not say where north is
    has_wcs: bool = False  # It may have one and still lack the scale.
    wcs: Any = None  # if it has the scale


def read_pixel_scale(
    file: Any, hdu: Any, keywords: Mapping[str, Any], shape: tuple[int, ...]
) -> PixelScale:
    """From the WCS of `hdu`, else from that of the file's primary header, else from `keywords`."""
    has_wcs = False
    for header in (hdu.header, file[0].header):
        if wcs := _celestial_wcs(file, header):
            has_wcs, (y, x) = True, (np.array(shape) - 1) / 2
            to_sky = steps_on_sky(wcs, x, y)
            if _SMALLEST < (arcsec := pixel_size(to_sky)) < _LARGEST:
                return PixelScale(arcsec, to_sky, has_wcs, wcs)
    for keyword in _KEYWORDS:
        try:
            if _SMALLEST < (arcsec := abs(float(keywords.get(keyword, 0)))) < _LARGEST:
                return PixelScale(arcsec, None, has_wcs)
        except ValueError:
            continue
    return PixelScale(None, None, has_wcs)


def _celestial_wcs(file: Any, header: Any) -> Any:
    """A cutout often keeps the keywords of a distortion table, but not the table itself.

    Such tables correct positions by a fraction of a pixel, so the WCS is then read without.
    """
    if not header.get("CTYPE1"):
        return None
    header = header.copy()
    header["NAXIS"] = 2
    for unwanted in (_OF_THIRD_AXIS.fullmatch, _OF_LOOKUP_TABLE.match):
        for keyword in set(filter(unwanted, header)):
            header.remove(keyword, ignore_missing=True, remove_all=True)
        try:
            wcs = WCS(header, file)
        except (ValueError, KeyError, MemoryError):  # wcslib reports some bad headers as the last.
            continue
        return wcs if wcs.has_celestial else None
    return None
