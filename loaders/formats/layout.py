"""Finding the header, the delimiter and the first row among the first lines of a text table."""

from __future__ import annotations

import re
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from loaders.formats.delimited import SPACES, split
from loaders.formats.table import WORDS_FOR_MISSING

_DELIMITERS = (",", ";", "\t", "|", SPACES)
# Lines that are not data rows: blank or only delimiters, a rule of dashes, a comment, a row count.
# A line that begins with a spreadsheet error such as #N/A is a row, not a comment.
NOT_A_ROW = re.compile(
    r'[-=+\s,;|"\x1a]*$|\s*\(\d+ rows?\b.*\)[\s,;]*$|```'
    r'|\s*"?#(?!(?:N/A|[A-Z/0]+[!?]|#{2,})"?[,;\t])'
)
# Well-known units. One of these above a number is enough to identify a row of units, whatever its
# other cells hold.
_A_UNIT = re.compile(
    r'["(\[]*(deg(ree)?s?|°|m?mags?|arc(sec|min)(onds?|utes?|s)?|[mu]as|rad(ians?)?|hours?|hourangle'
    r'|h+:m+:s+|d+:m+:s+|hms|dms|%|nmgy|nanomagg(y|ies)|[mun]?Jy|Angstroms?|nm|km/s)[")\]]*$',
    re.I,
)
_A_NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*$")
# A decimal number, a sexagesimal angle or a J-name. Rows have them, and headers hardly ever.
_A_VALUE = re.compile(r"(?<![\w.])(\d+\.\d+|\d+:\d\d)|\d{4}(\.\d+)?[+-]\d{3}")
# Columns of object names, whose values may look like numbers.
_OF_NAMES = re.compile(r"name|sdss|designation|quasar", re.I)
_IN_BRACKETS = re.compile(r"\[[^\]]*\]$|\([^)]*\)$|-*$")

# The catalogs of Schneider et al. (dr3qso.dat, dr5qso.dat, dr7qso.dat) have no header row.
_SCHNEIDER_ROW = re.compile(r"\s*\d{6}\.\d\d[+-]\d{6}\.\d(\s+-?\d+\.?\d*){14}(\s|$)")
_SCHNEIDER_NAMES = ["SDSSJ", "RA", "DEC", "Z"]
_SCHNEIDER_NAMES += [band + part for band in "UGRIZ" for part in ("MAG", "MAGERR")] + ["AU"]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: list[str]
    start: int  # lines before the first row
    units: dict[int, str] = field(default_factory=dict)  # by the index of the column
    header: str | None = None  # None: the names come from the catalog's published format
    stray_units: str = ""  # a row of units that cannot be assigned to the columns


def find_layout(lines: list[str], recognize: Callable[[list[str]], int]) -> Layout | None:
    """Find the header: the first line that has known column names and rows of the same width below.

    If no line qualifies, return the best guess, or None if there is none.
    """
    best: tuple[tuple[int, ...], Layout] | None = None
    is_under_header = False  # True below a line that has no numbers, and the width of the next rows
    for number, line in enumerate(lines):
        if _SCHNEIDER_ROW.match(line) and _alternates_magnitudes_and_errors(lines[number:]):
            return Layout(SPACES, _SCHNEIDER_NAMES, number)
        following = (x for x in islice(lines, number + 1, None) if x.strip())
        commented = line.lstrip().startswith("#")
        if commented and re.match(r"\s*#[\s-]*[^\s-]", next(following, "")):
            continue  # Only the last of several comment lines can be a header.
        text = line.lstrip().lstrip("#") if commented else line
        options = [(split(text, delimiter), delimiter) for delimiter in _DELIMITERS]
        # One known word is no evidence, since any remark that is split at its spaces may have one.
        names, delimiter = max(options, key=lambda o: (max(recognize(o[0]), 1), len(o[0]) > 1))
        score, has_values = recognize(names), bool(_A_VALUE.search(text))
        if not any(name.strip() for name in names):
            continue
        layout = _after_header(lines, number, [name.strip() for name in names], delimiter)
        rows = [split(row, delimiter) for row in islice(rows_of(lines, layout), 5)]
        fits = any(len(row) == len(names) for row in rows)
        may_be_row = has_values and is_under_header and score <= len(names) / 2
        if score >= 2 and fits and recognize(rows[0]) < score and not may_be_row:
            return layout
        is_under_header |= fits and len(names) > 1 and all(names) and not (has_values or commented)
        # A spreadsheet pads a title, or its line `sep=,`, to the width of the table.
        is_padded = sum(bool(name.strip()) for name in names) == 1 < len(names)
        rank = (not has_values, score >= 2, fits and not is_padded, score, not commented)
        if best is None or rank > best[0]:
            best = rank, layout
    return best[1] if best else None


