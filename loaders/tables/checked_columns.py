"""Typed, range-checked access to one chunk of a file, which collects the faults of its rows.

Throughout, `ours` is the name that sqls has for a column, as listed in column_names.csv.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loaders.formats.table import Cells, Chunk, Fault, SourceColumn, SourceTable
from loaders.tables import parsing, units

Floats = NDArray[Any]
Batch = dict[str, NDArray[Any]]  # NaN, or a negative integer, stands for NULL

SENTINELS = (-9999, -999, -99)
_MAX_NAME = 200
_LONGEST_PLACEHOLDER = 7
# Placeholders for a missing name: punctuation, and what programs print for a missing value. An
# ordinary word such as "unknown" is kept as a name.
_NO_NAME = re.compile(r"[-–—.?*_]+|-9+|NA|None|\\N|(?i:#?n/a|<na>|-?nan|null|indef)")
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y"), "1") | dict.fromkeys(
    ("false", "f", "no", "n"), "0"
)
_SUMMARIES = {"total", "totals", "total:", "sum", "mean", "average"}


@dataclass
class Tally:
    """How many rows of a file share some oddity, and the first of them."""

    count: int = 0
    first: str = ""


class Rows:
    def __init__(
        self,
        table: SourceTable,
        columns: Mapping[str, SourceColumn],
        chunk: Chunk,
        scales: Mapping[str, float],
        tallies: dict[str, Tally],
        *,
        is_from_archive: bool = False,
    ) -> None:
        """`scales` convert each column to our unit. `tallies` accumulate over the whole file.

        Nobody can mend an archive's rows, so there a bad measurement becomes a missing one.
        """
        self._is_from_archive = is_from_archive
        self.table, self.columns, self.chunk = table, columns, chunk
        self.scales, self._tallies = scales, tallies
        self.ignored = np.zeros(len(chunk.rows), bool)  # rows to skip without reporting a fault
        self._refused: dict[int, tuple[str, str]] = {}

    def __len__(self) -> int:
        return len(self.chunk.rows)

    def __contains__(self, ours: str) -> bool:
        return ours in self.columns

    def cells(self, ours: str) -> Cells:
        return self.chunk.cells[self.columns[ours]]

    def refuse(self, ours: str, bad: NDArray[np.bool_], cause: str, values: Any = None) -> None:
        """Refuse the `bad` rows. Any {} in `cause` is filled with the row's entry in `values`."""
        self.refuse_each(ours, _causes(bad, cause, values))

    def refuse_each(self, ours: str, causes: Mapping[int, str]) -> None:
        label = self.columns[ours].label if ours in self else ours
        for k, cause in causes.items():
            self._refused.setdefault(k, (label, cause))

    def refuse_measurement(
        self, ours: str, bad: NDArray[np.bool_], cause: str, values: Any
    ) -> None:
        """As `refuse`, but in an archive's rows the value is only counted, and taken as missing."""
        self._refuse_measurements(ours, _causes(bad, cause, values))

    def _refuse_measurements(self, ours: str, causes: Mapping[int, str]) -> None:
        if not self._is_from_archive:
            self.refuse_each(ours, causes)
        elif causes:
            label = as_text(self.columns[ours].label)
            self.tally(
                f"Warning: the archive's {label} is impossible in {{rows}}, first in {{first}}, and "
                "is taken as missing",
                np.isin(np.arange(len(self)), list(causes)) & ~self.ignored,
            )

    def tally(self, notice: str, which: NDArray[np.bool_]) -> None:
        """Count these rows for a notice, in which {rows} and {first} will be filled in."""
        if which.any():
            tally = self._tallies.setdefault(notice, Tally(0, f"row {self.chunk.rows[which][0]}"))
            tally.count += int(which.sum())

    def pass_over(self, which: NDArray[np.bool_], notice: str) -> None:
        """Skip rows that are valid but do not belong in this kind of table, and count them."""
        self.tally(notice, which & ~self.ignored)
        self.ignored = self.ignored | which

    def floats(
        self,
        ours: str,
        low: float = -np.inf,
        high: float = np.inf,
        what: str = "a value",
        missing: Sequence[float] = SENTINELS,
        missing_near: Sequence[float] = (),
    ) -> Floats:
        """A column's numbers, converted to our unit. Values outside `low` to `high` are refused.

        The result is NaN where a value is missing or refused, or if the file lacks the column. A
        value in `missing` counts as missing. So does an out-of-range value within 5 of one in
        `missing_near`: it is a placeholder to which a correction was applied, such as -9999.21.
        """
        if ours not in self:
            return np.full(len(self), np.nan)
        values, refusals = parsing.floats(self.cells(ours), self.table.decimal_comma)
        self._refuse_measurements(ours, refusals)
        scale = self.scales.get(ours, 1)
        least, most = (values.min(), values.max()) if len(values) else (low, low)
        is_plain = scale == 1 and low <= least and most <= high
        if is_plain and not any(least <= m <= most for m in missing):
            return values
        is_missing = np.isin(values, np.array(missing, values.dtype))
        with np.errstate(over="ignore", invalid="ignore"):
            outside = (values * scale < low) | (values * scale > high)
        for placeholder in missing_near if outside.any() else ():
            is_missing |= outside & (np.abs(values - placeholder) < 5)
        values = units.converted(np.where(is_missing, np.nan, values), scale)
        bad = (values < low) | (values > high)
        cause = f"{{:g}} is not {what} ({low:g} to {high:g})"
        self._refuse_measurements(ours, _causes(bad, cause, values))
        return np.where(bad, np.nan, values)

    def floats_or_nan(self, ours: str) -> Floats:
        """Read an optional column. A bad value becomes NaN, and its row is not refused."""
        if ours not in self:
            return np.full(len(self), np.nan)
        values = parsing.floats(self.cells(ours), self.table.decimal_comma)[0]
        values = np.where(np.isin(values, SENTINELS), np.nan, values)
        return parsing.widen(units.converted(values, self.scales.get(ours, 1)))

    def flags(self, ours: str) -> Floats:
        """Numbers, with 1 and 0 for true and false."""
        if ours in self and parsing.is_text(self.cells(ours)):
            codes = [_TRUTHS.get(text.lower(), text) for text in self.texts(ours)]
            self.chunk.cells[self.columns[ours]] = np.array(codes)
        return self.floats(ours)

    def integers(
        self, ours: str, low: int, high: int, *, required: bool = False
    ) -> NDArray[np.int64]:
        """Whole numbers from `low` >= 0 to `high`; -1 where missing."""
        if ours not in self:
            return np.full(len(self), -1)
        values, refusals = parsing.integers(self.cells(ours), self.table.decimal_comma)
        refuse_each = self.refuse_each if required else self._refuse_measurements
        refuse_each(ours, refusals)
        outside = (values < low) | (values > high)
        if not outside.any():
            return values
        absent = np.isin(values, [parsing.NO_INTEGER, *SENTINELS])
        self.refuse(ours, absent & required, "the value is missing")
        refuse_each(ours, _causes(outside & ~absent, f"{{}} is outside {low} to {high}", values))
        return np.where(outside, -1, values)

    def texts(self, ours: str) -> list[str]:
        if ours not in self:
            return [""] * len(self)
        found = parsing.texts(self.cells(ours))
        if "\0" in "".join(found):
            self.refuse_each(
                ours, {k: "it has a NUL byte" for k, t in enumerate(found) if "\0" in t}
            )
        if "null" in found or "NULL" in found:
            return ["" if text in ("null", "NULL") else text for text in found]
        return found

    def remarks(self, ours: str) -> list[str | None]:
        """Free text; None where a cell is blank, NaN or the like."""
        return [None if parsing.is_blank(text) else text for text in self.texts(ours)]

    def names(self, ours: str = "name", longest: int = _MAX_NAME) -> list[str]:
        """Read a column of names, with "" where a cell is blank or holds a placeholder."""
        found = self.texts(ours)
        lengths = np.fromiter(map(len, found), int, len(found))
        placeholders = np.zeros(len(found), bool)
        for k in np.flatnonzero((lengths > 0) & (lengths <= _LONGEST_PLACEHOLDER)).tolist():
            if found[k].lower() in _SUMMARIES:
                self.refuse_each(ours, {k: f"'{found[k]}' is a spreadsheet's summary, not a name"})
            elif _NO_NAME.fullmatch(found[k]):
                found[k], placeholders[k] = "", True
        self.tally("the name of {rows} is a placeholder such as -, so it is no name", placeholders)
        is_list = lengths > longest
        for k in np.flatnonzero(is_list).tolist():
            found[k] = re.split(r"[,;|=]", found[k])[0].strip()
            if len(found[k]) > longest:
                self.refuse_each(ours, {k: f"a name has at most {longest} characters"})
                found[k], is_list[k] = found[k][:longest], False
        aliases = f"a list of more than {longest} characters, so its first entry is taken"
        self.tally("the name of {rows} is " + aliases, is_list)
        return found

    def accepted(self) -> NDArray[np.bool_]:
        keep = ~self.ignored
        keep[list(self._refused)] = False
        return keep

    def faults(self) -> list[Fault]:
        found = list(self.chunk.faults)
        refused = {k: entry for k, entry in self._refused.items() if not self.ignored[k]}
        if refused:
            shown = {c.label: parsing.texts(cells) for c, cells in self.chunk.cells.items()}
            for k, (label, cause) in refused.items():
                line = None if self.chunk.lines is None else int(self.chunk.lines[k])
                content = "; ".join(f"{name}={cells[k]}" for name, cells in shown.items())
                found.append(Fault(int(self.chunk.rows[k]), line, label, cause, content))
        return sorted(found, key=lambda fault: fault.row)


def as_text(label: str) -> str:
    """A column's label, for use in a notice in which {rows} will be filled in."""
    return label.replace("{", "{{").replace("}", "}}")


def _causes(bad: NDArray[np.bool_], cause: str, values: Any) -> dict[int, str]:
    return {
        int(k): cause if values is None else cause.format(values[k]) for k in np.flatnonzero(bad)
    }
