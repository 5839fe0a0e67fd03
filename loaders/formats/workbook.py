"""Excel workbooks (.xlsx).

openpyxl converts one sheet to CSV. The text reader then handles its titles, rows of units and blank
rows as it does in any other file.
"""

from __future__ import annotations

import csv
import datetime
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import openpyxl

from loaders.formats import streams
from loaders.formats.table import FileError, check_column_count
from loaders.formats.text import TextTable

MAX_BYTES, MAX_ROWS = 2 << 30, 1_048_576
_HEAD_ROWS = 200


class WorkbookTable(TextTable):
    """Reads the sheet with the most recognized columns; the first if several tie."""

    def __init__(self, path: Path, recognize: Callable[[list[str]], int]) -> None:
        as_text = streams.scratch_for(self)
        with streams.uncompressed(path, self).open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's remarks on styles and extensions
            try:
                _check_archive(path, file)
                title, others = _save_best_sheet(path, file, recognize, as_text)
            except FileError:
                raise
            except Exception as error:  # zipfile, the XML parser and openpyxl raise many types.
                raise FileError(
                    path, f"the workbook is truncated or unreadable ({error})"
                ) from None
        head = streams.first_lines(as_text, "utf-8")
        super().__init__(path, head, recognize, "utf-8", source=as_text)
        self.container = f"sheet {title} of a workbook"
        if others:
            self.notices.append(f"only its sheet {title} is read, not {', '.join(others)}")


def _check_archive(path: Path, file: IO[bytes]) -> None:
    members = zipfile.ZipFile(file).infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise FileError(path, "this zip archive is no .xlsx workbook; unpack it, or save it as one")
    limit = max(streams.MAX_EXPANSION * path.stat().st_size, streams.EXPANSION_FLOOR)
    if sum(member.file_size for member in members) > min(limit, MAX_BYTES):
        raise FileError(
            path,
            f"its decompressed size is past the limit of {streams.MAX_EXPANSION} times the "
            "compressed size, or 2 GiB; save it as CSV",
        )


def _save_best_sheet(
    path: Path, file: IO[bytes], recognize: Callable[[list[str]], int], target: Path
) -> tuple[str, list[str]]:
    """Write the sheet with the most recognized columns to `target` as CSV.

    Returns its title, and the titles of the other sheets that are not empty.
    """
    book = openpyxl.load_workbook(file, read_only=True, keep_links=False)
    scores = {}
    for sheet in book.worksheets:
        head = islice(_cells(sheet), _HEAD_ROWS)
        if rows := [
            [_text(cell) for cell in row] for row in head if any(c is not None for c in row)
        ]:
            scores[sheet.title] = max(map(recognize, rows))
    if not scores:
        raise FileError(path, "the workbook is empty")
    title = max(scores, key=scores.__getitem__)
    texts = _texts(path, file, book[title])
    opening = list(islice(texts, streams.HEAD_LINES))
    width = max(map(len, opening))  # A sheet leaves out the blank cells at the end of a row.
    check_column_count(path, width)
    with target.open("w", encoding="utf-8", errors="replace", newline="") as out:
        padded = (row + [""] * (width - len(row)) for row in chain(opening, texts))
        csv.writer(out, lineterminator="\n").writerows(padded)
    return title, [other for other in scores if other != title]


def _cells(sheet: Any, *, values_only: bool = True) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the sheet.
    yield from sheet.iter_rows(values_only=values_only)


def _texts(path: Path, file: IO[bytes], sheet: Any) -> Iterator[list[str]]:
    results = None
    for number, row in enumerate(_cells(sheet)):
        if number >= MAX_ROWS:
            raise FileError(path, f"it has more rows than the limit of {MAX_ROWS:,}")
        # The saved results of formulas need a second pass over the sheet. That doubles the time, so
        # it starts only at the first formula.
        if results is None and any(map(_is_formula, row)):
            book = openpyxl.load_workbook(file, read_only=True, keep_links=False, data_only=True)
            results = islice(_cells(book[sheet.title], values_only=False), number, None)
        texts = list(map(_text, map(_computed, row, next(results)) if results else row))
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _computed(written: Any, result: Any) -> Any:
    """The result saved with a formula.

    If the formula was never computed, it is returned itself, and is later refused as a bad value.
    """
    return written if result.value is None and result.data_type == "n" else result.value


def _is_formula(cell: Any) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else hasattr(cell, "ref")


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):  # 25:30:00, typed as a Dec, becomes a duration.
        seconds = cell.total_seconds()
        minutes, rest = divmod(round(abs(seconds), 3), 60)
        return f"{'-' if seconds < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}"
    # A spreadsheet keeps only 15 digits. The exponent form makes the loader refuse the value as a
    # rounded id.
    if isinstance(cell, int) and abs(cell) >= 10**15:
        return f"{cell:.14e}"
    return "" if cell is None else str(cell)
