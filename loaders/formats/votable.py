"""VOTables, through astropy. Unlike the other formats they are held in memory whole."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from astropy.io import votable

from loaders.formats import streams
from loaders.formats.table import (
    CHUNK_ROWS,
    Chunk,
    FileError,
    SourceColumn,
    SourceTable,
    astropy_cells,
    numbered,
)

MAX_BYTES = 2 << 30


class VoTable(SourceTable):
    def __init__(self, path: Path, recognize: Callable[[list[str]], int]) -> None:
        super().__init__(path, "VOTable")
        content = io.BytesIO()
        with streams.open_bytes(path) as stream:
            too_big = path.stat().st_size > MAX_BYTES
            while not too_big and (block := stream.read(1 << 22)):
                too_big = content.tell() + content.write(block) > MAX_BYTES
        if too_big:
            raise FileError(path, "a VOTable is limited to 2 GiB; export FITS or TSV instead")
        _refuse_remote_data(path, content.getvalue())
        content.seek(0)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                document = votable.parse(content, verify="ignore")
                tables = [t.to_table(use_names_over_ids=True) for t in document.iter_tables()]
        except Exception as error:  # The parser raises many kinds.
            raise FileError(path, f"the VOTable is truncated or damaged ({error})") from None
        if not tables:
            raise FileError(path, "the VOTable holds no table")
        if any(info.value == "OVERFLOW" for info in document.iter_info()):
            raise FileError(path, "the service truncated this result; ask it for unlimited rows")
        self._table = max(tables, key=lambda table: recognize(table.colnames))
        if len(tables) > 1:
            self.notices.append(f"of {len(tables)} tables, only the one that fits best is read")
        self.declare(
            [(c.name, c.shape[1] if c.ndim == 2 else 1, c.unit) for c in self._table.itercols()]
        )

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        for first in range(0, len(self._table), CHUNK_ROWS):
            part = self._table[first : first + CHUNK_ROWS]
            cells = {column: astropy_cells(part, column) for column in wanted}
            yield Chunk(
                cells, numbered(first + 1, len(part)), (first + len(part)) / len(self._table)
            )


def _refuse_remote_data(path: Path, content: bytes) -> None:
    """astropy would fetch the address in a STREAM element."""
    if re.search(rb"<[\w:]*STREAM[^>]*href", content.replace(b"\0", b"")):
        raise FileError(path, "the VOTable only links to its data; download the data itself")
