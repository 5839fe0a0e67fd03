"""Parquet files."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from loaders.formats import streams
from loaders.formats.table import (
    CHUNK_ROWS,
    Cells,
    Chunk,
    FileError,
    SourceColumn,
    SourceTable,
    numbered,
)


class ParquetTable(SourceTable):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "Parquet")
        source: Any = str(path)
        with streams.open_bytes(path) as stream:
            if stream.source.compressed:  # Parquet is read from its end, which needs a real file.
                source = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as the reader)
                shutil.copyfileobj(stream, source)
        try:
            self._file = pyarrow.parquet.ParquetFile(source, buffer_size=1 << 20, pre_buffer=False)
            self.declare([self._shape(field) for field in self._file.schema_arrow])
        except (pa.ArrowException, OSError) as error:
            raise FileError(path, f"the Parquet file is truncated or damaged ({error})") from None

    def _shape(self, field: Any) -> tuple[str, int, str]:
        width = 1
        if pa.types.is_nested(field.type):
            first = next(self._file.iter_batches(100, columns=[field.name]), None)
            cells = first.column(0).drop_null().to_pylist() if first else []
            width = len(cells[0]) if cells and isinstance(cells[0], list) else 0
        return field.name, width, (field.metadata or {}).get(b"unit", b"").decode()

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        names = list(dict.fromkeys(column.name for column in wanted))
        first = 1
        try:
            for batch in self._file.iter_batches(CHUNK_ROWS, columns=names, use_threads=False):
                cells = {c: _cells(batch.column(c.name), c.element) for c in wanted}
                done = (first + len(batch) - 1) / self._file.metadata.num_rows
                yield Chunk(cells, numbered(first, len(batch)), done)
                first += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise FileError(self.path, f"cannot read on from row {first} ({error})") from None


def _cells(array: Any, element: int | None) -> Cells:
    if element is not None:
        array = pc.list_element(array, element)
    kind = array.type
    if not (pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind)):
        return array.cast(pa.string())
    # Nulls are filled first: numpy would turn integers with nulls into floats and round the ids.
    filled = array.fill_null(pa.scalar(0).cast(kind)).to_numpy(zero_copy_only=False)
    return np.ma.masked_array(filled, array.is_null().to_numpy(zero_copy_only=False))