def rows_of(lines: list[str], layout: Layout) -> Iterator[str]:
    return (line for line in islice(lines, layout.start, None) if not NOT_A_ROW.match(line))


def _after_header(lines: list[str], number: int, names: list[str], delimiter: str) -> Layout:
    """Build the layout for the header at line `number`, with the row of units below it if any.

    VizieR, for example, puts the units between the header and a row of dashes.
    """
    header = lines[number]
    following = (k for k in range(number + 1, len(lines)) if lines[k].strip())
    place, next_place = next(following, len(lines)), next(following, len(lines))
    below, next_below = ("".join(lines[k : k + 1]) for k in (place, next_place))
    is_comment = below.lstrip().startswith("#")
    below = below.replace("#", " ", 1) if is_comment else below
    cells = [cell.strip() for cell in split(below, delimiter)]
    if not _are_units(cells, names, next_below, delimiter) or (
        is_comment and len(cells) != len(names)
    ):
        return Layout(delimiter, names, number + 1, {}, header)
    units = dict(enumerate(cells))
    if len(cells) != len(names) and delimiter == SPACES:
        units = _units_by_place(header, below, len(names))
    return Layout(delimiter, names, place + 1, units, header, "" if units else " ".join(cells))


def _are_units(cells: list[str], names: list[str], next_line: str, delimiter: str) -> bool:
    if not any(cells) or any(re.fullmatch(r"[-+]?[\d.,][\d.,: ]*", cell) for cell in cells):
        return False
    if "-" in next_line and re.fullmatch(r'[-\s,;|"]+', next_line):
        return True
    if all(_A_UNIT.match(cell) or _IN_BRACKETS.match(cell) for cell in cells):
        return True
    # A known unit counts only above a number. Above text it is more likely to be data, such as an
    # observer's initials.
    above_and_below = list(zip(cells, split(next_line, delimiter), strict=False))
    if any(_A_UNIT.match(a) and re.match(r"\s*[-+]?\.?\d", b) for a, b in above_and_below):
        return True
    # Unknown units are recognized by position: every filled cell is a word above a number.
    is_over_a_number = [
        bool(cell[0].isalpha() and _A_NUMBER.match(below) and not _OF_NAMES.search(name))
        for name, (cell, below) in zip(names, above_and_below, strict=False)
        if cell.lower() not in WORDS_FOR_MISSING
    ]
    return bool(is_over_a_number) and all(is_over_a_number)


def _units_by_place(header: str, below: str, width: int) -> dict[int, str]:
    """Assign the units of a space-separated table to columns by their horizontal position.

    Blank cells cannot be counted in such a row, so each unit must lie under exactly one name.
    Otherwise the result is empty.
    """
    names = [found.span() for found in re.finditer(r"[^\s#]+", header.expandtabs())]
    units = {}
    for unit in re.finditer(r"\S+", below.expandtabs()):
        above = [k for k, (a, b) in enumerate(names) if a < unit.end() and unit.start() < b]
        if len(names) != width or len(above) != 1 or above[0] in units:
            return {}
        units[above[0]] = unit[0]
    # Reject units that are simply listed from the left margin with single spaces: they line up with
    # the first names only by chance.
    return units if re.search(r"^\s|\S\s\s+\S", below.expandtabs()) else {}


def _alternates_magnitudes_and_errors(lines: list[str]) -> bool:
    rows = [line.split() for line in lines[:20] if _SCHNEIDER_ROW.match(line)]
    typical = [statistics.median(float(row[k]) for row in rows) for k in range(4, 14)]
    return min(typical[0::2]) > 10 and max(typical[1::2]) < 5
