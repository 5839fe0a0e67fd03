"""VOTables.

astropy reads the metadata and any binary data, which are held in memory whole. Rows written as XML
text (TABLEDATA), as VizieR sends them, are streamed.
"""

from __future__ import annotations

import io
import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa
from astropy.io import votable

from loaders.formats import streams
from loaders.formats.table import (
    CHUNK_ROWS,
    Chunk,
    Declared,
    Fault,
    FileError,
    SourceColumn,
    SourceTable,
    astropy_cells,
    numbered,
)

MAX_BYTES = 2 << 30
_BLOCK, _TEXT_ROWS = 1 << 14, 4096
_BOOLEANS = {"T": "true", "t": "true", "1": "true", "F": "false", "f": "false", "0": "false"}


class VoTable(SourceTable):
    def __init__(self, path: Path, recognize: Callable[[list[str]], int]) -> None:
        super().__init__(path, "VOTable")
        walk = _Walk(path)
        deque(walk.rows(), maxlen=0)
        if any(_tag(e) == "STREAM" and "href" in str(e.keys()) for e in walk.holder.iter()):
            # Refused, because astropy would download whatever address the file links to.
            raise FileError(path, "the VOTable only links to its data; download the data itself")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                document = votable.parse(io.BytesIO(walk.description()), verify="ignore")
                described = {int(table.name): table for table in document.iter_tables()}
                tables = {k: t.to_table(use_names_over_ids=True) for k, t in described.items()}
        except Exception as error:  # The parser raises many kinds of exception.
            raise FileError(path, f"the VOTable is truncated or damaged ({error})") from None
        if not any(table.columns for table in tables.values()):
            raise FileError(path, "the VOTable holds no table")
        if any(info.value == "OVERFLOW" for info in document.iter_info()):
            raise FileError(path, "the service truncated this result; ask it for unlimited rows")
        self._number = max(tables, key=lambda number: recognize(tables[number].colnames))
        self._table, self._fields = tables[self._number], described[self._number].fields
        if len(tables) > 1:
            self.notices.append(f"of {len(tables)} tables, only the one that fits best is read")
        self._declare_columns(walk)

    def _declare_columns(self, walk: _Walk) -> None:
        """Declare the columns, with their units as the XML spells them.

        The parsed units are not used, because astropy would take an unknown word for a new unit.
        """
        systems = {e.get("ID"): e for e in walk.holder.iter() if _tag(e) == "COOSYS"}
        table = list(_within(walk.holder, "TABLE"))[self._number]
        written = list(_within(table, "FIELD"))
        if len(written) != len(self._fields):  # The table refers to another table's fields.
            written = [Element("FIELD", unit=str(field.unit or "")) for field in self._fields]
        columns = []
        for column, element in zip(self._table.itercols(), written, strict=True):
            system = systems.get(element.get("ref"), Element("COOSYS"))
            description = f"{column.description or ''} {system.get('system', '')}".strip()
            width = math.prod(column.shape[1:])
            unit, ucd = element.get("unit"), element.get("ucd")
            columns.append(Declared(column.name, width, unit, description, ucd))
        self.declare(columns)
        for info in (e for e in walk.holder.iter() if _tag(e) == "INFO"):
            self.extent.read_remarks(f"{info.get('name')}={info.get('value')} {info.text}")

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        if not len(self._table):
            yield from self._text_chunks(wanted)
        for first in range(0, len(self._table), CHUNK_ROWS):
            part = self._table[first : first + CHUNK_ROWS]
            cells = {column: astropy_cells(part, column) for column in wanted}
            yield Chunk(
                cells, numbered(first + 1, len(part)), (first + len(part)) / len(self._table)
            )

    def _text_chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        walk, width = _Walk(self.path), len(self._fields)
        texts = ([cell.text for cell in row] for table, row in walk.rows() if table == self._number)
        rows = enumerate(texts, 1)
        while part := list(islice(rows, _TEXT_ROWS)):
            whole = {number: row for number, row in part if len(row) == width}
            faults = [
                Fault(number, None, "", f"it has {len(row)} values where {width} are expected")
                for number, row in part
                if number not in whole
            ]
            cells = {c: self._cells(c, [row[c.index] for row in whole.values()]) for c in wanted}
            yield Chunk(cells, np.array(list(whole), np.int64), walk.done, faults=faults)

    def _cells(self, column: SourceColumn, texts: list[str | None]) -> Any:
        field = self._fields[column.index]
        cells = [(text or "").strip() for text in texts]
        if column.element is not None:  # A malformed array is passed on whole, to be refused later.
            bands = (cell.replace(",", " ").split() for cell in cells)
            cells = [
                b[column.element] if len(b) == 5 else f"[{' '.join(b)}]" if b else "" for b in bands
            ]
        if field.datatype in ("boolean", "bit"):
            cells = [_BOOLEANS.get(cell, cell) for cell in cells]
        if (null := field.values.null) is not None:
            cells = ["" if _is_null(cell, null) else cell for cell in cells]
        return pa.array(cells, pa.string())


def _is_null(cell: str, null: Any) -> bool:
    try:
        return bool(type(null)(cell) == null)
    except (ValueError, OverflowError, TypeError):
        return False


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


class _Walk:
    """One streaming pass through the XML. It yields the rows and keeps the rest of the tree."""

    def __init__(self, path: Path) -> None:
        self._path = path
        builder = ElementTree.TreeBuilder()
        # An artificial root element, which gives access to the tree while it is being built.
        self.holder = builder.start("holder", {})
        self._parser = ElementTree.XMLParser(target=builder)
        self.done = 0.0

    def rows(self) -> Iterator[tuple[int, Element]]:
        """Each TR, with the number of its TABLE."""
        size = 0
        try:
            with streams.open_bytes(self._path) as stream:
                while block := stream.read(_BLOCK):
                    size, self.done = size + len(block), stream.source.done
                    if max(size, self._path.stat().st_size) > MAX_BYTES:
                        raise FileError(
                            self._path, "a VOTable is limited to 2 GiB; export FITS or TSV instead"
                        )
                    self._parser.feed(block)
                    yield from self._take_rows(leaving=1)  # The last may be unfinished.
            self._parser.close()
        except (ElementTree.ParseError, ValueError, LookupError, RecursionError) as error:
            raise FileError(self._path, f"the VOTable is truncated or damaged ({error})") from None
        yield from self._take_rows(leaving=0)

    def _take_rows(self, leaving: int) -> Iterator[tuple[int, Element]]:
        for number, table in enumerate(_within(self.holder, "TABLE")):
            for data in _within(table, "TABLEDATA"):
                rows = data[: max(len(data) - leaving, 0)]
                del data[: len(rows)]
                yield from ((number, row) for row in rows)

    def description(self) -> bytes:
        """The XML that remains once the rows are removed, with each table renamed to its number."""
        for number, table in enumerate(_within(self.holder, "TABLE")):
            table.set("name", str(number))
            table.attrib.pop("nrows", None)  # astropy would allocate memory for that many rows.
        return bytes(ElementTree.tostring(self.holder[0], "utf-8", xml_declaration=True))


def _within(parent: Element, tag: str) -> Iterator[Element]:
    for child in parent:
        if _tag(child) == tag:
            yield child
        elif _tag(child) in ("VOTABLE", "RESOURCE", "DATA"):
            yield from _within(child, tag)
