"""Tables for a paper: how their cells are rounded, and which hold errors."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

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


def error_columns(columns: Sequence[Column]) -> dict[str, str]:
    """For each numeric column that has one, the name of the column of its errors."""
    numeric = [column.name for column in columns if is_number(column)]
    values = {
        re.sub(r"_err(or)?$", "", name.replace("psf_err_", "psf_mag_")): name
        for name in numeric
        if "err" in name
    }
    return {value: error for value, error in values.items() if value != error and value in numeric}
