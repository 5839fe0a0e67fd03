"""Fixed-width text tables. The positions of the columns come from a header that astropy read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from loaders.formats import streams
from loaders.formats.extent import NO_FINAL_LINE_BREAK
from loaders.formats.table import Chunk, Declared, Fault, FileError, SourceColumn, SourceTable


class FixedWidthTable(SourceTable):
    def __init__(
        self, path: Path, container: str, columns: Sequence[Any], skip: int, encoding: str | None
    ) -> None:
        super().__init__(path, container)
        self._described, self._skip, self._encoding = columns, skip, encoding
        if not columns:
            raise FileError(path, "its header describes no columns")
        notes = ((getattr(c, "unit", None), getattr(c, "description", None)) for c in columns)
        self.declare([Declared(c.name, 1, *note) for c, note in zip(columns, notes, strict=True)])

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        first, width = 1, max(column.end for column in self._described)
        edges = self._edges(wanted)
        with closing(streams.Text(self.path, self._encoding)) as text:
            for _ in range(self._skip):
                text.read(0)
            while block := text.read(1 << 22):
                lines = dict(enumerate(filter(str.strip, block.split("\n")), first))
                first += len(lines)
                if lines and not block.endswith("\n"):
                    *others, last = map(len, lines.values())
                    if last < min(width, max(others, default=width)):
                        raise FileError(self.path, f"it is truncated in row {first - 1}")
                    if last < width:
                        self.notices.append(NO_FINAL_LINE_BREAK)
                faults = list(_overflows(lines, edges))
                for fault in faults:
                    del lines[fault.row]
                cells = {column: self._cells(column, lines) for column in wanted}
                yield Chunk(cells, np.array(list(lines), np.int64), text.done, faults=faults)

    def _edges(self, wanted: Sequence[SourceColumn]) -> dict[int, str]:
        """The character positions that border a wanted column but belong to no column.

        Each is mapped to the label of the column that it borders.
        """
        edges = {}
        for column in wanted:
            its = self._described[column.index]
            for place in (its.start - 1, its.end):
                if place >= 0 and not any(c.start <= place < c.end for c in self._described):
                    edges[place] = column.label
        return edges

    def _cells(self, column: SourceColumn, lines: dict[int, str]) -> Any:
        described = self._described[column.index]
        null = getattr(described, "null", None)
        cut = (line[described.start : described.end].strip() for line in lines.values())
        return pa.array(["" if cell == null else cell for cell in cut], pa.string())


def _overflows(lines: dict[int, str], edges: dict[int, str]) -> Iterator[Fault]:
    """Find rows with a digit or sign just outside a column, which would be silently cut off."""
    for row, line in lines.items():
        for place, label in edges.items():
            if line[place : place + 1].strip() and re.match(r"[-+]?\d", line[place : place + 2]):
                yield Fault(row, None, label, "the value reaches outside its column", line)
                break
