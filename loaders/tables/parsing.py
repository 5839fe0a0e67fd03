"""Parsing cells as numbers, ids and text, in whatever form they were typed.

Each parser returns the values, and the reason for each cell that it refuses, keyed by the cell's
position in the chunk.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from loaders.formats.table import WORDS_FOR_MISSING, Cells, SourceColumn, SourceTable

Refusals = dict[int, str]
NO_INTEGER = np.iinfo(np.int64).min
ROUNDED = "was rounded, as spreadsheets do to long ids; export it again with the ids as text"

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|inf(inity)?)", re.ASCII | re.I)


def is_text(cells: Cells) -> bool:
    return not isinstance(cells, np.ndarray) or cells.dtype.kind in "SU"


def _arrow(cells: Cells) -> Any:
    if not isinstance(cells, np.ndarray):
        return cells
    data, mask = np.ma.getdata(cells), np.ma.getmaskarray(cells)
    try:
        return pa.array(data, mask=mask).cast(pa.string())
    except pa.ArrowInvalid:  # FITS text that is neither ASCII nor UTF-8
        return pa.array(np.char.decode(data, "cp1252", "replace"), mask=mask)


def texts(cells: Cells) -> list[str]:
    """Trimmed text, empty where the file has a null."""
    trimmed: list[str] = pc.utf8_trim_whitespace(_arrow(cells)).fill_null("").to_pylist()
    return trimmed


def first_texts(table: SourceTable, column: SourceColumn) -> list[str]:
    """A column's first rows, for a caller that must see them to know what it holds."""
    first = next(table.chunks([column]), None)
    return texts(first.cells[column]) if first else []


def _tidy(text: Any) -> Any:
    text = pc.utf8_trim_whitespace(text)
    return pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(WORDS_FOR_MISSING)), None, text)


def _cast(cells: Cells, to: Any, decimal_comma: bool = False) -> tuple[Any, bool]:
    """Try to convert a whole text column to type `to` with Arrow.

    Returns (numbers, True), or else (trimmed text with nulls for missing values, False).
    """
    text = _arrow(cells)
    if not decimal_comma:
        try:
            return text.cast(to), True
        except pa.ArrowInvalid:
            pass
    text = _tidy(text)
    if decimal_comma and pc.any(pc.match_substring(text, ".")).as_py():
        return text, False
    try:
        return (pc.replace_substring(text, ",", ".") if decimal_comma else text).cast(to), True
    except pa.ArrowInvalid:
        return text, False


def _each(text: Any, parse: Callable[[str], Any], blank: Any) -> tuple[NDArray[Any], Refusals]:
    values, refusals = np.full(len(text), blank), {}
    for k, cell in enumerate(text.to_pylist()):
        if cell is not None:
            try:
                # Spreadsheets keep a number as text by writing ="123" or '123.
                values[k] = parse(
                    re.sub(r"^=\"(.*)\"$|^'([^']*)'?$", r"\1\2", cell.replace("−", "-"))
                )
            except ValueError as error:
                refusals[k] = f"'{cell[:60]}' {error}"
    return values, refusals


def number(cell: str, decimal_comma: bool = False) -> float:
    point, group = (",", ".") if decimal_comma else (".", ",")
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}\{group}\d{{3}}", cell):
        raise ValueError(f"is ambiguous: the rest of the file uses '{point}' as its decimal mark")
    if re.fullmatch(rf"[-+]?\d{{1,3}}([{group}\xa0\u202f']\d{{3}})+(\{point}\d*)?", cell):
        cell = re.sub(rf"[{group}\xa0\u202f']", "", cell) if cell.lstrip("+-")[0] != "0" else cell
    cell = cell.replace(",", ".")
    if not _NUMBER.fullmatch(cell):
        raise ValueError("is not a number")
    return float(cell.lower().replace("d", "e"))


