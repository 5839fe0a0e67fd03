"""What a column's description and UCD say about its meaning. They outrank a guess from its name."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from loaders.formats.table import SourceColumn

_NEVER = "(?!)"
_AN_ERROR = r"^\W*((mean|standard|rms|1.?sigma) )*(errors?|uncertaint\w+)\b|ucd=stat\.error"
_IN_BRACKETS = r"\s*(\(.*\)|\[.*\]|,? ?(J2000|ICRS|FK5|in deg).*)*\s*ucd="


@dataclass(frozen=True)
class Meaning:
    """Patterns. The first two are searched in a text such as `Redshift ucd=src.redshift`."""

    confirmed_by: str = _NEVER
    denied_by: str = _NEVER
    # Names of columns that may hold it. They are not read, but are named if no column is.
    look_alikes: str = _NEVER
    replaced_by: tuple[str, ...] = ()  # others of ours that make it unnecessary


def _coordinate(word: str, ucd: str, look_alikes: str) -> Meaning:
    return Meaning(
        rf"^\W*{word}{_IN_BRACKETS}|ucd=pos[._]eq[._]{ucd}(;meta\.|_)main",
        rf"{_AN_ERROR}|\b(offset|relative to|proper motion)\b|ucd=pos\.(pm|galactic|ecliptic)",
        look_alikes,
        ("coordinates", "ra_hours"),
    )


_SEPARATION = Meaning(
    r"image separation|(separation|distance) (of|between) [\w ]*(images|components)",
    rf"{_AN_ERROR}|match|cross.?id|(distance|separation|offset) from (the )?(cent|input|search|target)"
    r"|^\W*(the )?(einstein radius|position angle)|ucd=pos\.posAng",
    r"sep(ar|n|[^a-z]|$)|theta|size|einstein",
    ("theta_u", "theta_i", "file"),
)
_MAGNITUDE = Meaning(denied_by=rf"{_AN_ERROR}|^\W*absolute|ucd=(phys\.magAbs|src\.redshift)")
_MEANINGS = {
    "ra": _coordinate("right ascension", "ra", r"(^|[^a-z])ra([^a-z]|$)|alpha"),
    "dec": _coordinate("declination", "dec", r"(^|[^a-z])dec?([^a-z]|$)"),
    "redshift": Meaning(
        rf"^\W*((best|final|spectroscopic|quasar|qso|source|emission) )*redshift{_IN_BRACKETS}|^ ucd=src\.redshift$",
        rf"{_AN_ERROR}|^(?!.*redshift).*\bmag(nitude)?\b|ucd=phot\.",
        r"redshift(?!.*err)|^z_?(best|spec|sp|fin|em|q|sys|pca|cmb|hel)",
        ("photo_z", "plain_mag_z"),
    ),
    "psf_mag": _MAGNITUDE,
    "plain_mag": _MAGNITUDE,
    "psf_err": Meaning(denied_by="redshift"),
    "plain_err": Meaning(denied_by="redshift"),
    "extinction_i": Meaning(denied_by="absorption index"),
    "spectral_class": Meaning(
        look_alikes=r"class|^o(bj)?_?type$|^main_?type$|is_?qso", replaced_by=("is_quasar",)
    ),
    "separation": _SEPARATION,
    "theta": _SEPARATION,
    "flux_ratio": Meaning(r"flux ratio", rf"{_AN_ERROR}|^\W*log", r"ratio|rat$"),
    "lens_redshift": Meaning(
        r"^\W*(lens(ing)?( galaxy)?|deflector) redshift|^\W*redshift of (the )?(lens(ing)?( galaxy)?|deflector)\b",
        _AN_ERROR,
        r"^z_?(gal|g$|def|fg)",
    ),
    "n_images": Meaning(r"number of (\w+ )?images", look_alikes=r"^n.?im|multiplicity"),
    "verdict": Meaning(
        look_alikes=r"class|status|outcome|conclusion|nature", replaced_by=("confirmed",)
    ),
    "grade": Meaning(look_alikes=r"grad(e|ing)$|rating"),
    "parallax": Meaning(r"^\W*parallax\W*ucd=|ucd=pos\.parallax", _AN_ERROR, r"plx|parallax"),
}


def of(ours: str) -> Meaning:
    return _MEANINGS.get(ours) or _MEANINGS.get(re.sub(r"_[ugriz]$", "", ours)) or Meaning()


def with_look_alikes(columns: Iterable[str]) -> list[str]:
    return [ours for ours in columns if ours in _MEANINGS and _MEANINGS[ours].look_alikes != _NEVER]


def is_denied(ours: str, column: SourceColumn) -> bool:
    return _says(of(ours).denied_by, column)


def is_confirmed(ours: str, column: SourceColumn) -> bool:
    """The description of a column for one band confirms nothing, since it may be of any band."""
    meaning = _MEANINGS.get(ours)
    return (
        meaning is not None and _says(meaning.confirmed_by, column) and not is_denied(ours, column)
    )


def is_main(column: SourceColumn) -> bool:
    return column.ucd.lower().endswith("main")


def is_secondary(column: SourceColumn) -> bool:
    """A column without any UCD is not: in a cross-match, it is from the user's own table."""
    return bool(column.ucd) and not is_main(column)


def looks_like(ours: str, column: SourceColumn) -> bool:
    return bool(re.search(of(ours).look_alikes, column.name, re.I)) or is_confirmed(ours, column)


def _says(pattern: str, column: SourceColumn) -> bool:
    if not (column.description or column.ucd):
        return False
    return bool(re.search(pattern, f"{column.description[:300]} ucd={column.ucd}", re.I))
