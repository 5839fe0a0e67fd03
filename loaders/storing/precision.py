"""When two values are one measurement, printed to more or fewer digits."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

# 18.1 may be 18.100, so a value counts as having at least this many decimals.
LEAST_DECIMALS, LEAST_DECIMALS_OF_POSITION = 2, 4
# What single precision, or hh:mm:ss.ss, changes in any case.
NOISE = 2.1e-5


def _digits(cell: Any) -> int:
    if isinstance(cell, dict | list):
        return sum(map(_digits, cell.values() if isinstance(cell, dict) else cell))
    return -int(Decimal(f"{cell:.15g}").as_tuple().exponent) if isinstance(cell, float) else 0


def most_precise(cells: Sequence[Any]) -> Any:
    return max(cells, key=_digits, default=None)


def agree(cell: Any, other: Any, item: str = "") -> bool:
    """For the cells of fits, verdicts and known lenses: numbers, text, positions and whole fits."""
    if isinstance(cell, dict):
        return cell.keys() == other.keys() and all(agree(cell[key], other[key]) for key in cell)
    if isinstance(cell, list):
        return all(agree(part, its, item) for part, its in zip(cell, other, strict=True))
    if not isinstance(cell, float):
        return bool(cell == other)
    least = LEAST_DECIMALS_OF_POSITION if item == "position" else LEAST_DECIMALS
    decimals = max(min(_digits(cell), _digits(other)), least)
    return bool(abs(cell - other) <= max(0.5000001 * 10.0**-decimals, NOISE))
