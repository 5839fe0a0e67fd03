"""Delimited text: CSV, TSV, space-separated and ECSV, as programs and people write them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loaders.formats import astropy_header, delimited, streams
from loaders.formats.delimited import SPACES, ends_inside_quotes, split
from loaders.formats.extent import NO_FINAL_LINE_BREAK
from loaders.formats.layout import NOT_A_ROW, find_layout, rows_of
from loaders.formats.table import (
    Chunk,
    Declared,
    Fault,
    FileError,
    SourceColumn,
    SourceTable,
    numbered,
)

_BLOCK = 1 << 22
_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces"}
_FIVE_NUMBERS = re.compile(r"[\[({]\s*[-+\w.]+([,\s]+[-+\w.]+){4}\s*[\])}]")
_VIZIER_COLUMN = re.compile(
    r"(?m)^#Column\t([^\t\n]+)\t[^\t\n]*\t([^\t\n]*)(?:\t\[ucd=([^\]\n]*))?"
)
# The apostrophe that keeps a spreadsheet from running a text, as our own CSV files have it.
_GUARDED = r"^ *'('*(?:\s*[=+\-@]|[\t\r]))"
_USUAL_UNITS = re.compile(r'([\s"(\[)\]-]|degrees|deg|mag|h:m:s|d:m:s)*', re.I)


class TextTable(SourceTable):
    def __init__(
        self,
        path: Path,
        head: list[str],
        recognize: Callable[[list[str]], int],
        encoding: str | None,
        source: Path | None = None,
    ) -> None:
        """`source` is the file to read if the text had to be extracted from `path`, as from a
        workbook.

        Messages still name `path`.
        """
        layout = find_layout(head, recognize)
        if layout is None:
            raise FileError(path, f"no header in its first {streams.HEAD_LINES:,} lines")
        super().__init__(path, f"text separated by {_NAMES[layout.delimiter]}")
        self._layout, self._encoding, self._source = layout, encoding, source or path
        first_rows = list(islice(rows_of(head, layout), 200))
        self._may_be_guarded = not head[0].startswith("# %ECSV")
        self._has_single_quotes = delimited.has_single_quotes(first_rows, layout.delimiter)
        sample = [split(self._requoted(row), layout.delimiter) for row in first_rows]
        self._width = len(layout.names)
        if layout.header is None:
            self._width = min((len(row) for row in sample[:-1] or sample), default=self._width)
            self.notices.append(
                "it has no header, so it is read as dr3qso.dat, dr5qso.dat or dr7qso.dat: name, "
                "RA, Dec, z, ugriz with errors, A_u"
            )
        # Decide whether the decimal mark is a comma or a point. In 1,000 and 1.000 the mark may
        # separate thousands, so such cells count only if the sample has no other decimals.
        cells = [cell.strip() for row in sample for cell in row]
        telling = [c for c in cells if not re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", c)]
        if any(re.fullmatch(r"[-+]?\d*[.,]\d+", cell) for cell in telling):
            cells = telling
        commas, points = (
            sum(bool(re.fullmatch(rf"[-+]?\d*\{mark}\d+([eE][-+]?\d+)?", cell)) for cell in cells)
            for mark in ",."
        )
        self.decimal_comma = commas > points
        arrays = {k for row in sample for k, c in enumerate(row) if _FIVE_NUMBERS.fullmatch(c)}
        self._declare_columns(head[: layout.start], arrays)

    def _requoted(self, text: str) -> str:
        return (
            delimited.with_double_quotes(text, self._layout.delimiter)
            if self._has_single_quotes
            else text
        )

    def _declare_columns(self, preamble: list[str], arrays: set[int]) -> None:
        layout, remarks = self._layout, "".join(preamble)
        self.extent.read_remarks(remarks)
        if layout.stray_units:
            problem = f"its row of units ({layout.stray_units}) does not line up with the columns"
            if not _USUAL_UNITS.fullmatch(layout.stray_units):
                raise FileError(self.path, f"{problem}. Give every column a unit, or - for none")
            self.notices.append(f"{problem}, so it is not read")
        notes = {name: notes for name, *notes in _VIZIER_COLUMN.findall(remarks)}
        names = [name.strip("'") if self._has_single_quotes else name for name in layout.names]
        columns = [
            Declared(
                name,
                5 if k in arrays else 1,
                layout.units.get(k),
                *notes.get(name, ()),
            )
            for k, name in enumerate(names)
        ]
        if remarks.startswith("# %ECSV"):
            lines = [line[2:].rstrip("\n") for line in preamble[1:] if line.startswith("# ")]
            columns = astropy_header.complete(self.path, columns, lines)
        self.declare(columns)

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        first = 1
        with closing(streams.Text(self._source, self._encoding)) as text:
            for _ in range(self._layout.start):
                text.read(0)
            while True:
                line = text.lines_read + 1
                block = self._requoted(_read_whole_rows(text))
                if not block:
                    break
                if block.isspace():
                    continue
                count = text.lines_read - line + 1 + (not block.endswith("\n"))
                chunk = self._parse_regular(block, wanted, first, line, count)
                chunk = chunk or self._parse_irregular(block, wanted, first, line)
                first += len(chunk.rows) + len(chunk.faults)
                chunk.done = text.done
                for column in wanted:
                    if self._may_be_guarded and "'" in block:
                        chunk.cells[column] = pc.replace_substring_regex(
                            chunk.cells[column], _GUARDED, r"\1"
                        )
                    if column.element is not None:
                        chunk.cells[column] = _element(chunk.cells[column], column.element)
                if not block.endswith("\n") and any(c.index == self._width - 1 for c in wanted):
                    self.notices.append(NO_FINAL_LINE_BREAK)
                yield chunk
            if text.guessed_code_page:
                self.notices.append("it is not UTF-8, so it is read as cp1252; see --encoding")

    def _parse_regular(
        self, block: str, wanted: Sequence[SourceColumn], first: int, line: int, count: int
    ) -> Chunk | None:
        """The fast path: parse a block in which every line is one row. None for any other block."""
        delimiter, header = self._layout.delimiter, self._layout.header
        if header is None or "#" in block or header.rstrip("\n") in block:
            return None
        if delimiter == SPACES and '"' not in block:
            block = "\n".join(" ".join(row.split()) for row in block.split("\n"))
        elif delimiter != SPACES and '"' in block and (' "' in block or '" ' in block):
            return None
        try:
            table = delimited.parse(block, delimiter, self._width, _indexes(wanted))
        except pa.ArrowInvalid:
            return None
        some = table.column(0)
        maybe_blank = pc.any(pc.equal(pc.ascii_trim(some, " \t-="), "")).as_py()
        if len(table) != count or (maybe_blank and any(map(NOT_A_ROW.match, block.splitlines()))):
            return None
        if not block.endswith("\n") and block.count('"') % 2:
            return None
        return Chunk(_cells(table, wanted), numbered(first, count), 0, numbered(line, count))

    def _parse_irregular(
        self, block: str, wanted: Sequence[SourceColumn], first: int, line: int
    ) -> Chunk:
        """The slow path: parse line by line, skip comments and repeated headers, report
        bad rows."""
        records: list[str] = []
        places: list[tuple[int, int]] = []
        faults: list[Fault] = []
        source = block.split("\n")
        at = 0
        while at < len(source):
            start, record = at, source[at]
            at += 1
            if NOT_A_ROW.match(record):
                self._note_comment(record)
                continue
            while ends_inside_quotes(record, self._layout.delimiter) and at < len(source):
                record, at = f"{record}\n{source[at]}", at + 1
                if len(record) > streams.MAX_LINE or at - start > 100:
                    break
            if unclosed := ends_inside_quotes(record, self._layout.delimiter):
                record, at = source[start], start + 1
            if self._is_header(record):  # A repeated header, as in files joined by `cat`.
                continue
            cells = delimited.outline(record, self._layout.delimiter)
            if len(cells) > self._width:  # The extra ones may be quoted blanks.
                cells = split(record, self._layout.delimiter)
            row = first + len(records) + len(faults)
            if not unclosed and self._is_whole(cells):
                records.append(record)
                places.append((row, line + start))
                continue
            cause = f"it has {len(cells)} values where {self._width} are expected"
            fault = Fault(row, line + start, "", "a quote is never closed" if unclosed else cause)
            if at == len(source) and (unclosed or len(cells) < self._width):
                raise FileError(self.path, f"the file is truncated in {fault}")
            faults.append(Fault(row, fault.line, "", fault.cause, record))
        table = delimited.parse_rows(records, self._layout.delimiter, self._width, _indexes(wanted))
        rows, lines = np.array(places, dtype=np.int64).reshape(-1, 2).T
        return Chunk(_cells(table, wanted), rows, 0, lines, faults)

    def _is_header(self, record: str) -> bool:
        names = self._layout.names
        if max(names, key=len) not in record:
            return False
        return [cell.strip() for cell in split(record, self._layout.delimiter)] == names

    def _is_whole(self, cells: list[str]) -> bool:
        # In the headerless Schneider catalogs the last column is an alternative name, which may be
        # blank or contain spaces, so the number of cells varies.
        if self._layout.header is None:
            return len(cells) >= max(len(self._layout.names), min(self._width - 3, 73))
        named = len(self._layout.names)
        while named and not self._layout.names[named - 1]:  # The header ends in a delimiter.
            named -= 1
        return len(cells) >= named and not "".join(cells[self._width :]).strip()

    def _note_comment(self, line: str) -> None:
        self.extent.read_remarks(line)  # VizieR reports truncation in a comment at the end.
        message = "rows that begin with # are taken as comments"
        looks_like_row = "#" in line and len(split(line, self._layout.delimiter)) == self._width
        if looks_like_row and message not in self.notices:
            self.notices.append(message)


def _indexes(wanted: Sequence[SourceColumn]) -> list[int]:
    return list(dict.fromkeys(column.index for column in wanted))


def _cells(table: Any, wanted: Sequence[SourceColumn]) -> dict[SourceColumn, Any]:
    return {column: table.column(str(column.index)).chunk(0) for column in wanted}


def _read_whole_rows(text: streams.Text) -> str:
    """Read a block of text, with up to 100 more lines if it would end inside a quoted cell."""
    block = text.read(_BLOCK)
    if '"' in block and block.count('"') % 2:
        for _ in range(100):
            block += (line := text.read(0))
            if line.count('"') % 2:
                break
    return block


def _element(cells: Any, element: int) -> Any:
    """Extract one element from cells written as [1,2,3,4,5].

    A malformed cell is returned unchanged, so that it is refused when parsed as a number.
    """
    others = r"[^,\s]+[,\s]+"
    pattern = rf"^\s*[\[({{]\s*(?:{others}){{{element}}}([^,\s\])}}]+)"
    pattern += rf"(?:[,\s]+[^,\s\])}}]+){{{4 - element}}}\s*[\])}}]\s*$"
    return pc.replace_substring_regex(cells, pattern, r"\1")
