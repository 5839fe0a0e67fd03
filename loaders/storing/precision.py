"""Deciding whether two values are the same measurement, printed to different numbers of digits."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

# A value counts as having at least this many decimals, because 18.1 may be 18.100 with its trailing
# zeros dropped.
LEAST_DECIMALS, LEAST_DECIMALS_OF_POSITION = 2, 4
# Differences up to this size are ignored. Single precision, or writing a position as hh:mm:ss.ss,
# causes as much.
NOISE = 2.1e-5


def _digits(cell: Any) -> int:
    if isinstance(cell, dict | list):
        return sum(map(_digits, cell.values() if isinstance(cell, dict) else cell))
    return -int(Decimal(f"{cell:.15g}").as_tuple().exponent) if isinstance(cell, float) else 0


def most_precise(cells: Sequence[Any]) -> Any:
    return max(cells, key=_digits, default=None)


def agree(cell: Any, other: Any, item: str = "") -> bool:
    """Whether two cells of fits, verdicts or known lenses agree, to the precision of the coarser.

    A cell may be a number, text, a position or a whole fit.
    """
    if isinstance(cell, dict):
        return cell.keys() == other.keys() and all(agree(cell[key], other[key]) for key in cell)
    if isinstance(cell, list):
        return all(agree(part, its, item) for part, its in zip(cell, other, strict=True))
    if not isinstance(cell, float):
        return bool(cell == other)
    least = LEAST_DECIMALS_OF_POSITION if item == "position" else LEAST_DECIMALS
    decimals = max(min(_digits(cell), _digits(other)), least)
    return bool(abs(cell - other) <= max(0.5000001 * 10.0**-decimals, NOISE))
