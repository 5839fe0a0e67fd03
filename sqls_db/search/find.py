"""Looking up whatever somebody types: the name of a quasar or of a known lens, or a position.

Looking records nothing, so this is more lenient than sql/35_which_quasar.sql, and says what it took.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from sqls_db.errors import NotFound
from sqls_db.files import named_query
from sqls_db.search import Search
from sqls_db.server.connection import Row

LOOKUP_RADIUS = 30  # arcsec
_SAME_POSITION = 1  # arcsec. A quasar this near needs no remark, and hides those further away.
_LABELS = re.compile(r"\b(ra|dec?|j2000)(?![a-z])\s*[=:]?|[,;()]", re.I)
_DEGREES = re.compile(r"J?\+?(\d{1,3}(?:\.\d*)?)°?(?: |(?=[-+]))([-+]?\d{1,2}(?:\.\d*)?)°?")


@dataclass(frozen=True)
class Match:
    name: str
    remark: str = ""  # how it differs from what was asked for


def find(search: Search, text: str) -> list[Match]:
    """The quasars that `text` can mean, the likeliest first. Raises NotFound if there is none."""
    text = text.strip()
    query = "SELECT * FROM sqls_data.quasars_named(%(release)s, %(text)s), sqls_data.designation(%(text)s)"
    (named,) = search.rows(query, text=text)
    if named["names"] and named["how"] != "position":
        return [Match(name) for name in named["names"]]
    if lenses := search.rows(named_query("site/known_lens_named"), text=text):
        return _at_known_lenses(search, lenses)
    position = _in_degrees(text)
    if position is None and named["how"] == "position":
        position = named["ra"], named["dec"]
    if position is None and not named["is_short"]:
        position = _sexagesimal(text)
    if position is None:
        raise NotFound(
            f"release {search.release} has no quasar named '{text}', and no such known lens. A "
            "position can be given in degrees (150.1 2.2) or as 10:00:24 +02:12:00"
        )
    return _at_position(search, text, *position)


def _near(search: Search, ra: float, dec: float, radius: float) -> list[Row]:
    query = (
        "SELECT name, distance FROM sqls_data.quasars_around(%(release)s, %(ra)s, %(dec)s, %(radius)s) "
        "ORDER BY distance, name"
    )
    return search.rows(query, ra=ra, dec=dec, radius=radius)


def _at_known_lenses(search: Search, lenses: list[Row]) -> list[Match]:
    found = [
        Match(q["name"], f"{q['distance']:.1f}″ from the known lens {lens['lens']}")
        for lens in lenses
        for q in _near(search, lens["ra"], lens["dec"], lens["radius"])
    ]
    if not found:
        raise NotFound(
            f"{lenses[0]['lens']} is a known lens, but release {search.release} has no quasar "
            f"within {lenses[0]['radius']:g} arcsec of it"
        )
    return found


def _at_position(search: Search, text: str, ra: float, dec: float) -> list[Match]:
    if not (near := _near(search, ra, dec, LOOKUP_RADIUS)):
        raise NotFound(
            f"release {search.release} has no quasar within {LOOKUP_RADIUS} arcsec of {text}, "
            f"which is read as RA {ra:.5f}, Dec {dec:+.5f}"
        )
    there = [Match(q["name"]) for q in near if q["distance"] <= _SAME_POSITION]
    return there or [Match(q["name"], f"{q['distance']:.1f}″ from {text}") for q in near]


def _plain(text: str) -> str:
    return " ".join(_LABELS.sub(" ", re.sub("[−–]", "-", text)).split())


def _in_degrees(text: str) -> tuple[float, float] | None:
    if not (parts := _DEGREES.fullmatch(_plain(text))):
        return None
    ra, dec = map(float, parts.groups())
    return (ra % 360, dec) if ra <= 360 and abs(dec) <= 90 else None


def _sexagesimal(text: str) -> tuple[float, float] | None:
    from astropy.coordinates import SkyCoord

    if len(re.findall(r"[\d.]+", text)) < 4:  # Two bare numbers are never hours.
        return None
    try:
        place = SkyCoord(_plain(text), unit=("hourangle", "deg"))
    except Exception:  # astropy raises many kinds for text that is no position.
        return None
    return float(place.ra.deg), float(place.dec.deg)
