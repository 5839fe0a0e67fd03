"""Code shared by the loaders of fits, verdicts and known lenses, whose rows each name a quasar."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from loaders.formats.table import Fault, FileError
from loaders.storing import precision
from loaders.storing.changed_cells import Statement
from loaders.storing.kind import RunningLoad
from loaders.storing.ledger import Ledger
from loaders.storing.seen_files import storable
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.positions import Positions
from loaders.tables.reader import Reader, Report, checksum
from loaders.vetting import states
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.sdss import BANDS
from sqls_db.vetting.records import Records

# The limit on a name, in characters. It is high because lists of lenses give all aliases, but the
# name must fit in an index entry of about 2,700 bytes.
_LONGEST_NAME = 600


@dataclass(frozen=True)
class LoadedFile:
    """A file that has been taken into the load."""

    path: Path
    file_id: int


@dataclass(frozen=True)
class Line:
    """One row of a file: the name and position of its quasar, and its other non-blank cells."""

    source: LoadedFile
    number: int
    name: str | None
    ra: float | None
    dec: float | None
    cells: dict[str, Any]

    @property
    def label(self) -> str:
        return f"row {self.number} ({self.name or 'no name'})"

    @property
    def given(self) -> str:
        position = "" if self.ra is None else f" at {self.ra:.5f} {self.dec:+.5f}"
        return (self.name or "") + position

    def statement(self, quasar: Quasar | None, subject: str, cells: dict[str, Any]) -> Statement:
        return Statement(self.source.file_id, self.number, self.given, quasar, subject, cells)

    def __str__(self) -> str:
        cells = {"name": self.name, "ra": self.ra, "dec": self.dec} | self.cells
        return "; ".join(f"{key}={cell}" for key, cell in without_blanks(cells).items())


class QuasarTable(Reader):
    """A table whose rows have a name, a position or both."""

    def choose_columns(self) -> None:
        self._positions = Positions(self, required=False)

    def finish(self) -> None:
        self.notices += self._positions.assumptions()

    def other_columns(self, rows: Rows) -> dict[str, Sequence[Any]]:
        """The values of the columns other than name and position, with None for a blank cell."""
        raise NotImplementedError

    def pass_over_history(self, rows: Rows) -> None:
        """An export of sqls.fits or sqls.followup also has the entries that no longer count."""
        states.pass_over_all_but_current(rows)

    def convert(self, rows: Rows) -> Batch:
        self.pass_over_history(rows)
        names = rows.names(longest=_LONGEST_NAME)
        ra, dec = self._positions.read(rows, names)
        unplaced = np.isnan(ra) | np.isnan(dec)  # An RA or Dec alone counts as no position.
        ra, dec = np.where(unplaced, np.nan, ra), np.where(unplaced, np.nan, dec)
        columns = self.other_columns(rows)
        lines = np.empty(len(rows), object)
        for k, name in enumerate(names):
            cells = without_blanks({key: column[k] for key, column in columns.items()})
            lines[k] = (name or None, or_none(ra[k]), or_none(dec[k]), cells)
        return {"line": lines}


class VettingLoad:
    def __init__(self, records: Records, ledger: Ledger) -> None:
        self.records, self.ledger = records, ledger
        self.changed = False

    def begin(self, report: Report) -> LoadedFile:
        path = Path(report.path)
        report.sha256, report.bytes = checksum(path), path.stat().st_size
        file_id = self.ledger.begin(report)
        self.ledger.mark_as_read_now(file_id)
        return LoadedFile(path, file_id)

    def lines(self, table: QuasarTable) -> Iterator[Line]:
        source = self.begin(table.report)
        for batch in table.batches(partial(self.ledger.rejects.add, str(table.path))):
            for number, line in zip(batch["row"].tolist(), batch["line"], strict=True):
                yield Line(source, number, *line)

    def origin(self, source: LoadedFile) -> dict[str, Any]:
        """The columns that say where an entry came from."""
        return {"source": storable(source.path), "load": self.ledger.load}

    def refuse(self, source: LoadedFile, row: int, cause: str, content: object = "") -> None:
        """Raise an error for a bad row, or with --skip-bad-rows record it as rejected.

        `row` is 0 if the whole file is at fault.
        """
        fault = Fault(row, None, "", cause, str(content))
        if not self.ledger.options.skip_bad_rows:
            raise FileError(
                source.path, f"{fault if row else cause}. Mend it, or use --skip-bad-rows"
            )
        self.ledger.reject_stored(source.file_id, fault)

    def refuse_line(self, line: Line, cause: str) -> None:
        self.refuse(line.source, line.number, cause, line)

    def quasar_of(self, line: Line, *, required: bool) -> Quasar | None:
        """Find the quasar that a row refers to.

        Returns None if the row is rejected. If no quasar matches, the row is an error when
        `required`, and is otherwise skipped with a notice.
        """
        records, note = self.records, partial(self.ledger.note, line.source.path)
        try:
            quasar = identify.find(
                records.connection, records.release, line.name, line.ra, line.dec
            )
        except identify.Unclear as unclear:
            self.refuse_line(line, str(unclear))
            return None
        if quasar is None and required:
            what = f"named '{line.name or ''}'" if line.ra is None else f"for {line.given.strip()}"
            self.refuse_line(line, f"the release has no quasar {what}")
        elif quasar is None:
            self.skip_without_quasar(line)
        elif quasar.matched_by == "position":
            note(
                f"{line.label} is matched by position to {quasar.name}, "
                f"{quasar.distance:.1f} arcsec away"
            )
        elif line.name and len(line.name.lstrip("SDJ _")) < len(quasar.name.lstrip("SDJ _")):
            note(f"{line.label} is taken as short for {quasar.name}")
        return quasar

    def skip_without_quasar(self, line: Line) -> None:
        self.ledger.note(line.source.path, f"{line.label} matches no quasar of the release")
        fault = Fault(line.number, None, "", "no such quasar", str(line))
        self.ledger.reject_stored(line.source.file_id, fault)

    def agree(self, lines: Sequence[Line], items: Sequence[str], whom: str) -> bool:
        """Check that several rows about one subject agree in `items`, and count them as merged.

        If they do not, all of them are refused and the result is False.
        """
        for item in items:
            stating = [line for line in lines if item in line.cells]
            best = precision.most_precise([line.cells[item] for line in stating])
            differing = [
                line for line in stating if not precision.agree(line.cells[item], best, item)
            ]
            if differing:
                first = next(line for line in stating if line not in differing)
                first, second = sorted((first, differing[0]), key=lambda line: line.number)
                cause = (
                    f"{whom} is repeated with conflicting values: {item} {first.cells[item]} in "
                    f"row {first.number}, but {second.cells[item]} in row {second.number}"
                )
                for line in sorted(lines, key=lambda line: line is not second):
                    self.refuse_line(line, cause)
                return False
        # Rows that hold the fits of different bands do not repeat each other.
        distinct = {tuple(band for band in BANDS if band in line.cells) for line in lines}
        self.ledger.report_of(lines[0].source.file_id).count_as_merged(len(lines) - len(distinct))
        return True

    def pass_over(self, line: Line) -> None:
        """Stop counting a row as kept, because it has no values to load."""
        self.ledger.report_of(line.source.file_id).rows_kept -= 1


@contextmanager
def vetting_load(running: RunningLoad) -> Iterator[VettingLoad]:
    with running.records.by_index():
        yield VettingLoad(running.records, running.ledger)


def merged_cells(lines: Sequence[Line]) -> dict[str, Any]:
    """Merge the cells of rows that agree.

    The most precise number is kept, and differing texts, such as notes, are joined.
    """
    merged = {}
    for item in dict.fromkeys(item for line in lines for item in line.cells):
        cells = [line.cells[item] for line in lines if item in line.cells]
        merged[item] = (
            "; ".join(dict.fromkeys(cells))
            if isinstance(cells[0], str)
            else precision.most_precise(cells)
        )
    return merged


def without_blanks(cells: dict[str, Any]) -> dict[str, Any]:
    return {key: cell for key, cell in cells.items() if cell is not None}


def or_none(number: Any) -> float | None:
    return float(number) if number is not None and np.isfinite(number) else None
