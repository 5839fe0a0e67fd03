"""Checking an uploaded VOTable before astropy parses it.

This pass finds what would make astropy download a URL, allocate too much memory or alter a value.
Unless it is told to refuse every departure from the standard, astropy reads 12:30:00 as a missing
number, 70000 as the largest short, and an empty integer of a VOTable 1.2 as 0.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from sqls_db.adql.expressions import MAX_TEXT
from sqls_db.errors import SqlsError
from sqls_db.web.tap.limits import MAX_UPLOAD_BYTES, MAX_UPLOAD_CELLS, MAX_UPLOAD_COLUMNS

TEXT = ("char", "unicodeChar")
TOO_LARGE = f"it is larger than the limit of {MAX_UPLOAD_CELLS:,} cells"
_MOST_ELEMENTS = 2 * MAX_UPLOAD_BYTES  # numbers and characters, with the padding of fixed widths
_INTEGERS = {
    "unsignedByte": range(2**8),
    "short": range(-(2**15), 2**15),
    "int": range(-(2**31), 2**31),
    "long": range(-(2**63), 2**63),
}
_LARGEST = {"float": 3.4028235e38, "double": math.inf}


@dataclass
class UploadColumn:
    name: str
    datatype: str
    arraysize: str
    width: int  # the most elements of a cell, if that is stated; else 1
    missing: list[int] = field(default_factory=list)  # the rows without a value, from 0

    def check(self, text: str, row: int) -> None:
        if not text or (self.datatype not in TEXT and text.lower() in ("nan", "null")):
            self.missing.append(row)
        elif self.datatype in TEXT:
            if self.arraysize != "*" and len(text) > self.width:
                self._refuse(text, row, f"longer than its arraysize of {self.width}")
        elif not all(map(self._is_valid, re.split(r"[\s,]+", text) if self.arraysize else [text])):
            self._refuse(text, row, f"not of its datatype, {self.datatype}")

    def _is_valid(self, text: str) -> bool:
        try:
            if self.datatype in _INTEGERS:
                return int(text, 16 if "x" in text.lower() else 10) in _INTEGERS[self.datatype]
            if self.datatype in _LARGEST:
                return not _LARGEST[self.datatype] < abs(float(text)) < math.inf
        except ValueError:
            return False
        return True  # astropy itself refuses bad values of the other datatypes.

    def _refuse(self, text: str, row: int, problem: str) -> None:
        raise SqlsError(f"row {row + 1:,}: {self.name} holds '{text[:40]}', which is {problem}")


@dataclass
class Outline:
    tables: int = 0
    fields: list[UploadColumn] = field(default_factory=list)
    stated_rows: int | None = None
    rows: int = 0
    _cells: list[str] = field(default_factory=list)  # of the row that is being read
    _text: list[str] = field(default_factory=list)  # since the last tag

    @classmethod
    def of(cls, content: bytes) -> Outline:
        outline, parser = cls(), expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = outline._start, outline._end
        parser.CharacterDataHandler, parser.buffer_text = outline._text.append, True
        parser.EntityDeclHandler = _refuse_entity
        try:
            parser.Parse(content, True)
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise SqlsError(f"it must be a VOTable, but is not XML ({error})") from None
        outline._check_size()
        return outline

    def _check_size(self) -> None:
        if self.tables != 1 or not self.fields:
            raise SqlsError("it must be a VOTable with one table, of at least one column")
        rows = max(self.rows, self.stated_rows or 0)
        if rows * len(self.fields) > MAX_UPLOAD_CELLS:
            raise SqlsError(TOO_LARGE)
        # astropy allocates a few hundred rows at a time, however short the table is.
        if max(rows, 512) * sum(each.width for each in self.fields) > _MOST_ELEMENTS:
            raise SqlsError("its columns are too wide; leave out long texts and arrays")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        match tag.rpartition(":")[2]:
            case "TD":
                if "encoding" in attributes:
                    raise SqlsError("its cells must not be encoded one by one")
            case "TR":
                self._cells = []
            case "FIELD":
                name = attributes.get("name") or attributes.get("ID", "")
                datatype, arraysize = (
                    attributes.get("datatype", ""),
                    attributes.get("arraysize", ""),
                )
                self.fields.append(UploadColumn(name, datatype, arraysize, _width(arraysize)))
                if len(self.fields) > MAX_UPLOAD_COLUMNS:
                    raise SqlsError(f"it has more than the limit of {MAX_UPLOAD_COLUMNS:,} columns")
            case "PARAM":
                _width(attributes.get("arraysize", ""))
            case "TABLE":
                self.tables += 1
                self.stated_rows = int(attributes["nrows"]) if "nrows" in attributes else None
            case "STREAM" | "FITS" | "PARQUET" as kind if kind != "STREAM" or "href" in attributes:
                raise SqlsError("its rows must be in the file, as TABLEDATA, BINARY or BINARY2")

    def _end(self, tag: str) -> None:
        match tag.rpartition(":")[2]:
            case "TD":
                self._cells.append("".join(self._text).strip())
            case "TR":
                if len(self._cells) != len(self.fields):
                    raise SqlsError(
                        f"row {self.rows + 1:,} has {len(self._cells)} cells for "
                        f"{len(self.fields)} columns"
                    )
                for each, text in zip(self.fields, self._cells, strict=True):
                    each.check(text, self.rows)
                self.rows += 1


def _refuse_entity(*_: object) -> None:
    raise SqlsError("it must not declare XML entities")


def _width(arraysize: str) -> int:
    width = math.prod(int(size) for size in re.findall(r"\d+", arraysize))
    if width > MAX_TEXT:
        raise SqlsError(f"an arraysize is larger than the limit of {MAX_TEXT:,}")
    return max(width, 1)
