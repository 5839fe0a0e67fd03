"""Converting from the unit that a file declares for a column to ours, with astropy."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loaders.tables import parsing

_NO_UNIT = re.compile(
    r"[-–—.?\s]*|none|null|nan|n/?a|unitless|dimensionless|redshift|no units?|J2000(\.0)?|ICRS|FK5",
    re.I,
)
SEXAGESIMAL = re.compile(r"[hd]+:m+(:s+(\.s*)?)?|[hd]ms|sexagesimal", re.I)
# Spellings that catalogs use and astropy does not know.
_SPELLINGS = {
    r"h+:m+(:s+(\.s*)?)?|hms|hours?|hrs?": "h",
    r"(decimal )?deg(ree)?s?|d+:m+(:s+(\.s*)?)?|dms|sexagesimal|°": "deg",
    r"rad(ian)?s?": "rad",
    r"square.arcsec(ond)?s?": "arcsec2",
    r"milli.?arcsec(ond)?s?": "mas",
    r"arc.?min(ute)?s?|′": "arcmin",
    r"arc.?sec(ond)?s?|asec|as|″": "arcsec",
    r"mag ?\(AB\)|AB.?mags?|mag.AB|AB|(asinh )?mag(nitude)?s?|luptitudes?": "mag",
    r"nano.?magg(y|ies)|nmaggy|nmgy": "nmgy",
    r"magg(y|ies)": "mgy",
    r"ang(stroms?)?|Å": "Angstrom",
    r"microns?": "um",
    r"mJy ?/ ?b(ea)?m": "mJy",  # A point source's peak is its flux.
    r"counts?|DN|ADUs?": "count",
    r"electrons?|e-?(?=/)": "electron",
    r"pix(el)?s?|px": "pixel",
    r"(julian )?years?": "yr",
}
_MARKS = {'"': "arcsec", "''": "arcsec", "'": "arcmin", "A": "Angstrom"}
_JANSKY_PER_NANOMAGGY = 3631e-9


def tidy(declared: str) -> str:
    """Strip the quotes or brackets around a declared unit. Returns "" if it means no unit."""
    declared = declared.strip()
    # The Gaia archive has written Angle[mas].
    in_brackets = r"(?:Angle|Angular Velocity|Magnitude|Time)?\[(.*)\]"
    if enclosed := re.fullmatch(rf'"(.+)"|{in_brackets}|\(([^()]*)\)', declared):
        declared = enclosed[enclosed.lastindex or 0].strip()
    return "" if _NO_UNIT.fullmatch(declared) else declared


def parse(declared: str) -> Any:
    """Parse a unit with astropy.

    The ValueError for an unknown one has a message that continues a sentence, as in "the unit 'x'
    is unknown".
    """
    from astropy import units

    spelled = _MARKS.get(declared, declared)
    for pattern, name in _SPELLINGS.items():
        spelled = re.sub(rf"(?<![A-Za-z])({pattern})(?![A-Za-z])", name, spelled, flags=re.I)
    # astropy would read B1950 as a power of the barn, and overflow.
    is_absurd = len(spelled) > 100 or re.search(r"(?<=[A-Za-z*^(+-])\d{3}", spelled)
    for notation in () if is_absurd else ("generic", "cds"):
        with warnings.catch_warnings(), suppress(ValueError, TypeError, ArithmeticError):
            warnings.simplefilter("ignore")
            return units.Unit(spelled, format=notation)
    raise ValueError("is unknown")


def is_known(declared: str) -> bool:
    """Whether `declared` is a unit.

    The letters u, g, r, i and z are not: in a column name, g is more often a band than a gram.
    """
    with suppress(ValueError):
        return declared not in ("u", "g", "r", "i", "z") and parse(declared) is not None
    return False


@cache
def factor(declared: str, ours: str, *, is_right_ascension: bool = False) -> float:
    """The factor that converts from the `declared` unit to `ours`.

    Raises ValueError like `parse`.
    """
    if declared in ("", ours):
        return 1.0
    with suppress(ArithmeticError):
        if scale := _factor(parse(declared), parse(ours), is_right_ascension):
            return 1.0 if abs(scale - 1) < 1e-12 else scale
    raise ValueError(f"cannot be converted to {'a pure number' if ours == '1' else ours}")


def _factor(theirs: Any, wanted: Any, is_right_ascension: bool) -> float | None:
    from astropy import units

    if is_right_ascension:  # Catalogs declare the hours, minutes and seconds of RA as times.
        theirs, wanted = (
            unit.to(units.h) * units.hourangle if unit.is_equivalent(units.h) else unit
            for unit in (theirs, wanted)
        )
        theirs, wanted = units.Unit(theirs), units.Unit(wanted)
    alike = [wanted]
    for base, power in zip(wanted.bases, wanted.powers, strict=True):
        if base == units.nmgy:
            alike.append(wanted * (units.Unit(_JANSKY_PER_NANOMAGGY * units.Jy) / base) ** power)
        elif base == units.pixel:  # "Per pixel" often goes without saying.
            alike.append(wanted / base**power)
    for unit in alike:
        # A logarithmic unit, such as CDS's [arcsec], cannot be converted by a factor.
        is_multiple = isinstance(theirs, units.UnitBase) and theirs.is_equivalent(unit)
        if is_multiple and 1e-30 < abs(scale := float(theirs.to(unit))) < 1e30:
            return scale
    return None


def converted(values: NDArray[Any], scale: float) -> NDArray[Any]:
    """Multiply by `scale` and round to the precision of the input, so that a value exactly on a
    selection limit is not pushed across it by rounding error."""
    if scale == 1:
        return values
    digits = 7 if values.dtype == np.float32 else 14
    with np.errstate(all="ignore"):
        exact = parsing.widen(values) * scale
        shift = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(exact))))
        rounded = np.rint(exact * shift) / shift
    return np.where(np.isfinite(rounded), rounded, exact)
