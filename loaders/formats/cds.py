"""Fixed-width CDS tables, described by a ReadMe beside them or by their own preamble."""

from __future__ import annotations

import fnmatch
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import pyarrow as pa

from loaders.formats import streams
from loaders.formats.table import Chunk, FileError, SourceColumn, SourceTable, numbered

_HEADING = re.compile(r"Byte-by-byte Description of file:?(.*)", re.IGNORECASE)
_RULE = re.compile(r"[-=]{10,}\s*$")


def open_described(path: Path, head: list[str], encoding: str | None) -> SourceTable | None:
    """A reader if `path` has a byte-by-byte description, else None."""
    for start, line in enumerate(head):
        if _HEADING.match(line):
            rules = [number for number, line in enumerate(head) if _RULE.match(line)]
            return CdsTable(path, head[start:], max(rules, default=0) + 1, encoding)
    name = re.sub(r"\.(gz|bz2|xz)$", "", path.name)
    for readme in (path.with_name(n) for n in ("ReadMe", "ReadMe.txt", "README")):
        lines = streams.first_lines(readme, None) if readme.is_file() else []
        for start, line in enumerate(lines):
            heading = _HEADING.match(line)
            if heading and any(fnmatch.fnmatch(name, p) for p in re.split(r"[,\s]+", heading[1])):
                return CdsTable(path, lines[start:], 0, encoding)
    return None


class CdsTable(SourceTable):
    def __init__(self, path: Path, description: list[str], skip: int, encoding: str | None) -> None:
        from astropy.io import ascii

        super().__init__(path, "CDS text")
        self._skip, self._encoding = skip, encoding
        header = ascii.Cds().header
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                header.data = ascii.Cds().data
                header.get_cols([line.rstrip("\n") for line in description])
        except Exception as error:  # The parser raises many kinds.
            raise FileError(path, f"its byte-by-byte description is unreadable ({error})") from None
        self._described = header.cols
        self.declare([(column.name, 1, column.unit) for column in header.cols])

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        first, width = 1, max(column.end for column in self._described)
        with closing(streams.Text(self.path, self._encoding)) as text:
            for _ in range(self._skip):
                text.read(0)
            while block := text.read(1 << 22):
                lines = [line for line in block.split("\n") if line.strip()]
                if lines and not block.endswith("\n") and len(lines[-1]) < width:
                    raise FileError(self.path, f"it is truncated in row {first + len(lines) - 1}")
                cells = {}
                for column in wanted:
                    described = self._described[column.index]
                    null = getattr(described, "null", None)
                    cut = (line[described.start : described.end].strip() for line in lines)
                    cells[column] = pa.array(["" if c == null else c for c in cut], pa.string())
                yield Chunk(cells, numbered(first, len(lines)), text.done)
                first += len(lines)
