"""Reading one file of some kind into checked batches, with a report of what was found."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np

from loaders.formats import open_table, receipt
from loaders.formats.table import Fault, FileError, SourceColumn, SourceTable
from loaders.tables import column_names, parsing, units
from loaders.tables.checked_columns import Batch, Rows, Tally
from loaders.tables.column_choice import ColumnChoice
from loaders.tables.kept_columns import KeptColumns
from sqls_db import surveys
from sqls_db.errors import SqlsError, counted, first_of
from sqls_db.surveys import Survey

# The prefix of a notice that says that a file may have been misread.
WARNING = "Warning: "


@dataclass(frozen=True)
class Options:
    """The flags that change how a file is read."""

    overrides: dict[str, str] = field(default_factory=dict)
    encoding: str | None = None
    convert_extinction: str | None = None  # "detected" or "all"
    skip_bad_rows: bool = False
    units: dict[str, str] = field(default_factory=dict)
    dereddened: bool = False
    is_from_archive: bool = False  # Otherwise only a file with a receipt is.
    keep: tuple[str, ...] = ()
    survey: Survey = field(default_factory=surveys.sdss)  # that of the release

    def __str__(self) -> str:
        flags = [f"--map {ours}={theirs}" for ours, theirs in sorted(self.overrides.items())]
        flags += [f"--unit {ours}={unit}" for ours, unit in sorted(self.units.items())]
        if self.keep:
            flags.append(f"--keep {' '.join(self.keep)}")
        if self.dereddened:
            flags.append("--dereddened")
        if self.encoding:
            flags.append(f"--encoding {self.encoding}")
        if self.convert_extinction:
            flags.append(f"--convert-extinction {self.convert_extinction}")
        return " ".join(flags)

    def table_kind(self, kind: str) -> column_names.TableKind:
        return self.survey if kind == "objects" and not self.survey.is_sdss else kind

    def check_keys(self, kinds: Iterable[str]) -> None:
        """Refuse a --map or --unit for a column that none of these kinds of input has."""
        table_kinds = list(map(self.table_kind, kinds))
        column_names.refuse_unknown(self.overrides, table_kinds, "--map")
        column_names.refuse_unknown(self.units, table_kinds, "--unit")

    def check_overrides(self, reports: Iterable[Report]) -> None:
        """Refuse a --map, --unit or --keep that applied to none of the files."""
        reports = list(reports)
        kept = {column["name"] for report in reports for column in report.kept_columns}
        for name in self.keep:
            if name not in kept:
                raise SqlsError(f"--keep {name}: no file of quasars or objects has such a column")
        for ours, unit in self.units.items():
            if not any(ours in report.units_used for report in reports):
                raise SqlsError(f"--unit {ours}={unit}: no file has a measured column for {ours}")
        used = {key for report in reports for key in report.overrides_used}
        for ours, theirs in self.overrides.items():
            if ours not in used:
                raise SqlsError(f"--map {ours}={theirs}: no file has a column '{theirs}'")


@dataclass
class Report:
    path: str
    kind: str
    sha256: str = ""
    bytes: int = 0
    rows_read: int = 0
    rows_kept: int = 0
    rows_merged: int = 0
    rows_rejected: int = 0
    radius: float | None = None
    # Of objects that may be primary, but are rejected or not marked either way: RA and Dec.
    rejected_positions: list[tuple[float, float]] = field(default_factory=list)
    overrides_used: list[str] = field(default_factory=list)
    units_used: list[str] = field(default_factory=list)
    kept_columns: list[dict[str, str]] = field(default_factory=list)  # name, unit and description
    notices: list[str] = field(default_factory=list)

    def count_as_merged(self, count: int) -> None:
        """Recount rows as merged that were counted as kept, but turned out to be duplicates."""
        self.rows_kept -= count
        self.rows_merged += count


def row_counts(reports: Sequence[Report]) -> tuple[str, str]:
    """Two phrases for a summary, such as "2 of 5 rows" and "; 1 merged with another row, 2
    rejected"."""
    read, kept = sum(r.rows_read for r in reports), sum(r.rows_kept for r in reports)
    others = {
        "merged with another row": sum(r.rows_merged for r in reports),
        "rejected": sum(r.rows_rejected for r in reports),
    }
    others["passed over"] = read - kept - sum(others.values())
    rest = ", ".join(f"{count:,} {fate}" for fate, count in others.items() if count)
    return f"{kept:,} of {read:,} rows", f"; {rest}" if rest else ""


