"""Reading PSF magnitudes, likelihoods, types and seeing from quasar, object and
simulation files."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from loaders.tables import parsing
from loaders.tables.checked_columns import SENTINELS, Batch, Floats, Rows
from loaders.tables.reader import Reader
from sqls_db import sdss

_NO_MAGNITUDE = (*SENTINELS, -1000, -9, -1, 0, 99, 99.9, 99.99, 99.999, 999, 9999, np.inf, -np.inf)
# Placeholders that a catalog may have corrected for extinction, turning -9999 into -9999.21.
_CORRECTED_PLACEHOLDERS = (-9999, -999, -99, 99, 999, 9999)
_OTHER_MAGNITUDE = re.compile(r"\b(c?model|petro\w*|fiber|aperture|johnson|cousins|vega)\b", re.I)
_DEREDDENED = re.compile(
    r"(?<!not )(?<!non-)\b(de-?reddened|extinction.corrected|corrected for (galactic )?(extinction|reddening))",
    re.I,
)
_TYPE_NAMES = [
    "unknown",
    "cosmic_ray",
    "defect",
    "galaxy",
    "ghost",
    "knownobj",
    "star",
    "trail",
    "sky",
    "notatype",
]


def choose_magnitudes(reader: Reader) -> None:
    """Choose each band's magnitude columns, or its flux columns if the magnitudes are incomplete.

    Warns of missing bands, and of an i that is described as dereddened or as not a PSF magnitude.
    """
    absent = []
    for band in sdss.BANDS:
        if f"psf_mag_{band}" in reader.columns and f"psf_err_{band}" in reader.columns:
            reader.drop(f"psf_flux_{band}", f"psf_ivar_{band}")
        elif not {f"psf_flux_{band}", f"psf_ivar_{band}"} <= reader.columns.keys():
            absent.append(band)
    if absent and reader.kind == "objects":
        reader.notices.append(
            f"it lacks PSF magnitudes or their errors in {', '.join(absent)}, "
            "so C1 and C2 will be undecided for some pairs"
        )
    if column := reader.columns.get("psf_mag_i"):
        told = column.description
        is_other = _OTHER_MAGNITUDE.search(told) and "psf" not in told.lower()
        is_expected = reader.options.dereddened and reader.kind == "quasars"
        if is_other or (_DEREDDENED.search(told) and not is_expected):
            reader.notices.append(
                f"Warning: column {column.label} is taken as the SDSS PSF magnitude before any "
                f"correction for extinction, but is described as '{told[:100]}'"
            )


def magnitude(rows: Rows, ours: str, other_placeholders: Sequence[float] = ()) -> Floats:
    missing = (*_NO_MAGNITUDE, *other_placeholders)
    return rows.floats(ours, 1, 50, "an apparent magnitude", missing, _CORRECTED_PLACEHOLDERS)


def magnitudes(rows: Rows, prefix: str = "") -> Batch:
    batch = {}
    for band in sdss.BANDS:
        mag, err, flux = (f"{prefix}psf_{what}_{band}" for what in ("mag", "err", "flux"))
        if flux in rows:
            nanomaggies = rows.floats(flux, -1e12, 1e12, "a flux", (-9999, np.inf, -np.inf))
            ivar = positive(rows.floats(f"psf_ivar_{band}"))
            if f"psf_ivar_{band}" in rows:
                nanomaggies = np.where(np.isnan(ivar), np.nan, nanomaggies)
            batch[mag] = positive(sdss.asinh_magnitude(nanomaggies, band))
            batch[err] = positive(sdss.asinh_magnitude_error(nanomaggies, ivar**-0.5, band))
        if mag in rows:
            batch[mag] = magnitude(rows, mag)
        if err in rows:
            batch[err] = positive(rows.floats(err, missing=SENTINELS))
    return batch


def positive(values: Floats) -> Floats:
    return np.where((values > 0) & (values < 1e30), values, np.nan)


def choose_likelihoods(reader: Reader) -> None:
    """Choose each band's star likelihood column: the logarithm if present, otherwise star_L.

    The z band is dropped, because no selection rule uses it.
    """
    reader.drop("star_lnl_z", "star_l_z")
    reader.drop(*(f"star_l_{band}" for band in "ugri" if f"star_lnl_{band}" in reader.columns))
    absent = [b for b in "ugri" if not {f"star_lnl_{b}", f"star_l_{b}"} & reader.columns.keys()]
    if absent:
        reader.notices.append(
            f"it has neither lnLStar nor star_L in {', '.join(absent)}, "
            "so M1-M3 will be undecided for some quasars"
        )


def likelihoods(rows: Rows) -> Batch:
    batch = {}
    for band in "ugri":
        lnl = f"star_lnl_{band}"
        with np.errstate(divide="ignore", over="ignore"):
            if lnl in rows:  # Real values go far below -9999, so only exactly -9999 means missing.
                values = rows.floats(lnl, -np.inf, 1e-4, "the logarithm of a probability", (-9999,))
                batch[lnl] = values.astype(np.float32, copy=False)
            elif f"star_l_{band}" in rows:
                star_l = rows.floats(f"star_l_{band}", 0, 1.0001, "a probability")
                batch[lnl] = np.log(parsing.widen(star_l))
    return batch


def object_types(rows: Rows, ours: str = "objc_type") -> Floats:
    if ours in rows and parsing.is_text(rows.cells(ours)) and parsing.has_letters(rows.cells(ours)):
        named = {name: str(code) for code, name in enumerate(_TYPE_NAMES)}
        codes = [named.get(text.lower(), text) for text in rows.texts(ours)]
        rows.chunk.cells[rows.columns[ours]] = np.array(codes)
    return rows.integers(ours, 0, 9)


def seeing(rows: Rows, ours: str = "psf_width") -> Floats:
    return parsing.widen(rows.floats(ours, 0.01, 99, "a PSF width", (*SENTINELS, -1000, -9, -1, 0)))