def floats(
    cells: Cells, decimal_comma: bool, parse: Callable[[str, bool], float] = number
) -> tuple[NDArray[Any], Refusals]:
    """Parse cells as floats, with NaN where missing. Single-precision input stays single."""
    if not is_text(cells):
        return np.ma.filled(cells if cells.dtype.kind == "f" else cells.astype(float), np.nan), {}
    parsed, done = _cast(cells, pa.float64(), decimal_comma)
    if done:
        return parsed.to_numpy(zero_copy_only=False), {}
    return floats_one_by_one(parsed, decimal_comma, parse)


def floats_one_by_one(
    cells: Cells, decimal_comma: bool, parse: Callable[[str, bool], float]
) -> tuple[NDArray[Any], Refusals]:
    return _each(_tidy(_arrow(cells)), lambda cell: parse(cell, decimal_comma), np.nan)


def _integer(cell: str, decimal_comma: bool) -> int:
    point, group = (",", ".") if decimal_comma else (".", ",")
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{group} \xa0\u202f']\d{{3}})+", cell):
        cell = re.sub(r"[^-\d]", "", cell)
    if whole := re.fullmatch(rf"([-+]?\d{{1,30}})(\{point}0*)?", cell, re.ASCII):
        if whole[2] == f"{point}000" and len(whole[1]) <= 3:
            raise ValueError(f"is ambiguous: '{point}' could mark decimals or thousands")
        if abs(int(whole[1])) >= 2**63:
            raise ValueError("is too large for a 64-bit integer")
        return int(whole[1])
    value = number(cell, "," in cell)
    if not abs(value) < 1e15:
        raise ValueError(ROUNDED)
    if value != int(value):
        raise ValueError("is not a whole number")
    return int(value)


def integers(cells: Cells, decimal_comma: bool = False) -> tuple[NDArray[np.int64], Refusals]:
    """Parse cells as 64-bit integers, with NO_INTEGER where missing."""
    if is_text(cells):
        parsed, done = _cast(cells, pa.int64())
        if done:
            return parsed.fill_null(NO_INTEGER).to_numpy(), {}
        return _each(parsed, lambda cell: _integer(cell, decimal_comma), NO_INTEGER)
    if cells.dtype == np.uint64:
        return integers(_arrow(cells))
    if cells.dtype.kind == "f":
        values = np.ma.filled(cells, np.nan)
        exact = (np.abs(values) < 2 ** (np.finfo(values.dtype).nmant + 1)) & (
            values == np.rint(values)
        )
        refusals = {
            int(k): f"{values[k]} " + (ROUNDED if abs(values[k]) > 1e7 else "is not a whole number")
            for k in np.flatnonzero(~exact & ~np.isnan(values))
        }
        return np.where(exact, np.where(exact, values, 0).astype(np.int64), NO_INTEGER), refusals
    return np.ma.filled(cells.astype(np.int64), NO_INTEGER), {}


def is_blank(text: str) -> bool:
    """Whether free text is a word for a missing value.

    A question mark is not: it means missing in a numeric column, but carries meaning in a remark.
    """
    return text.lower() in WORDS_FOR_MISSING and text != "?"


def widen(values: NDArray[Any]) -> NDArray[np.float64]:
    """Convert to double precision.

    A single-precision value becomes the shortest decimal that rounds to it: 19.1, not 19.100000381.
    """
    wide = values.astype(np.float64)
    if values.dtype != np.float32:
        return wide
    with np.errstate(all="ignore"):
        magnitude = np.floor(np.log10(np.abs(wide)))
        todo = np.flatnonzero(np.abs(magnitude) < 12)
        for digits in (6, 7, 8, 9):
            scale = 10.0 ** (digits - 1 - magnitude[todo])
            decimal = np.rint(wide[todo] * scale) / scale
            same = decimal.astype(np.float32) == values[todo]
            wide[todo[same]] = decimal[same]
            todo = todo[~same]
    return wide


def has_letters(cells: Cells) -> bool:
    return bool(pc.any(pc.match_substring_regex(_arrow(cells), "[A-Za-z]")).as_py())
