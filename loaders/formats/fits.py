"""FITS tables, read as a stream so that memory stays flat even when they are compressed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from loaders.formats import streams
from loaders.formats.fits_headers import Extension
from loaders.formats.table import (
    CHUNK_ROWS,
    Cells,
    Chunk,
    FileError,
    SourceColumn,
    SourceTable,
    numbered,
)

_CHUNK_BYTES = 8 << 20


class FitsTable(SourceTable):
    def __init__(self, path: Path, extension: Extension | None) -> None:
        super().__init__(path, "FITS")
        self.row_bytes = max(1, extension.header["NAXIS1"]) if extension else 1
        self.chunk_rows = max(1, min(CHUNK_ROWS, _CHUNK_BYTES // self.row_bytes))
        self._extension = extension
        if extension:
            extension.describe(self)
            if extension.header["NAXIS1"] > _CHUNK_BYTES:
                raise FileError(
                    path, f"its rows are longer than the limit of {_CHUNK_BYTES >> 20} MiB"
                )

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        extension = self._extension
        if extension is None or not self.columns:
            return
        row_bytes, n_rows, step = self.row_bytes, extension.header["NAXIS2"], self.chunk_rows
        with streams.open_bytes(self.path) as stream:
            stream.skip(extension.start)
            for first in range(0, n_rows, step):
                count = min(step, n_rows - first)
                data = stream.read(count * row_bytes)
                if len(data) < count * row_bytes:
                    raise FileError(self.path, "it was truncated while being read")
                cells = {column: _cells(extension, data, count, column) for column in wanted}
                yield Chunk(cells, numbered(first + 1, count), (first + count) / n_rows)


class JoinedFitsTables(SourceTable):
    """Two tables side by side. Both begin with the id of each row."""

    def __init__(self, path: Path, first: Extension, second: Extension) -> None:
        super().__init__(path, f"FITS, extensions {first.number} and {second.number}")
        self._tables = FitsTable(path, first), FitsTable(path, second)
        for table in self._tables:
            table.chunk_rows = min(each.chunk_rows for each in self._tables)
        names = {column.name for column in self._tables[0].columns}
        self._of_second = {
            replace(column, index=len(first.fields) + column.index): column
            for column in self._tables[1].columns
            if column.name not in names
        }
        self.columns = [*self._tables[0].columns, *self._of_second]

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        first, second = self._tables
        theirs = {column: self._of_second[column] for column in wanted if column in self._of_second}
        for left, right in zip(
            first.chunks(
                [first.columns[0], *(column for column in wanted if column not in theirs)]
            ),
            second.chunks([second.columns[0], *theirs.values()]),
            strict=True,
        ):
            if not np.array_equal(left.cells[first.columns[0]], right.cells[second.columns[0]]):
                raise FileError(
                    self.path, f"its two tables list {first.columns[0].name} in different orders"
                )
            left.cells |= {column: right.cells[own] for column, own in theirs.items()}
            yield left


def _cells(extension: Extension, data: bytes, count: int, column: SourceColumn) -> Cells:
    field = extension.fields[column.index]
    dtype = np.dtype(field.dtype)
    offset = field.offset + (column.element or 0) * dtype.itemsize
    stored = np.ndarray((count,), dtype, data, offset, (len(data) // count,))
    return physical_values(extension, column, stored)


def physical_values(extension: Extension, column: SourceColumn, stored: Any) -> Cells:
    """Convert a column's stored cells to physical values, by applying TNULL, TSCAL and TZERO."""
    header, number = extension.header, column.index + 1
    cells = stored.astype(stored.dtype.newbyteorder("="))
    if extension.fields[column.index].code == "L":
        return np.ma.masked_array(cells.view("S1") == b"T", cells.view("S1") == b"")
    null = header.get(f"TNULL{number}")
    if cells.dtype.kind == "S":
        if "TEXTESC" in header:  # sqls sets this keyword when it exports non-ASCII text as escapes.
            with suppress(UnicodeError):
                cells = np.char.encode(np.char.decode(cells, "unicode_escape"), "utf-8")
        return np.where(np.char.strip(cells) == str(null).encode(), b"", cells) if null else cells
    if isinstance(null, int):
        cells = np.ma.masked_array(cells, cells == null)
    scale, zero = header.get(f"TSCAL{number}", 1), header.get(f"TZERO{number}", 0)
    if (scale, zero) == (1, 0):
        return cells
    if scale == 1 and zero == 2**63 and cells.dtype.kind == "i":  # unsigned 64-bit integers
        return cells.astype(np.uint64) + np.uint64(2**63)
    exact = scale == 1 and cells.dtype.kind in "iu" and abs(zero) < 2**62 and zero == int(zero)
    return cells.astype(np.int64) + int(zero) if exact else cells.astype(float) * scale + zero
