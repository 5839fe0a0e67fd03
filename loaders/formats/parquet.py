"""Parquet files."""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from loaders.formats import astropy_header, streams
from loaders.formats.table import (
    CHUNK_ROWS,
    Cells,
    Chunk,
    Declared,
    FileError,
    SourceColumn,
    SourceTable,
    numbered,
)

# The exceptions that a damaged Parquet file can raise. Not all of them are Arrow's own.
_DAMAGE = (pa.ArrowException, OSError, ValueError, KeyError, ElementTree.ParseError)


class ParquetTable(SourceTable):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "Parquet")
        source = streams.uncompressed(path, self).open("rb")
        weakref.finalize(self, source.close)
        try:
            self._file = pyarrow.parquet.ParquetFile(source, buffer_size=1 << 20, pre_buffer=False)
            columns = [self._declared(field) for field in self._file.schema_arrow]
            notes = self._file.metadata.metadata or {}
            if votable := notes.get(b"IVOA.VOTable-Parquet.content"):
                columns = _with_votable_notes(columns, votable)
            if header := notes.get(b"table_meta_yaml"):
                columns = astropy_header.complete(path, columns, header.decode().split("\n"))
        except _DAMAGE as error:
            raise FileError(path, f"the Parquet file is truncated or damaged ({error})") from None
        self.declare(columns)

    def _declared(self, field: Any) -> Declared:
        width = 1
        if field.type.num_fields:  # a list or a record
            first = next(self._file.iter_batches(100, columns=[field.name]), None)
            cells = first.column(0).drop_null().to_pylist() if first else []
            width = len(cells[0]) if cells and isinstance(cells[0], list) else 0
        notes = {key.lower(): text.decode() for key, text in (field.metadata or {}).items()}
        unit = notes.get(b"unit") or notes.get(b"units")
        return Declared(field.name, width, unit, notes.get(b"description"), notes.get(b"ucd"))

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        names = list(dict.fromkeys(column.name for column in wanted))
        first = 1
        try:
            for batch in self._file.iter_batches(CHUNK_ROWS, columns=names, use_threads=False):
                cells = {c: _cells(batch.column(c.name), c.element) for c in wanted}
                done = (first + len(batch) - 1) / max(self._file.metadata.num_rows, 1)
                yield Chunk(cells, numbered(first, len(batch)), done)
                first += len(batch)
        except _DAMAGE as error:
            raise FileError(self.path, f"cannot read on from row {first} ({error})") from None


def _with_votable_notes(columns: list[Declared], votable: bytes) -> list[Declared]:
    """Add the units, descriptions and UCDs from VOParquet metadata, as TOPCAT writes it.

    Its FIELD elements are in the same order as the columns.
    """
    fields = ElementTree.fromstring(votable).findall(".//{*}FIELD")
    return [
        column._replace(
            unit=column.unit or field.get("unit"),
            description=column.description or field.findtext("{*}DESCRIPTION"),
            ucd=column.ucd or field.get("ucd"),
        )
        for column, field in zip(columns, fields[: len(columns)], strict=True)
    ]


def _cells(array: Any, element: int | None) -> Cells:
    if array.type.num_fields:
        array = pc.list_element(array, element or 0)
    kind = array.type
    if not (pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind)):
        text = array.cast(pa.string())
        text.validate(full=True)  # Arrow does not check that it is UTF-8.
        return text
    # Nulls are filled first: numpy would turn integers with nulls into floats and round the ids.
    filled = array.fill_null(pa.scalar(0).cast(kind)).to_numpy(zero_copy_only=False)
    return np.ma.masked_array(filled, array.is_null().to_numpy(zero_copy_only=False))
