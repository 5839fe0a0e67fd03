"""What lies around a target on the night, and the stars from which a telescope can offset to it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from astropy.coordinates import SkyCoord

from sqls_db.files import named_query
from sqls_db.observing.targets import TargetList
from sqls_db.sdss import STAR
from sqls_db.server.connection import Row

RADIUS = 120  # arcsec
_LETTERS = "ABC"
_FAINTEST = 20.5
_BRIGHTEST, _BRIGHTEST_IN_GAIA = (
    14,
    11,
)  # A survey saturates above the first, and so misplaces a star.
_ISOLATION = 4  # arcsec


@dataclass(frozen=True)
class Field:
    objects: list[Row]  # see sql/queries/observing/field.sql
    # Each also has its `letter`, and `move_east` and `move_north` from it to the target in arcsec.
    stars: list[Row]


def fields_of(target_list: TargetList) -> list[Field]:
    evening, fields = target_list.night.evening, []
    year = evening.year + evening.timetuple().tm_yday / 365.25
    for target, _ in target_list.targets:
        place = {"ra": target["ra"], "dec": target["dec"]}
        objects = target_list.search.rows(
            named_query("observing/field"), radius=RADIUS, year=year, **place
        )
        stars = zip(_LETTERS, offset_stars(target, objects), strict=False)
        fields.append(
            Field(
                objects, [star | _move(star, target) | {"letter": letter} for letter, star in stars]
            )
        )
    return fields


def _move(star: Row, target: Row) -> Row:
    start, end = (SkyCoord(row["ra"], row["dec"], unit="deg") for row in (star, target))
    east, north = start.spherical_offsets_to(end)
    return {"move_east": east.arcsec, "move_north": north.arcsec}


def offset_stars(target: Row, objects: list[Row]) -> list[Row]:
    """Isolated point sources. The bright and near ones come first, and those whose motion is known."""

    def stands_alone(star: Row) -> bool:
        return star["distance"] > _ISOLATION and not any(
            other is not star
            and (other["mag"] or 99) < star["mag"] + 2.5
            and math.hypot(other["east"] - star["east"], other["north"] - star["north"])
            < _ISOLATION
            for other in objects
        )

    members = {target["objid"], target["companion_objid"]} - {None}
    usable = [
        o
        for o in objects
        if o["objc_type"] == STAR
        and o["objid"] not in members
        and (_BRIGHTEST_IN_GAIA if o["is_moved"] else _BRIGHTEST) <= (o["mag"] or 99) <= _FAINTEST
        and stands_alone(o)
    ]
    usable.sort(
        key=lambda o: max(o["mag"], _BRIGHTEST) + o["distance"] / 40 + 2 * (not o["is_moved"])
    )
    return usable[: len(_LETTERS)]
