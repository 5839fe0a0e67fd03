"""Splitting delimited text into cells. Irregular rows are tidied first, then Arrow parses them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.csv

from loaders.formats.table import WORDS_FOR_MISSING

SPACES = " "  # as a delimiter: any run of spaces and tabs
_NUMBER_OR_POSITION = re.compile(r"(SDSS ?)?J?\d[\d.:+\- ]*$")


def parse(text: str, delimiter: str, width: int, kept: Sequence[int]) -> Any:
    """Parse `text` into an Arrow table of strings with the columns `kept`, named by their indexes.

    Raises pa.ArrowInvalid unless every row has `width` cells.
    """
    data, names = text.encode(), [str(k) for k in kept]
    return pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(
            use_threads=False,
            block_size=len(data) + 1,
            column_names=[str(k) for k in range(width)],
        ),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values='"' in text),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), include_columns=names
        ),
    )


def parse_rows(rows: Sequence[str], delimiter: str, width: int, kept: Sequence[int]) -> Any:
    """Like `parse`, but for irregular rows. Stray spaces are removed and short rows are padded."""
    if not rows:
        return pa.table({str(k): pa.chunked_array([[]], pa.string()) for k in kept})
    tidy = [_tidy(row, delimiter).rstrip(delimiter) for row in rows]
    widths = [len(outline(row, delimiter)) for row in tidy]
    # At least two columns, because Arrow skips a row that consists of one blank cell.
    widest = max(width, *widths, 2)
    padded = (row + delimiter * (widest - n) for row, n in zip(tidy, widths, strict=True))
    return parse("\n".join(padded) + "\n", delimiter, widest, kept)


def split(row: str, delimiter: str) -> list[str]:
    """The cells of one row."""
    row = row.rstrip("\n")
    if '"' not in row:
        return outline(row, delimiter)
    if ends_inside_quotes(row, delimiter):
        row += '"'
    width = len(outline(row, delimiter))
    table = parse_rows([row], delimiter, width, range(width))
    return [column[0].as_py() for column in table.columns]


def outline(row: str, delimiter: str) -> list[str]:
    """Split one row cheaply, for counting its cells. Quoted text is replaced by an x."""
    row = _tidy(row, delimiter)
    if '"' in row:
        row = _quoted_cell(delimiter).sub("x", row)
    return row.split(delimiter)


def ends_inside_quotes(row: str, delimiter: str) -> bool:
    return '"' in row and any(cell.lstrip(" ").startswith('"') for cell in outline(row, delimiter))


@cache
def _quoted_cell(delimiter: str) -> re.Pattern[str]:
    """The pattern of a quoted cell.

    A quote opens a cell only at the cell's start; elsewhere it is an arcsecond mark.
    """
    return re.compile(rf'(?:^|(?<={re.escape(delimiter)})) *("(?:[^"]|"")*"(?!"))')


def _tidy(row: str, delimiter: str) -> str:
    """Remove the spaces that Arrow would misread: as empty cells, or as text before a quote."""
    if delimiter != SPACES:
        return _quoted_cell(delimiter).sub(r"\1", row) if ' "' in row else row
    pieces = _quoted_cell(delimiter).split(row.replace("\t", " ").strip())
    pieces[::2] = [re.sub(" +", " ", unquoted) for unquoted in pieces[::2]]
    return "".join(pieces)


def has_single_quotes(rows: Sequence[str], delimiter: str) -> bool:
    """Whether these rows enclose cells in single quotes, as SQL and Python write them.

    They do if all their text has such quotes, or if each has them around a number or a position.
    """
    pattern = _single_quoted_cell(delimiter)
    if not rows or not all(pattern.search(row) for row in rows):
        return False
    if all(any(_NUMBER_OR_POSITION.match(cell) for cell in pattern.findall(row)) for row in rows):
        return True
    others = (cell for row in rows for cell in outline(pattern.sub("", row), delimiter))
    words = (cell.strip().lower() for cell in others if re.search(r"[^\W\d_]{2}|\"", cell))
    return all(word in (*WORDS_FOR_MISSING, "true", "false") for word in words)


def with_double_quotes(text: str, delimiter: str) -> str:
    def requote(cell: re.Match[str]) -> str:
        return '"' + cell[1].replace("''", "'").replace('"', '""') + '"'

    return _single_quoted_cell(delimiter).sub(requote, text)


@cache
def _single_quoted_cell(delimiter: str) -> re.Pattern[str]:
    edge = r"[ \t]" if delimiter == SPACES else re.escape(delimiter)
    padding = "" if delimiter == SPACES else " *"
    return re.compile(rf"(?m)(?:^|(?<={edge})){padding}'((?:[^'\n]|'')*)'{padding}(?=$|{edge})")
