"""Reading each row's position, in any of its forms, and checking it against the row's J-name."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from loaders.formats.table import FileError
from loaders.tables import angles, parsing, units
from loaders.tables.checked_columns import Floats, Rows
from loaders.tables.reader import Reader

_RA_PARTS = ("ra_hours", "ra_minutes", "ra_seconds")
_DEC_PARTS = ("dec_whole", "dec_minutes", "dec_seconds", "dec_sign")
_OTHER_EQUINOX = re.compile(r"\bB?1950\b|FK4|another equinox")
# How far a position may be from its J-name, in arcsec. A list of lenses may give the position of
# another image than the name does, and a short name only locates a box on the sky.
_FULL_NAME_REACH, _SHORT_NAME_REACH = 60, 1000
_COMMON_MISTAKES: dict[str, tuple[Callable[[Floats, Floats], tuple[Floats, Floats]], str]] = {
    "RA looks like hours": (lambda ra, dec: (ra * angles.DEGREES_PER_HOUR, dec), "--unit ra=hour"),
    "RA and Dec look like radians": (
        lambda ra, dec: (np.degrees(ra), np.degrees(dec)),
        "--unit ra=rad --unit dec=rad",
    ),
    "RA looks like degrees": (lambda ra, dec: (ra / angles.DEGREES_PER_HOUR, dec), "--unit ra=deg"),
    "RA and Dec look swapped": (lambda ra, dec: (dec, ra), "--map"),
    "Dec looks to have the wrong sign": (lambda ra, dec: (ra, -dec), ""),
}


class Positions:
    """Reads the positions of one file.

    With `required`, every row needs a position, which comes from the J-name if the file has no
    coordinates. Without it, a row may lack a position, and none is taken from a name.
    """

    def __init__(self, reader: Reader, *, required: bool) -> None:
        self._reader, self._required = reader, required
        self._largest = np.zeros(2)  # the largest absolute RA and Dec so far
        # True once a J-name or sexagesimal notation has confirmed the unit of RA.
        self._is_confirmed = False
        columns = reader.columns
        if "ra" in columns:
            reader.drop(*_RA_PARTS)
        if "dec" in columns:
            reader.drop(*_DEC_PARTS)
        if columns.keys() & {"ra", "dec", *_RA_PARTS, *_DEC_PARTS}:
            reader.drop("coordinates")
            is_split = columns.keys() & {"ra_minutes", "ra_seconds"}
            reader.require(*([" ".join(_RA_PARTS)] if is_split else ["ra", "ra_hours"]))
            reader.require("dec", "dec_whole dec_minutes dec_seconds")
        elif "coordinates" not in columns:
            reader.require(*(["ra dec", "name"] if required else ["name", "ra dec"]))
            if required:
                reader.notices.append("it has no ra and dec, so positions come from the J-names")
        self.are_given = bool(columns.keys() & {"ra", "ra_hours", "coordinates"})
        for column in (
            columns[ours] for ours in ("ra", "ra_hours", "coordinates") if ours in columns
        ):
            if _OTHER_EQUINOX.search(column.description) and "2000" not in column.description:
                raise FileError(
                    reader.path,
                    f"column {column.label} is not J2000: '{column.description[:80]}'. "
                    "Convert the positions, or name other columns with --map",
                )

    def read(self, rows: Rows, names: list[str] | None = None) -> tuple[Floats, Floats]:
        """RA in [0, 360) and Dec in degrees, or NaN. They are checked against any `names`."""
        if "coordinates" in rows:
            source = "coordinates", "coordinates"
            ra, dec = self._from_one_column(rows)
        elif self.are_given:
            source = "ra" if "ra" in rows else "ra_hours", "dec" if "dec" in rows else "dec_whole"
            ra, dec = (self._coordinate(rows, ours) for ours in source)
        elif self._required:
            source, given = ("name", "name"), rows.texts("name")
            ra, dec = angles.in_names(given)
            cause = (
                "'{:.60}' is not of the form Jhhmmss.ss+ddmmss.s, and the file has no ra and dec"
            )
            rows.refuse("name", np.isnan(ra), cause, given)
        else:
            return np.full(len(rows), np.nan), np.full(len(rows), np.nan)
        with np.errstate(invalid="ignore", over="ignore"):
            if names and self.are_given:
                self._compare_with_names(rows, source[0], ra, dec, names)
            for ours, values, what, limit in zip(
                source, (ra, dec), ("RA", "Dec"), (360, 90), strict=True
            ):
                rows.refuse(ours, np.isnan(values) & self._required, "the position is missing")
                cause = f"{what} {{:.9g}} is outside -{limit} to {limit} degrees"
                rows.refuse(ours, np.abs(values) > limit, cause, values)
            self._largest = np.fmax(self._largest, [np.fmax.reduce(np.abs(x)) for x in (ra, dec)])
            return ra % 360 % 360, dec  # Twice, because a tiny negative RA first becomes 360.0.

    def assumptions(self) -> list[str]:
        """A notice if RA was assumed to be in degrees but could be in hours or radians.

        That is so if it has no unit, never exceeds 24 and nothing confirms it, which is suspicious
        in a list that should span the sky.
        """
        reader, (ra, dec) = self._reader, self._largest
        if (
            self._is_confirmed
            or "ra" not in reader.columns
            or reader.unit("ra")
            or not 0 < ra <= 24
        ):
            return []
        other = "hours, give --unit ra=hour"
        if ra <= 2 * np.pi and dec <= np.pi / 2:
            other += "; if radians, --unit ra=rad --unit dec=rad"
        label = reader.columns["ra"].label
        return [
            f"column {label} has no unit and stays below 24. It is taken as degrees; if {other}"
        ]

    def _coordinate(self, rows: Rows, ours: str) -> Floats:
        if ours == "dec_whole" or (ours == "ra_hours" and "ra_minutes" in rows):
            return _from_parts(rows, _DEC_PARTS if ours == "dec_whole" else _RA_PARTS)
        scale = rows.scales.get(ours, 1) * (angles.DEGREES_PER_HOUR if ours == "ra_hours" else 1)
        return self._angles(rows, ours, rows.cells(ours), scale, is_ra=ours != "dec")

    def _from_one_column(self, rows: Rows) -> tuple[Floats, Floats]:
        unit = self._reader.unit("coordinates")
        if unit and unit.lower() not in ("deg", "degrees") and not units.SEXAGESIMAL.match(unit):
            label = rows.columns["coordinates"].label
            raise FileError(rows.table.path, f"column {label} is in '{unit}'; split it in two")
        pairs = np.array([angles.split_pair(text) for text in rows.texts("coordinates")])
        return (
            self._angles(rows, "coordinates", pairs[:, 0], 1, is_ra=True),
            self._angles(rows, "coordinates", pairs[:, 1], 1, is_ra=False),
        )

    def _angles(self, rows: Rows, ours: str, cells: Floats, scale: float, *, is_ra: bool) -> Floats:
        unit, comma = self._reader.unit(ours), rows.table.decimal_comma
        is_sexagesimal = units.SEXAGESIMAL.fullmatch(unit) and ours != "coordinates"
        sixty: float | None = angles.DEGREES_PER_HOUR if is_ra else 1
        if is_ra and unit and scale == 1 and ours == "ra":  # declared in degrees
            is_meant = self._reader.has_given_unit(ours) or unit.lower().startswith(("d:", "dms"))
            sixty = 1 if is_meant else angles.DEGREES_PER_HOUR if "sex" in unit.lower() else None
        parse = partial(angles.degrees, scale=None if is_sexagesimal else scale, sixty=sixty)
        if is_sexagesimal or (scale != 1 and parsing.is_text(cells)):
            values, refusals = parsing.floats_one_by_one(cells, comma, parse)
        else:
            values, refusals = parsing.floats(cells, comma, parse)
            values = values.astype(float) * scale
        rows.refuse_each(ours, refusals)
        if is_ra and parsing.is_text(cells):
            self._is_confirmed |= bool(re.search(r"\d[:hd° ]", parsing.texts(cells[:1])[0]))
        if scale == 1:
            return values
        # In single precision, pi/2 radians converts to slightly over 90 degrees. Clamp it.
        is_pole = (np.abs(values) > 90) & (np.abs(values) < 90 + 4e-6) & (not is_ra)
        return np.where(is_pole, np.copysign(90, values), values.round(12))

    def _compare_with_names(
        self, rows: Rows, ours: str, ra: Floats, dec: Floats, names: list[str]
    ) -> None:
        named = np.array(angles.in_names(names))
        reach = np.where(np.isnan(named[0]), _SHORT_NAME_REACH, _FULL_NAME_REACH)
        if np.isnan(named[0]).any():
            named = np.where(np.isnan(named[0]), angles.in_names(names, short=True), named)
        apart = _arcsec_apart(ra, dec, *named)
        self._is_confirmed |= bool((apart <= reach).any())
        astray = (apart > reach) & ~rows.ignored
        if not astray.any():
            return
        for mistake, (undo, option) in _COMMON_MISTAKES.items():
            explained = astray & (_arcsec_apart(*undo(ra, dec), *named) <= reach)
            advice = f". If so, give {option}" if option else ""
            rows.refuse(ours, explained, f"{mistake}, by the name {{:.60}}{advice}", names)
            astray &= ~explained
        rows.tally(
            f"Warning: the position of {{rows}} is over {_FULL_NAME_REACH} arcsec from where its "
            "J-name points, first in {first}. The position is used",
            astray & rows.accepted(),
        )


def _from_parts(rows: Rows, parts: tuple[str, ...]) -> Floats:
    """Combine an angle from CDS's separate columns: RAh, RAm, RAs, or DE-, DEd, DEm, DEs."""
    is_dec = parts == _DEC_PARTS
    whole = rows.floats(parts[0], -90 if is_dec else 0, 90 if is_dec else 24, "part of an angle")
    minutes, seconds = (rows.floats(ours, 0, 60, "part of an angle") for ours in parts[1:3])
    size = (
        np.abs(parsing.widen(whole)) + parsing.widen(minutes) / 60 + parsing.widen(seconds) / 3600
    )
    if not is_dec:
        return angles.DEGREES_PER_HOUR * size
    signs = rows.texts("dec_sign")
    is_south = np.isin(signs, ["-", "−", "–", "-1", "S"])
    is_north = np.isin(signs, ["", "+", "1", "+1", "N"])
    rows.refuse("dec_sign", ~is_south & ~is_north, "'{:.60}' is not a sign", signs)
    stored = rows.cells(parts[0])
    if "dec_sign" not in rows and not parsing.is_text(stored) and stored.dtype.kind != "f":
        rows.refuse(parts[0], whole == 0, "0 cannot hold a sign, and there is no column for one")
    return np.where(is_south | np.signbit(whole), -size, size)


def _arcsec_apart(ra: Floats, dec: Floats, other_ra: Floats, other_dec: Floats) -> Floats:
    """The flat-sky separation in arcsec: accurate when small, and still large when it is large."""
    across = (ra - other_ra + 180) % 360 - 180
    return np.asarray(3600 * np.hypot(across * np.cos(np.radians(other_dec)), dec - other_dec))
