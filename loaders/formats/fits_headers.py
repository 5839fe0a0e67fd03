"""The headers of a FITS file: which extension is the table, and how its rows are laid out."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io.fits import Header, VerifyError

from loaders.formats import astropy_header, streams
from loaders.formats.table import Declared, FileError, SourceTable, check_column_count, spread_bands

_BLOCK = 2880
_MAX_HEADER_BLOCKS = 2000
_TYPES = {"L": "S1", "B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_OTHER_BYTES = {"X": 1 / 8, "C": 8, "M": 16, "P": 8, "Q": 16}
_ASTROPY_HEADER = re.compile(
    r"--BEGIN-ASTROPY-SERIALIZED-COLUMNS--\n(.*)\n--END-ASTROPY", re.DOTALL
)


@dataclass(frozen=True)
class FitsColumn:
    declared: Declared
    offset: int
    dtype: str
    code: str
    # The shape of one cell, from TDIM, without the dimension that is a string's length.
    shape: tuple[int, ...]


@dataclass
class Extension:
    number: int
    header: Any
    start: int  # the byte offset of its data in the file
    fields: list[FitsColumn]
    columns: list[Declared] = field(default_factory=list)
    keywords: dict[str, Any] = field(default_factory=dict)
    comments: str = ""
    has_rivals: bool = False
    partner: Extension | None = None  # another table with more columns of the same rows

    @property
    def rows_in_cells(self) -> int:
        """The number of logical rows if the table is column-oriented, otherwise 0.

        A column-oriented table has one FITS row, each cell of which holds a whole column.
        """
        lengths = {f.shape[-1] if f.shape else 1 for f in self.fields}
        is_by_column = self.header["NAXIS2"] == 1 and len(lengths) == 1 and len(self.fields) > 1
        return lengths.pop() if is_by_column and lengths != {1} else 0

    def declared(self) -> list[Declared]:
        if not self.rows_in_cells:
            return [f.declared for f in self.fields]
        return [
            f.declared._replace(width=math.prod(f.shape[:-1]) if f.declared.width else 0)
            for f in self.fields
        ]

    def describe(self, table: SourceTable) -> None:
        table.declare(self.columns)
        table.keywords = self.keywords
        table.extent.read_remarks(self.comments)
        if self.has_rivals:
            table.notices.append(f"of several similar tables, only extension {self.number} is read")


def choose_table(path: Path, recognize: Callable[[list[str]], int]) -> Extension | None:
    """Choose the table extension with the most recognized columns; the first if several tie."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Old SDSS headers bend the standard.
            return _choose(path, _read_headers(path), recognize)
    except (KeyError, ValueError, TypeError, ArithmeticError, IndexError, VerifyError) as error:
        raise FileError(path, f"a FITS header is damaged ({error})") from None


def _choose(
    path: Path, hdus: list[tuple[Any, int, int]], recognize: Callable[[list[str]], int]
) -> Extension | None:
    tables = [
        Extension(number, header, start, _fields(path, header))
        for number, (header, start, _) in enumerate(hdus)
        if header.get("XTENSION") in ("BINTABLE", "TABLE", "A3DTABLE")
    ]
    if not tables:
        # SDSS writes a field without objects as two bare headers.
        if len(hdus) == 1 or any(size for _, _, size in hdus):
            raise FileError(path, "this FITS file has no table, or is truncated before it")
        return None
    scores = [recognize([c.label for c in spread_bands(table.declared())]) for table in tables]
    best = tables[scores.index(max(scores))]
    best.has_rivals, best.columns = scores.count(max(scores)) > 1, best.declared()
    best.partner = _partner(best, tables, recognize)
    for header in (hdus[0][0], best.header):
        best.keywords |= {k.lower(): header[k] for k in ("RUN", "CAMCOL") if k in header}
        # Include the cards with blank keywords, because VizieR writes remarks there too.
        best.comments += "\n".join(
            str(card.value) for card in header.cards if card.keyword in ("COMMENT", "HISTORY", "")
        )
    # A unit that FITS has no name for, such as the maggy, is recorded only in the YAML header that
    # astropy writes into the comments.
    if found := _ASTROPY_HEADER.search(best.comments):
        lines = found[1].replace("\\\n", "").split("\n")
        best.columns = astropy_header.complete(path, best.columns, lines)
    return best


