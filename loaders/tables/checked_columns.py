"""One chunk of a file seen through our column names, collecting the faults of its rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loaders.formats.table import Cells, Chunk, Fault, SourceColumn, SourceTable
from loaders.tables import parsing
from loaders.tables.column_names import unit_of

Floats = NDArray[Any]
Batch = dict[str, NDArray[Any]]  # NaN, or a negative integer, stands for NULL

SENTINELS = (-9999, -999, -99)
_MAX_NAME = 200
_DEGREES_PER = {"rad": 180 / np.pi, "h": 15, "hour": 15, "hours": 15, "hourangle": 15}


class Rows:
    def __init__(
        self, table: SourceTable, columns: Mapping[str, SourceColumn], chunk: Chunk
    ) -> None:
        self.table, self.columns, self.chunk = table, columns, chunk
        self.ignored = np.zeros(len(chunk.rows), bool)  # neither loaded nor faulty
        self._refused: dict[int, tuple[str, str]] = {}

    def __len__(self) -> int:
        return len(self.chunk.rows)

    def __contains__(self, ours: str) -> bool:
        return ours in self.columns

    def cells(self, ours: str) -> Cells:
        return self.chunk.cells[self.columns[ours]]

    def refuse(self, ours: str, bad: NDArray[np.bool_], cause: str, values: Any = None) -> None:
        """Refuse the `bad` rows. {} in `cause` stands for the row's entry of `values`."""
        self.refuse_each(
            ours,
            {
                int(k): cause if values is None else cause.format(values[k])
                for k in np.flatnonzero(bad)
            },
        )

    def refuse_each(self, ours: str, causes: Mapping[int, str]) -> None:
        label = self.columns[ours].label if ours in self else ours
        for k, cause in causes.items():
            self._refused.setdefault(k, (label, cause))

    def floats(
        self,
        ours: str,
        low: float = -np.inf,
        high: float = np.inf,
        what: str = "a value",
        missing: Sequence[float] = SENTINELS,
    ) -> Floats:
        """Numbers from `low` to `high`; NaN where missing or refused, or if there is no column."""
        if ours not in self:
            return np.full(len(self), np.nan)
        values, refusals = parsing.floats(self.cells(ours), self.table.decimal_comma)
        self.refuse_each(ours, refusals)
        least, most = (values.min(), values.max()) if len(values) else (low, low)
        if low <= least and most <= high and not any(least <= m <= most for m in missing):
            return values
        values = np.where(np.isin(values, np.array(missing, values.dtype)), np.nan, values)
        bad = (values < low) | (values > high)
        self.refuse(ours, bad, f"{{:g}} is not {what} ({low:g} to {high:g})", values)
        return np.where(bad, np.nan, values)

    def integers(
        self, ours: str, low: int, high: int, *, required: bool = False
    ) -> NDArray[np.int64]:
        """Whole numbers from `low` >= 0 to `high`; -1 where missing."""
        if ours not in self:
            return np.full(len(self), -1)
        values, refusals = parsing.integers(self.cells(ours), self.table.decimal_comma)
        self.refuse_each(ours, refusals)
        outside = (values < low) | (values > high)
        if not outside.any():
            return values
        absent = np.isin(values, [parsing.NO_INTEGER, *SENTINELS])
        self.refuse(ours, absent & required, "the value is missing")
        self.refuse(ours, outside & ~absent, f"{{}} is outside {low} to {high}", values)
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

    def names(self, ours: str = "name") -> list[str]:
        found = self.texts(ours)
        if max(map(len, found), default=0) > _MAX_NAME:
            long = np.array([len(name) > _MAX_NAME for name in found])
            self.refuse(ours, long, f"a name has at most {_MAX_NAME} characters")
            return [name[:_MAX_NAME] for name in found]
        return found

    def position(self, *, required: bool = True) -> tuple[Floats, Floats]:
        """RA in [0, 360) and Dec: from their columns, from CDS's split ones, or from the J-name."""
        source = "ra", "dec"
        if "ra" in self and "dec" in self:
            ra, dec = self._angle("ra"), self._angle("dec")
        elif "ra_hours" in self and "dec_whole" in self:
            sign = np.where(np.isin(self.texts("dec_sign"), ["-", "−"]), -1, 1)
            ra = 15 * self._sixty("ra_hours", "ra_minutes", "ra_seconds")
            dec = sign * self._sixty("dec_whole", "dec_minutes", "dec_seconds")
        else:
            source = "name", "name"
            ra, dec = np.full((2, len(self)), np.nan)
            for k, name in enumerate(self.texts("name")):
                try:
                    ra[k], dec[k] = parsing.position_in_name(name)
                except ValueError as error:
                    self.refuse_each("name", {k: f"'{name[:60]}' {error}"} if required else {})
        for ours, values, what, limit in zip(
            source, (ra, dec), ("RA", "Dec"), (360, 90), strict=True
        ):
            self.refuse(ours, np.isnan(values) & required, "the position is missing")
            cause = f"{what} {{:.9g}} is outside -{limit} to {limit} degrees"
            self.refuse(ours, np.abs(values) > limit, cause, values)
        with np.errstate(invalid="ignore"):
            return ra % 360 % 360, dec  # Twice, because a tiny negative RA first becomes 360.0.

    def _angle(self, ours: str) -> Floats:
        scale = _DEGREES_PER.get(unit_of(self.columns[ours]), 1)
        parse = partial(parsing.angle, hours=ours == "ra", scale=scale)
        cells = self.cells(ours)
        if scale != 1 and parsing.is_text(cells):  # The fast path would not apply the scale.
            values, refusals = parsing.floats_one_by_one(cells, self.table.decimal_comma, parse)
        else:
            values, refusals = parsing.floats(cells, self.table.decimal_comma, parse)
            values = values.astype(float) * scale
        self.refuse_each(ours, refusals)
        return values

    def _sixty(self, whole: str, minutes: str, seconds: str) -> Floats:
        parts = [self.floats(ours, 0, 90, "part of an angle") for ours in (whole, minutes, seconds)]
        return parts[0] + parts[1] / 60 + parts[2] / 3600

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
