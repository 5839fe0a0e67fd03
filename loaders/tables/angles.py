"""Angles and J-names as people write them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from loaders.tables import parsing

DEGREES_PER_HOUR = 15
_DECIMAL = r"\d{1,2}(?:[.,]\d*)?"
_SEXAGESIMAL = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<whole>\d{{1,3}})\s*(?P<mark>[:hʰd°º ])\s*(?P<minutes>{_DECIMAL})"
    rf"(?:\s*[:mᵐ'′’ ]\s*(?P<seconds>{_DECIMAL})\s*(?:[sˢ\"″”]|''|′′)?|\s*[mᵐ'′’])?",
    re.I | re.ASCII,
)
_DEGREES_PER = {"d": 1, "deg": 1, "°": 1, "º": 1, "h": 15, "hr": 15, "rad": 180 / np.pi}
_WITH_UNIT = re.compile(rf"(.*\d\.?)\s*({'|'.join(_DEGREES_PER)})")
_FULL_NAME = r"(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d\.\d+)(?P<sign>[-+])(?P<d>\d\d)(?P<dm>\d\d)(?P<ds>\d\d(?:\.\d+)?)"
# A short name must begin with J, because without it the position may be B1950.
_SHORT_NAME = r"J(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?(?:\.\d+)?(?P<sign>[-+])(?P<d>\d\d)(?P<dm>\d\d)(?P<ds>\d\d)?"


def degrees(cell: str, decimal_comma: bool, *, scale: float | None, sixty: float | None) -> float:
    """Parse one angle and return it in degrees.

    A unit written in the cell takes precedence. Otherwise a plain number is multiplied by `scale`,
    and a sexagesimal one by `sixty` (15 for hours, 1 for degrees). Either is None if the column's
    declared unit leaves that form ambiguous, and an ambiguous cell then raises ValueError.
    """
    cell = cell.replace("–", "-").replace("\xa0", " ")
    if parts := _SEXAGESIMAL.fullmatch(cell):
        return _from_sexagesimal(parts, sixty)
    if marked := _WITH_UNIT.fullmatch(cell):
        return parsing.number(marked[1], decimal_comma) * _DEGREES_PER[marked[2]]
    number = parsing.number(cell, decimal_comma)
    if scale is None:
        raise ValueError("is a plain number in a column that is declared as sexagesimal")
    return number * scale


def _from_sexagesimal(parts: re.Match[str], sixty: float | None) -> float:
    whole = int(parts["whole"])
    minutes, seconds = (float((parts[k] or "0").replace(",", ".")) for k in ("minutes", "seconds"))
    if parts["mark"] not in ": ":
        sixty = DEGREES_PER_HOUR if parts["mark"] in "hHʰ" else 1
    elif sixty is None and whole < 24:
        raise ValueError(
            "looks like hours, but the column is declared in degrees. Say which it is, with "
            "--unit ra=hour or --unit ra=deg"
        )
    value = (whole + minutes / 60 + seconds / 3600) * (sixty or 1)
    if minutes >= 60 or seconds > 60 or value > 360 or (seconds and minutes % 1):
        raise ValueError("is not a valid sexagesimal angle")
    return -value if parts["sign"] == "-" else value


def split_pair(cell: str) -> tuple[str, str]:
    """Split a cell into RA and Dec. If that fails, it is returned whole and refused later."""
    cell = cell.replace("−", "-").strip("()[] ")
    if signed := re.fullmatch(r"(.*?[^-+eE,;\s])[,;\s]*([-+].*)", cell):
        return signed[1], signed[2]
    for separator in (r"\s*;\s*", r",\s+", r"\s+", ","):
        parts = re.split(separator, cell)
        if len(parts) in (2, 6):
            return " ".join(parts[: len(parts) // 2]), " ".join(parts[len(parts) // 2 :])
    return cell, ""


def in_names(names: list[str], *, short: bool = False) -> tuple[NDArray[Any], NDArray[Any]]:
    """The RA and Dec in degrees that each J-name encodes, or NaN if it encodes none.

    Full names are parsed, or with `short` abbreviated ones such as J0924+0219.
    """
    pattern = _SHORT_NAME if short else rf"(?:^|[^\dB]){_FULL_NAME}(?:\D|$)"
    found = pc.extract_regex(pc.replace_substring(pa.array(names, pa.string()), "−", "-"), pattern)
    if found.null_count == len(found):
        return np.full(len(names), np.nan), np.full(len(names), np.nan)
    parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))
    is_south = pc.equal(parts.pop("sign"), "-").fill_null(False).to_numpy(zero_copy_only=False)
    h, m, s, d, dm, ds = (
        pc.utf8_lpad(digits, 1, "0").cast(pa.float64()).to_numpy(zero_copy_only=False)
        for digits in parts.values()
    )
    ra, dec = DEGREES_PER_HOUR * (h + m / 60 + s / 3600), d + dm / 60 + ds / 3600
    is_valid = (ra <= 360) & (dec <= 90) & (np.maximum(m, dm) < 60) & (np.maximum(s, ds) <= 60)
    return np.where(is_valid, ra, np.nan), np.where(is_valid, np.where(is_south, -dec, dec), np.nan)


def unit_vectors(ra: NDArray[Any], dec: NDArray[Any]) -> NDArray[np.float64]:
    ra, dec = np.radians(ra), np.radians(dec)
    return np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
