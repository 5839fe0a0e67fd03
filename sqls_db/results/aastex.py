"""AASTeX's deluxetable, with symbols and units in its head, and errors beside their values."""

from __future__ import annotations

import csv
import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import TextIO

from sqls_db.errors import printable
from sqls_db.results import Column, Result
from sqls_db.results.journal import error_columns, is_number, number_format, rounded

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
_UNITS = {"mas/yr": r"mas yr$^{-1}$", "km/s": r"km s$^{-1}$", "h": "hr"}


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.lower() if letter.islower() else name.title()}$"


def _tex(text: str) -> str:
    escaped = "".join(_greek(c) if c in _GREEK else _IN_TEX.get(c, c) for c in text)
    # After the \\ that ends a row, LaTeX would read a leading [ or * as its option.
    return re.sub(r"^([\[*])", r"{}\1", escaped)


@cache
def _headings() -> dict[str, tuple[str, str]]:
    with Path(__file__).with_name("headings.csv").open(encoding="utf-8") as file:
        return {row["column"]: (row["symbol"], row["note"]) for row in csv.DictReader(file)}


def _heading(column: Column) -> tuple[str, str]:
    """The symbol of a column and its note, both in TeX. A column of the user's own query has no description."""
    if column.description and column.name in _headings():
        return _headings()[column.name]
    if column.unit == "mag" and (
        band := re.fullmatch(r"(?:psf_)?mag_([A-Za-z]\d?)|([A-Za-z]\d?)_cor", column.name)
    ):
        if band[1]:
            return f"${band[1]}$", ""
        return (
            rf"${band[2]}_\mathrm{{cor}}$",
            f"the ${band[2]}$ magnitude corrected for Galactic extinction",
        )
    words = column.name.replace("_", " ")
    note = re.sub(r"[;,.]? *\bNULL\b[^;.]*", "", column.description or "").rstrip(". ")
    return _tex(words[:1].upper() + words[1:]), _tex(printable(" ".join(note.split())))


def _unit(column: Column) -> str:
    if "pos.eq" in (column.ucd or ""):
        return f"({column.unit}, J2000)" if column.unit else "(J2000)"
    return f"({_UNITS.get(column.unit, _tex(column.unit))})" if column.unit else ""


def _cells(result: Result) -> tuple[list[Column], list[list[str]]]:
    """The columns without those of errors, and their cells in TeX."""
    errors, texts = error_columns(result.columns), rounded(result).records()
    columns = [column for column in result.columns if column.name not in errors.values()]
    lines = []
    for row, text in zip(result.records(), texts, strict=True):
        cells = {column.name: _tex(text[column.name]) for column in columns}
        for column in (
            c for c in columns if c.name in errors and text[c.name] and text[errors[c.name]]
        ):
            error = row[errors[column.name]]
            # An error that would round to zero gets one more decimal, and so does its value.
            form = number_format(column)
            form = (
                f".{int(form[1:-1]) + 1}f"
                if form.endswith("f") and float(format(error, form)) == 0
                else form
            )
            form = "g" if form == "d" else form
            cells[column.name] = rf"{row[column.name]:{form}} \pm {error:{form}}"
        lines.append(list(cells.values()))
    return columns, lines


def write(result: Result, out: TextIO) -> None:
    columns, cells = _cells(result)
    headings, units = list(map(_heading, columns)), list(map(_unit, columns))
    symbols = [symbol for symbol, _ in headings]
    lines = [" & ".join(row) for row in cells]
    notes = [f"{symbol}: {note}" for symbol, note in headings if note]
    parts = [
        # R is a column in math mode, for a true minus sign.
        rf"\begin{{deluxetable*}}{{{''.join('R' if is_number(c) else 'l' for c in columns)}}}",
        r"\tabletypesize{\scriptsize}",
        r"\setlength{\tabcolsep}{2.5pt}",
        rf"\tablecaption{{{_tex(result.title)}}}",
        *_head(symbols, units),
        r"\startdata",
        *(f"{line} \\\\" for line in lines[:-1]),
        *lines[-1:],
        r"\enddata",
        rf"\tablecomments{{{'. '.join([*notes, _origin(result)])}.}}",
        r"\end{deluxetable*}",
    ]
    as_set = (
        [re.sub(r"\\[a-z]+|[${}_^]", "", cell) for cell in row] for row in (symbols, units, *cells)
    )
    if (
        sum(max(map(len, column)) + 1.4 for column in zip(*as_set, strict=True))
        > _CHARACTERS_ACROSS_A_PAGE
    ):
        parts = [r"\begin{longrotatetable}", *parts, r"\end{longrotatetable}"]
    elif len(lines) > _ROWS_ON_A_PAGE:
        parts.insert(0, r"\startlongtable")
    out.write("".join(f"{part}\n" for part in parts))


def _origin(result: Result) -> str:
    phrases = {
        "creator": "Made with {}",
        "release": " from release {}",
        "criteria": " under the criteria {}",
        "site": " for {}",
        "night": " on {}",
        "not_judged": ". A further {:,} of the quasars could not be judged",
    }
    meta = {"creator": "sqls"} | result.meta
    return _tex(
        printable(
            "".join(phrase.format(meta[key]) for key, phrase in phrases.items() if meta.get(key))
        )
    )


def _head(symbols: list[str], units: list[str]) -> list[str]:
    """astropy takes the names from the first line, if that is a whole group before any comment."""
    first, second = (" & ".join(rf"\colhead{{{cell}}}" for cell in row) for row in (symbols, units))
    return (
        [rf"\tablehead{{{first}%", rf"\\ {second}}}"] if any(units) else [rf"\tablehead{{{first}}}"]
    )