class MissingColumn(FileError):
    """The file is not of this kind, or needs --map."""


class Reader:
    """The base class for reading one kind of table. Subclasses choose and convert the columns."""

    kind: ClassVar[str]
    when_empty: ClassVar[str] = "it has no rows"
    # Prefixes of optional columns. If such a column's unit cannot be converted, the column is
    # skipped with a notice. For any other column, the whole file is refused.
    dispensable: ClassVar[tuple[str, ...]] = ()
    takes_kept_columns: ClassVar[bool] = False

    def __init__(self, path: Path, options: Options) -> None:
        self.path, self.options = path, options
        self.table_kind = options.table_kind(self.kind)
        recognize = partial(column_names.recognized, self.table_kind, options.overrides)
        self.table: SourceTable = open_table(path, recognize, options.encoding)
        self._choice = ColumnChoice(self.table, self.table_kind, options.overrides)
        self.columns = self._choice.columns
        self.report = Report(
            str(path), self.kind, overrides_used=sorted(self._choice.overrides_used)
        )
        self.notices = self.report.notices
        self.kept = KeptColumns(self.table, options.keep if self.takes_kept_columns else ())
        self.report.kept_columns = self.kept.described()
        self.done = 0.0
        self._is_from_archive = options.is_from_archive or receipt.path_of(path).exists()
        self._scales: dict[str, float] = {}
        self._tallies: dict[str, Tally] = {}
        self._given_units = {
            ours: key
            for key in options.units
            for ours in column_names.columns_meant(self.table_kind, key)
        }
        if self.table.columns:
            self.choose_columns()
            self._choose_scales()
            self.notices[:0] = self._choice.notices()

    def choose_columns(self) -> None:
        """Check that what is needed is there, and drop from `columns` what will not be read."""
        raise NotImplementedError

    def convert(self, rows: Rows) -> Batch:
        raise NotImplementedError

    def finish(self) -> None:
        """Add the notices that depend on the whole file. Not called if the file has no rows."""

    def unit(self, ours: str) -> str:
        """The unit of a column: from --unit, else as the file declares it, else from its name."""
        if self.has_given_unit(ours):
            return units.tidy(self.options.units[self._given_units[ours]])
        column = self.columns[ours]
        if declared := units.tidy(column.unit):
            return declared
        in_name = column_names.unit_in_name(self.table_kind, column)
        # In a column chosen with --map, brackets may hold something other than a unit, as in "i
        # (PSF)", so only a known unit counts.
        return "" if in_name and self.is_mapped(ours) and not units.is_known(in_name) else in_name

    def is_mapped(self, ours: str) -> bool:
        """Whether the user chose the file's column for `ours` with --map."""
        keys = self.report.overrides_used
        return any(ours in column_names.columns_meant(self.table_kind, key) for key in keys)

    def has_given_unit(self, ours: str) -> bool:
        return ours in self._given_units

    def _choose_scales(self) -> None:
        for ours, column in list(self.columns.items()):
            if not (wanted := column_names.our_unit(self.table_kind, ours)):
                continue
            theirs, is_ra = self.unit(ours), ours.partition("_")[0] == "ra"
            if self.has_given_unit(ours):  # Say so, since --unit applies to every file given.
                self.report.units_used.append(self._given_units[ours])
                self.notices.append(
                    f"column {column.name} is read in {theirs or wanted}, by --unit"
                )
            try:
                self._scales[ours] = units.factor(theirs, wanted, is_right_ascension=is_ra)
            except ValueError as error:
                problem = f"the unit '{theirs[:60]}' of column {column.name} {error}"
                if not ours.startswith(self.dispensable):
                    raise FileError(
                        self.path,
                        f"{problem}. Give the right one with --unit {ours}=UNIT, or another "
                        f"column with --map {ours}=COLUMN, or none with --map {ours}=-",
                    ) from None
                self.notices.append(f"{problem}, so that column is not read")
                self.drop(ours)

    def require(self, *choices: str, hint: str = "") -> None:
        """One of `choices`, each a set of our columns separated by spaces, must be complete."""
        if any(all(ours in self.columns for ours in choice.split()) for choice in choices):
            return
        ours = next(name for name in choices[0].split() if name not in self.columns)
        spellings = ", ".join(column_names.vocabulary(self.table_kind)[ours][:3])
        hint += self._choice.reasons_for_lacking(ours)
        labels = list(dict.fromkeys(column.name for column in self.table.columns))
        listed = first_of([name[:30] for name in labels], 30)
        raise MissingColumn(
            self.path,
            f"as {self.kind} it needs a column for {ours} (such as {spellings}). {hint}"
            f"Name one with --map {ours}=COLUMN. Its columns are: {listed}",
        )

    def drop(self, *unused: str) -> None:
        for ours in unused:
            self.columns.pop(ours, None)

    def batches(self, reject: Callable[[Fault], None]) -> Iterator[Batch]:
        """Yield batches of the valid rows, with their row numbers in the column `row`.

        A bad row raises FileError, or with --skip-bad-rows is passed to `reject`.
        """
        masks = self._mask_columns()
        wanted = list(
            dict.fromkeys([*self.columns.values(), *masks.values(), *self.kept.columns.values()])
        )
        first_fault = None
        for chunk in self.table.chunks(wanted):
            for column, mask in masks.items():
                chunk.cells[column] = _masked(chunk.cells[column], chunk.cells.pop(mask))
            rows = Rows(
                self.table,
                self.columns,
                chunk,
                self._scales,
                self._tallies,
                is_from_archive=self._is_from_archive,
            )
            with np.errstate(all="ignore"):  # Absurd values are refused by their range.
                batch = (
                    self.kept.read(rows) | self.convert(rows) | {"row": chunk.rows}
                    if len(rows)
                    else {}
                )
            for fault in rows.faults():
                if not self.options.skip_bad_rows:
                    raise FileError(self.path, f"{fault}. Mend it, or use --skip-bad-rows")
                first_fault = first_fault or fault
                self.report.rows_rejected += 1
                reject(fault)
            keep = rows.accepted()
            self.report.rows_read += len(rows) + len(chunk.faults)
            self.report.rows_kept += int(keep.sum())
            self.done = chunk.done
            if keep.any():
                yield batch if keep.all() else {name: cells[keep] for name, cells in batch.items()}
        if self.report.rows_rejected > 10 and not self.report.rows_kept:
            raise FileError(self.path, f"every row is bad, beginning with {first_fault}")
        self.notices += self.table.notices + self.table.extent.warnings(self.report.rows_read)
        for text, tally in self._tallies.items():
            self.notices.append(text.format(rows=counted(tally.count, "row"), first=tally.first))
        if self.report.rows_read:
            self.finish()
        else:
            self.notices.append(self.when_empty)

    def _mask_columns(self) -> dict[SourceColumn, SourceColumn]:
        """astropy can store the nulls of NAME in a second column, NAME.mask."""
        by_name = {(c.name, c.element): c for c in self.table.columns}
        pairs = (
            (c, by_name.get((f"{c.name}.mask", c.element)))
            for c in (*self.columns.values(), *self.kept.columns.values())
        )
        return {column: mask for column, mask in pairs if mask}


def _masked(cells: object, mask: object) -> object:
    hidden = np.array([text.lower() in ("true", "1") for text in parsing.texts(mask)], bool)
    data = cells if isinstance(cells, np.ndarray) else np.array(parsing.texts(cells), str)
    return np.ma.masked_array(data, hidden | np.ma.getmaskarray(data))


def checksum(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()
