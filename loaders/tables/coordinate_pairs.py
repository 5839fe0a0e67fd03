"""Telling by their names which RA column and which Dec column belong together."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from loaders.formats.table import SourceColumn
from loaders.tables.column_names import simplify

_WORDS = {"ra": "rightascension|alpha|ra", "dec": "declination|delta|decl|dec|de"}
# With these, a pair of columns holds motions, errors, offsets or parts of an angle.
_NO_POSITION = re.compile(r".*(pm|err|sig|ivar|std|rms|off|corr|delta).*|[edms]")

Pair = tuple[SourceColumn, SourceColumn]


@lru_cache(maxsize=20_000)
def _remainders(name: str, coordinate: str) -> frozenset[tuple[str, str]]:
    """What stands before and after the coordinate's word in a name: ("plug", "") for PLUG_RA."""
    simple = re.sub("[hd]ms$", "", simplify(name))
    found = set()
    for word in _WORDS[coordinate].split("|"):
        for match in re.finditer(word, simple):
            found.add((simple[: match.start()], simple[match.end() :]))
    return frozenset(found)


def pairs_among(columns: Sequence[SourceColumn]) -> list[Pair]:
    """Such as RAJ2000 and DEJ2000, or qra and qdec. Of ra, dec, RA and DEC, the cases must agree."""
    decs: dict[tuple[str, str], list[SourceColumn]] = {}
    for column in columns:
        for remainder in _remainders(column.name, "dec"):
            decs.setdefault(remainder, []).append(column)
    pairs = []
    for ra in columns:
        for remainder in sorted(_remainders(ra.name, "ra")):
            if remainder in decs and not _NO_POSITION.fullmatch("".join(remainder)):
                pairs.append((ra, min(decs[remainder], key=lambda dec: _unlikeness(ra, dec))))
    return list(dict.fromkeys(pairs))


def _unlikeness(ra: SourceColumn, dec: SourceColumn) -> tuple[bool, bool, int]:
    """VizieR marks the columns that it has computed with an underscore."""
    return (
        ra.name.startswith("_") != dec.name.startswith("_"),
        ra.name.islower() != dec.name.islower(),
        abs(dec.index - ra.index - 1),
    )
