"""FITS tables, read as a stream so that memory stays flat even when they are compressed."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io.fits import Header, VerifyError

from loaders.formats import streams
from loaders.formats.table import (
    CHUNK_ROWS,
    Cells,
    Chunk,
    FileError,
    SourceColumn,
    SourceTable,
    check_column_count,
    numbered,
    spread_bands,
)

_BLOCK = 2880
_CHUNK_BYTES = 8 << 20
_MAX_HEADER_BLOCKS = 2000
_TYPES = {"L": "S1", "B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_OTHER_BYTES = {"X": 1 / 8, "C": 8, "M": 16, "P": 8, "Q": 16}


@dataclass(frozen=True)
class _Field:
    name: str
    width: int
    unit: str
    offset: int
    dtype: str
    code: str


class FitsTable(SourceTable):
    """The table extension with the most columns of use; the first of them if several tie."""

    def __init__(self, path: Path, recognize: Callable[[list[str]], int]) -> None:
        super().__init__(path, "FITS")
        self._n_rows = 0
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Old SDSS headers bend the standard.
                self._choose(self._read_headers(), recognize)
        except (KeyError, ValueError, TypeError, VerifyError) as error:
            raise FileError(path, f"a FITS header is damaged ({error})") from None

    def _choose(self, hdus: list[tuple[Any, int, int]], recognize: Callable[..., int]) -> None:
        tables = [
            (number, header, start, _fields(self.path, header))
            for number, (header, start, _) in enumerate(hdus)
            if header.get("XTENSION") in ("BINTABLE", "TABLE", "A3DTABLE")
        ]
        if not tables:
            # SDSS writes a field without objects as two bare headers.
            if len(hdus) == 1 or any(size for _, _, size in hdus):
                raise FileError(self.path, "this FITS file has no table, or is truncated before it")
            return
        shapes = [[(f.name, f.width, f.unit) for f in table[3]] for table in tables]
        scores = [recognize([c.label for c in spread_bands(shape)]) for shape in shapes]
        best = scores.index(max(scores))
        number, self._header, self._start, self._fields = tables[best]
        self._n_rows = self._header["NAXIS2"]
        self.declare(shapes[best])
        for header in (hdus[0][0], self._header):
            self.keywords |= {k.lower(): header[k] for k in ("RUN", "CAMCOL") if k in header}
        if scores.count(scores[best]) > 1:
            self.notices.append(f"of several similar tables, only extension {number} is read")

    def _read_headers(self) -> list[tuple[Any, int, int]]:
        """Each header, with where its data starts and how long it is."""
        hdus: list[tuple[Any, int, int]] = []
        position = 0
        with streams.open_bytes(self.path) as stream:
            while (block := stream.read(_BLOCK)) and (
                not hdus or b"XTENSION".startswith(block[:8])
            ):
                cards = block
                while not re.match(rb"(?:.{80})*?END {77}", block, re.DOTALL):
                    block = stream.read(_BLOCK)
                    cards += block
                    if not block or len(cards) > _MAX_HEADER_BLOCKS * _BLOCK:
                        raise FileError(self.path, f"it is truncated in header {len(hdus)}")
                header = Header.fromstring(cards.decode("ascii", "replace"))
                axes = [header[f"NAXIS{k + 1}"] for k in range(header["NAXIS"])]
                if min(axes, default=0) < 0:
                    raise ValueError("an axis has a negative length")
                size = (math.prod(axes) if axes else 0) + header.get("PCOUNT", 0)
                size *= abs(header["BITPIX"]) // 8
                position += len(cards)
                hdus.append((header, position, size))
                there = stream.skip(size + -size % _BLOCK)
                if there < size:
                    rows = f", in row {there // axes[0] + 1} of {axes[-1]}" if axes else ""
                    raise FileError(
                        self.path, f"it is truncated in extension {len(hdus) - 1}{rows}"
                    )
                position += there
        return hdus

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        if not self._n_rows:
            return
        row_bytes = self._header["NAXIS1"]
        step = max(1, min(CHUNK_ROWS, _CHUNK_BYTES // row_bytes))
        with streams.open_bytes(self.path) as stream:
            stream.skip(self._start)
            for first in range(0, self._n_rows, step):
                count = min(step, self._n_rows - first)
                data = stream.read(count * row_bytes)
                if len(data) < count * row_bytes:
                    raise FileError(self.path, "it was truncated while being read")
                cells = {column: self._cells(data, count, column) for column in wanted}
                yield Chunk(cells, numbered(first + 1, count), (first + count) / self._n_rows)

    def _cells(self, data: bytes, count: int, column: SourceColumn) -> Cells:
        field, number = self._fields[column.index], column.index + 1
        dtype = np.dtype(field.dtype)
        offset = field.offset + (column.element or 0) * dtype.itemsize
        stored = np.ndarray((count,), dtype, data, offset, (len(data) // count,))
        cells: Any = stored.astype(dtype.newbyteorder("="))
        if field.code == "L":
            return np.ma.masked_array(cells == b"T", cells == b"")
        null = self._header.get(f"TNULL{number}")
        if dtype.kind == "S":
            return (
                np.where(np.char.strip(cells) == str(null).encode(), b"", cells) if null else cells
            )
        if isinstance(null, int):
            cells = np.ma.masked_equal(cells, null)
        scale, zero = self._header.get(f"TSCAL{number}", 1), self._header.get(f"TZERO{number}", 0)
        if (scale, zero) == (1, 0):
            return cells
        if scale == 1 and zero == 2**63:  # unsigned 64-bit integers
            return cells.astype(np.uint64) + np.uint64(2**63)
        exact = scale == 1 and dtype.kind in "iu" and zero == int(zero)
        return cells.astype(np.int64) + int(zero) if exact else cells.astype(float) * scale + zero


def _fields(path: Path, header: Any) -> list[_Field]:
    check_column_count(path, header["TFIELDS"])
    if header["NAXIS1"] > _CHUNK_BYTES:
        raise FileError(path, f"its rows are longer than the limit of {_CHUNK_BYTES >> 20} MiB")
    fields, offset = [], 0
    for number in range(1, header["TFIELDS"] + 1):
        form = str(header[f"TFORM{number}"]).strip().upper()
        if header["XTENSION"] == "TABLE":  # Every cell of an ASCII table is text.
            form = re.sub(r"^\w(\d+).*", r"\1A", form)
            offset = header[f"TBCOL{number}"] - 1
        parsed = re.match(r"(\d*)([A-Z])", form)
        if not parsed:
            raise ValueError(f"TFORM{number} is '{form}'")
        repeat, code = int(parsed[1] or 1), parsed[2]
        if code == "A":
            width, dtype, size = min(repeat, 1), f"S{repeat}", repeat
        elif code in _TYPES:
            width, dtype, size = repeat, _TYPES[code], repeat * np.dtype(_TYPES[code]).itemsize
        else:
            width, dtype, size = 0, "", math.ceil(repeat * _OTHER_BYTES[code])
        name = str(header.get(f"TTYPE{number}", f"col{number}"))
        fields.append(_Field(name, width, header.get(f"TUNIT{number}", ""), offset, dtype, code))
        offset += size
        if offset > header["NAXIS1"]:
            raise ValueError(f"column {name} does not fit in a row")
    return fields