def _partner(
    best: Extension, tables: list[Extension], recognize: Callable[[list[str]], int]
) -> Extension | None:
    """DESI's redshift files have the redshifts in one table and the positions in another, row by row."""

    def names(*joined: Extension) -> list[str]:
        return [field.declared.name for table in joined for field in table.fields]

    alike = [
        table
        for table in tables
        if names(table)[:1] == names(best)[:1] == ["TARGETID"]
        and table.header["NAXIS2"] == best.header["NAXIS2"]
    ]
    other = max(alike, key=lambda table: recognize(names(best, table)), default=best)
    if recognize(names(best, other)) == recognize(names(best)):
        return None
    other.columns, best.has_rivals = other.declared(), False
    return other


def _read_headers(path: Path) -> list[tuple[Any, int, int]]:
    """Each header, with the byte offset and the size in bytes of its data."""
    hdus: list[tuple[Any, int, int]] = []
    position = 0
    with streams.open_bytes(path) as stream:
        while (block := stream.read(_BLOCK)) and (not hdus or b"XTENSION".startswith(block[:8])):
            cards = block
            while not re.match(rb"(?:.{80})*?END {77}", block, re.DOTALL):
                block = stream.read(_BLOCK)
                cards += block
                if not block:
                    raise FileError(path, f"it is truncated in header {len(hdus)}")
                if len(cards) > _MAX_HEADER_BLOCKS * _BLOCK:
                    limit = f"the limit of {_MAX_HEADER_BLOCKS * _BLOCK // 80:,} cards"
                    raise FileError(path, f"header {len(hdus)} is damaged, or longer than {limit}")
            header = Header.fromstring(cards.decode("ascii", "replace"))
            axes = [_count(header, f"NAXIS{k + 1}") for k in range(_count(header, "NAXIS"))]
            size = math.prod(axes) if axes else 0
            size += _count(header, "PCOUNT") if "PCOUNT" in header else 0
            size *= int(abs(header["BITPIX"])) // 8
            position += len(cards)
            hdus.append((header, position, size))
            there = stream.skip(size + -size % _BLOCK)
            if there < size:
                rows = f", in row {there // axes[0] + 1} of {axes[-1]}" if axes else ""
                raise FileError(path, f"it is truncated in extension {len(hdus) - 1}{rows}")
            position += there
    return hdus


def _count(header: Any, keyword: str) -> int:
    count = header[keyword]
    if not isinstance(count, int) or count < 0:
        raise ValueError(f"{keyword} is {count}")
    return count


def _fields(path: Path, header: Any) -> list[FitsColumn]:
    check_column_count(path, _count(header, "TFIELDS"))
    if (header["NAXIS"], header["BITPIX"]) != (2, 8):
        raise ValueError("a table has NAXIS = 2 and BITPIX = 8")
    fields, offset = [], 0
    for number in range(1, header["TFIELDS"] + 1):
        form = str(header[f"TFORM{number}"]).strip().upper()
        if header["XTENSION"] == "TABLE":  # Every cell of an ASCII table is text.
            form = re.sub(r"^\w(\d+).*", r"\1A", form)
            offset = _count(header, f"TBCOL{number}") - 1
        parsed = re.match(r"(\d*)([A-Z])", form)
        if not parsed:
            raise ValueError(f"TFORM{number} is '{form}'")
        repeat, code = int(parsed[1] or 1), parsed[2]
        shape = tuple(map(int, re.findall(r"\d+", str(header.get(f"TDIM{number}", repeat)))))
        if code == "A":
            width, dtype, size, shape = min(repeat, 1), f"S{repeat}", repeat, shape[1:]
        elif code in _TYPES:
            width, dtype, size = repeat, _TYPES[code], repeat * np.dtype(_TYPES[code]).itemsize
        else:
            width, dtype, size = 0, "", math.ceil(repeat * _OTHER_BYTES[code])
        name = str(header.get(f"TTYPE{number}", f"col{number}"))
        notes = [header.get(f"{keyword}{number}") for keyword in ("TUNIT", "TCOMM", "TUCD")]
        fields.append(FitsColumn(Declared(name, width, *notes), offset, dtype, code, shape))
        if offset < 0 or offset + size > header["NAXIS1"]:
            raise ValueError(f"column {name} does not fit in a row")
        offset += size
        header.get(f"TNULL{number}")  # Read it now, so that an unreadable card raises here.
        for keyword in (f"TSCAL{number}", f"TZERO{number}"):
            if not isinstance(header.get(keyword, 0), int | float):
                raise ValueError(f"{keyword} is not a number")
    return fields
