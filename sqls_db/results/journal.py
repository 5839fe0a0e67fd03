"""Tables for a paper: how their cells are rounded, and AASTeX's deluxetable."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Any, TextIO

from sqls_db.errors import printable
from sqls_db.results import NUMERIC_TYPES, Column, Result, as_text

# The decimals to print: a unit, a word in the UCD, and the decimals for a column that has both. The
# first match is used.
_DECIMALS = (
    ("deg", "pos.eq", 6),
    ("deg", "", 1),
    ("mag", "stat.error", 3),
    ("mag", "phys.absorption", 3),
    ("arcsec", "stat.error", 3),
    ("mag", "", 2),
    ("arcsec", "", 2),
    ("mas", "", 3),
    ("mas/yr", "", 3),
    ("h", "", 1),
    (None, "src.redshift", 3),
    (None, "obs.airMass", 2),
    (None, "stat.snr", 1),
    (None, "stat.fit.chi2", 1),
)
# Significant digits for other columns, with and without a UCD. One without gets more, because a
# computed column may be a position.
_DIGITS_IF_DESCRIBED, _DIGITS_IF_UNKNOWN = 4, 9
_IN_TEX = {char: f"\\{char}" for char in "&%$#_"} | {
    "\\": r"\textbackslash{}",
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "″": r"\arcsec{}",
    "′": r"\arcmin{}",
    "−": "$-$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "≈": r"$\approx$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_ROWS_ON_A_PAGE, _CHARACTERS_ACROSS_A_PAGE = 40, 142


def is_number(column: Column) -> bool:
    return column.type in NUMERIC_TYPES and column.type != "bool"


def number_format(column: Column) -> str:
    if column.type.startswith("int"):
        return "d"
    for unit, word, decimals in _DECIMALS:
        if column.unit == unit and word in (column.ucd or ""):
            return f".{decimals}f"
    digits = _DIGITS_IF_DESCRIBED if column.ucd else _DIGITS_IF_UNKNOWN
    return f".{min(digits, 7) if column.type == 'float4' else digits}g"


def _rounded(column: Column, cell: Any) -> str:
    """A cell as the text to print, which is empty for a missing value."""
    if cell is None or (is_number(column) and not math.isfinite(cell)):
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not is_number(column):
        return printable(" ".join(as_text(cell).split()))
    text = format(cell, number_format(column))
    return text.removeprefix("-") if float(text) == 0 else text


def rounded(result: Result) -> Result:
    """Every cell as the text that a paper would print."""
    lines = [tuple(map(_rounded, result.columns, row)) for row in result.rows]
    return Result(result.columns, lines, result.meta, result.title)


def how_made(result: Result) -> str:
    named = ("creator", "release", "criteria", "site", "night", "not_judged")
    return "; ".join(f"{key}: {result.meta[key]}" for key in named if result.meta.get(key))


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.lower() if letter.islower() else name.title()}$"


def _tex(text: str) -> str:
    escaped = "".join(_greek(c) if c in _GREEK else _IN_TEX.get(c, c) for c in text)
    # After the \\ that ends a row, LaTeX would read a leading [ or * as its option.
    return re.sub(r"^([\[*])", r"{}\1", escaped)


def write_aastex(result: Result, out: TextIO) -> None:
    """Write a deluxetable.

    Its header is one line of plain names, so that astropy can read it back. The units are therefore
    in the table's notes.
    """
    columns, cells = result.columns, rounded(result).rows
    names = tuple(column.name for column in columns)
    lines = [" & ".join(map(_tex, row)) for row in cells]
    parts = [
        # R is a column in math mode, for a true minus sign.
        rf"\begin{{deluxetable*}}{{{''.join('R' if is_number(c) else 'l' for c in columns)}}}",
        r"\tabletypesize{\scriptsize}",
        r"\setlength{\tabcolsep}{2.5pt}",
        rf"\tablecaption{{{_tex(result.title)}}}",
        r"\tablehead{" + " & ".join(rf"\colhead{{{_tex(name)}}}" for name in names) + "}",
        r"\startdata",
        *(f"{line} \\\\" for line in lines[:-1]),
        *lines[-1:],
        r"\enddata",
        rf"\tablecomments{{{_tex(_notes(result))}}}",
        r"\end{deluxetable*}",
    ]
    characters = sum(max(map(len, column)) + 1.4 for column in zip(names, *cells, strict=True))
    if characters > _CHARACTERS_ACROSS_A_PAGE:
        parts = [r"\begin{longrotatetable}", *parts, r"\end{longrotatetable}"]
    elif len(lines) > _ROWS_ON_A_PAGE:
        parts.insert(0, r"\startlongtable")
    out.write("".join(f"{part}\n" for part in parts))


def _notes(result: Result) -> str:
    notes = [
        f"{c.name}{f' [{c.unit}]' if c.unit else ''}: {c.description or ''}".rstrip(": ")
        for c in result.columns
        if c.unit or c.description
    ]
    return printable(" ".join(". ".join([*notes, how_made(result)]).split())) + "."
