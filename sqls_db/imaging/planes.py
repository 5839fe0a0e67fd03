"""The two-dimensional images in a FITS file, in linear units, and what each of them holds."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io.fits import VerifyError

from sqls_db.errors import SqlsError, first_of
from sqls_db.imaging.frames import open_fits
from sqls_db.imaging.pixel_scale import PixelScale, read_pixel_scale
from sqls_db.imaging.psf import Array
from sqls_db.messages import log

SCIENCE = "science"
NOISE_MAPS = ("sigma", "variance", "weight")
# How the surveys, and astropy's CCDData, name what a plane holds. Any other is a science image.
_CONTENTS = {
    "weight": r"WHT|WGT|WEIGHTS?|IVAR|INVVAR|IVM|INVERSEVARIANCE",
    "variance": r"VAR|VARIANCE|STAT|VARIANCEUNCERTAINTY",
    "sigma": r"ERR|ERRORS?|SIGMA|RMS|NOISE|STDDEV|UNC|UNCERT|STDDEVUNCERTAINTY",
    "mask": r"MASK|MSK|MASKBITS|DQ|FLAGS?|CTX|CON|BPM",
    "psf": r"PSF",
}
_CONTENT_KEYWORDS = ("UTYPE", "EXTNAME", "EXTTYPE", "IMAGETYP", "IMTYPE", "DES_EXT")
_LARGEST_ASINH = 30  # Undone, it would be 10^12 times the noise.


class NotOnImage(SqlsError):
    """The file is sound, but has no pixels of the target in this band, as beyond the edge of a survey."""


@dataclass(frozen=True)
class Plane:
    label: str  # as it can be typed: FILE or FILE[EXTENSION]
    data: Array  # NaN where the file has no finite value
    header: Any  # with the keywords of the primary header that it lacks
    content: str  # SCIENCE, or a key of _CONTENTS
    band: str | None
    scale: PixelScale
    is_in_cube: bool


def read_planes(given: str | Path) -> list[Plane]:
    """All planes of FILE, or those of FILE[NAME], FILE[NAME,VERSION] or FILE[NUMBER]."""
    path, extension = Path(given), None
    if not path.exists() and (parts := re.fullmatch(r"(.+)\[([^\[\]]+)\]", str(given))):
        path, extension = Path(parts[1]), re.sub(r"\s", "", parts[2]).upper()
    with open_fits(path, "a FITS image") as file:
        images = {k: hdu for k, hdu in enumerate(file) if hdu.is_image and _has_planes(hdu.shape)}
        if not images:
            raise NotOnImage(f"{path}: it holds no two-dimensional image")
        names = [hdu.name for hdu in images.values()]
        shown = {
            k: hdu.name if hdu.name and names.count(hdu.name) == 1 else str(k)
            for k, hdu in images.items()
        }
        planes: list[Plane] = []
        for k, hdu in images.items():
            if extension in (None, str(k), hdu.name, f"{hdu.name},{hdu.ver}"):
                label = f"{path}[{shown[k]}]" if len(images) > 1 else str(path)
                planes += _planes_of(file, hdu, label)
    if not planes:
        listed = first_of(list(shown.values()), 12)
        raise SqlsError(f"{path}: it has no image {extension}. Its images are: {listed}")
    return planes


def _has_planes(shape: tuple[int, ...]) -> bool:
    return all(shape) and sum(size > 1 for size in shape) in (2, 3)


def _planes_of(file: Any, hdu: Any, label: str) -> Iterator[Plane]:
    content, header = _content(hdu.header), file[0].header.copy()
    if content != SCIENCE or file[0].shape:  # The primary's units are not this plane's.
        for keyword in ("BUNIT", "BSOFTEN", "BOFFSET"):
            header.remove(keyword, ignore_missing=True)
    header = {
        key: source[key]
        for source in (header, hdu.header)
        for key in source
        if _is_readable(source, key)
    }
    data = _linear(np.squeeze(hdu.data).astype(float), header, label)
    data[~np.isfinite(data)] = np.nan
    scale = read_pixel_scale(file, hdu, header, data.shape[-2:])
    if data.ndim == 2:
        band = header.get("BAND") or header.get("FILTER") or header.get("FPA.FILTER")
        yield Plane(label, data, header, content, _band_name(band), scale, is_in_cube=False)
        return
    for plane, band in zip(data, _bands_of_cube(header, len(data)), strict=True):
        yield Plane(label, plane, header, content, band, scale, is_in_cube=True)


def _is_readable(header: Any, keyword: str) -> bool:
    try:
        return isinstance(header[keyword], str | int | float)
    except VerifyError:
        return False


def _content(header: Any) -> str:
    for keyword in _CONTENT_KEYWORDS:
        for content, names in _CONTENTS.items():
            if re.search(rf"(?<![A-Z])({names})(?![A-Z])", str(header.get(keyword, "")).upper()):
                return content
    return SCIENCE


def _linear(data: Array, header: dict[str, Any], label: str) -> Array:
    """Undo the asinh scaling of Pan-STARRS's stacks. astropy has applied BSCALE and BZERO."""
    if "BSOFTEN" not in header:
        return data
    if np.abs(data[np.isfinite(data)]).max(initial=0) > _LARGEST_ASINH:
        log.warning(
            f"{label}: it has BSOFTEN, but its values are too large for asinh scaling, "
            "so they are taken as linear"
        )
        return data
    return np.asarray(
        header.get("BOFFSET", 0) + 2 * header["BSOFTEN"] * np.sinh(0.4 * np.log(10) * data)
    )


def _band_name(keyword: object) -> str | None:
    """Such as r, from `r`, `r.00000`, `HSC-R` or `r DECam SDSS c0002 6415.0 1480.0`."""
    words = re.findall(r"[A-Za-z]\w*", str(keyword or "").removeprefix("HSC-"))
    return words[0].lower() if words else None


def _bands_of_cube(header: dict[str, Any], count: int) -> list[str | None]:
    """As the Legacy Surveys name them. Unnamed planes are numbered from 1."""
    listed = str(header.get("BANDS", "")).strip()
    for names in (
        [header.get(f"BAND{k}") for k in range(count)],
        re.split(r"[,\s]+", listed),
        list(listed),
    ):
        if len(names) == count and all(names):
            return list(map(_band_name, names))
    return [str(k + 1) for k in range(count)]


def in_band(planes: Sequence[Plane], band: str | None) -> list[Plane]:
    """Those that are in `band`, or else those that do not say."""
    if band is None:
        return list(planes)
    return [p for p in planes if p.band == band.lower()] or [p for p in planes if p.band is None]


def choose(planes: Sequence[Plane], band: str | None, *contents: str) -> Plane:
    """The plane in `band` that holds the first of `contents` that any does. A guess is said."""
    preferred = ([p for p in planes if p.content == content] for content in contents)
    planes = next(filter(None, preferred), planes)
    bands = first_of(list(dict.fromkeys(p.band or "unnamed" for p in planes)), 12)
    if not (found := in_band(planes, band)):
        raise NotOnImage(f"{planes[0].label}: it has no band {band}. Its bands are: {bands}")
    first, *others = found
    if first.is_in_cube and band is None:
        raise SqlsError(f"{first.label}: it is a cube. Choose one with --band: {bands}")
    if others:
        advice = "--band" if others[0].band != first.band else "FILE[EXTENSION]"
        taken = f"{first.label}, in band {first.band}," if first.band else first.label
        log.warning(
            f"{taken} is the first of {len(found)} images, and is used. {advice} chooses another"
        )
    return first
