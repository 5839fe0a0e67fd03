"""Writing VOTables, for exports, the cone search and TAP.

astropy writes everything but the rows. Writing those here is many times faster, and does not need
the whole table in memory.
"""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timezone
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from sqls_db.errors import printable
from sqls_db.results import NUMERIC_TYPES, Column, Result, as_text

_DATATYPES = {
    "bool": "boolean",  # Not "bit", which has no null.
    "int16": "short",
    "int32": "int",
    "int64": "long",
    "float32": "float",
    "float64": "double",
}


def datatype(column: Column) -> tuple[str, str | None]:
    """The datatype and arraysize of a column, if its text is ASCII."""
    if column.type in NUMERIC_TYPES:
        return _DATATYPES[NUMERIC_TYPES[column.type][0]], None
    return "char", "*"


@cache
def unit_as_written(unit: str) -> str:
    """A unit as astropy will write it. It respells valid CDS units: mas/yr becomes mas.yr-1."""
    from astropy.units import Unit

    try:
        return str(Unit(unit, format="cds").to_string("cds"))
    except ValueError:
        return unit


class Writer:
    """Converts rows to XML in batches.

    The enclosing document is generated last, because a text column's datatype depends on whether
    all of its cells were ASCII.
    """

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._unicode: set[int] = set()

    def rows(self, rows: Sequence[Sequence[Any]]) -> bytes:
        if not rows:
            return b""
        by_column = [self._cells(k, cells) for k, cells in enumerate(zip(*rows, strict=True))]
        return "".join(
            f"<TR><TD>{'</TD><TD>'.join(row)}</TD></TR>\n" for row in zip(*by_column, strict=True)
        ).encode()

    def _cells(self, position: int, cells: Iterable[Any]) -> list[str]:
        column = self._columns[position]
        write = timestamp if column.xtype == "timestamp" else _CELLS[datatype(column)[0]]
        written = ["" if cell is None else write(cell) for cell in cells]
        if not "".join(written).isascii():
            self._unicode.add(position)
        return written

    def around(
        self, infos: Mapping[str, Any], name: str | None = None, *, overflow: bool = False
    ) -> tuple[bytes, bytes]:
        """The XML before and after the rows. `infos` become the table's INFO elements."""
        before, _, rest = self.without_rows(infos, name, blank_rows=1).partition(b"<TABLEDATA>")
        after = rest.partition(b"</TABLEDATA>")[2]
        if overflow:  # Clients look for this after the table, where astropy cannot put it.
            flag = b' <INFO name="QUERY_STATUS" value="OVERFLOW"/>\n </RESOURCE>'
            after = after.replace(b"</RESOURCE>", flag)
        return before + b"<TABLEDATA>\n", b"</TABLEDATA>" + after

    def without_rows(
        self, infos: Mapping[str, Any], name: str | None = None, blank_rows: int = 0
    ) -> bytes:
        import numpy as np
        from astropy.io.votable import tree

        votable = _answer("OK")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # astropy's remarks on names that are no XML ids
            table = tree.TableElement(votable, name=name)
            votable.resources[0].tables.append(table)
            for position, column in enumerate(self._columns):
                table.fields.append(_field(votable, column, position in self._unicode))
            table.create_arrays(blank_rows)
            table.array[:] = np.ma.masked
            for key, entry in infos.items():
                table.infos.append(_info(key, as_text(entry)))
            return _xml(votable)


def _float(cell: Any) -> str:
    number = float(cell)
    if math.isfinite(number):
        return repr(number)
    return "NaN" if math.isnan(number) else "+Inf" if number > 0 else "-Inf"


def timestamp(moment: datetime) -> str:
    """Format a time as DALI requires: in UTC, without a time zone suffix."""
    in_utc = moment.astimezone(timezone.utc) if moment.tzinfo else moment
    return in_utc.replace(tzinfo=None).isoformat()


_CELLS: dict[str, Callable[[Any], str]] = {
    "boolean": lambda cell: "T" if cell else "F",
    "short": str,
    "int": str,
    "long": str,
    "float": _float,
    "double": _float,
    "char": lambda cell: escape(legal(as_text(cell))),
}


def document(result: Result, infos: Mapping[str, Any], name: str | None = None) -> bytes:
    """A complete VOTable of `result`. `infos` become the table's INFO elements."""
    writer = Writer(result.columns)
    rows = writer.rows(result.rows)  # Even without any, STILTS needs the element DATA.
    before, after = writer.around(infos, name)
    return before + rows + after


def description(result: Result) -> bytes:
    """A VOTable without data, as VOParquet keeps beside the rows."""
    return Writer(result.columns).without_rows(result.flat_meta())


def error_document(message: str) -> bytes:
    """An error in the forms of both Simple Cone Search and later standards."""
    from astropy.io.votable import tree

    votable = _answer("ERROR")
    votable.resources[0].infos[0].content = legal(message)
    votable.infos.append(tree.Info(ID="Error", name="Error", value=legal(message)))
    return _xml(votable)


def legal(text: str) -> str:
    """Escape the characters that XML forbids, and those too large for a two-byte unicodeChar."""
    if text.isascii() and text.isprintable():
        return text
    return re.sub("[\ufffe-\U0010ffff]", lambda found: ascii(found[0])[1:-1], printable(text))


def _info(name: str, text: str) -> Any:
    from astropy.io.votable import tree

    info = tree.Info(name=legal(name), value=legal(text))
    info.ID = None  # astropy copies the name to the ID, which could clash with a column's.
    return info


def _answer(status: str) -> Any:
    from astropy.io.votable import tree

    votable = tree.VOTableFile(version="1.3")
    votable.resources.append(tree.Resource(type="results"))
    votable.resources[0].infos.append(_info("QUERY_STATUS", status))
    return votable


def _field(votable: Any, column: Column, is_unicode: bool) -> Any:
    from astropy.io.votable import tree

    kind, arraysize = datatype(column)
    field = tree.Field(
        votable,
        name=legal(column.name),
        datatype="unicodeChar" if is_unicode else kind,
        arraysize=arraysize,
        unit=column.unit,
        ucd=column.ucd,
        xtype=column.xtype,
    )
    field.description = column.description
    return field


def _xml(votable: Any) -> bytes:
    from astropy.io.votable import writeto

    content = io.BytesIO()
    # Not votable.to_xml: its C writer overruns its buffer on a row of 256, 512, ... bytes
    # (astropy 8.0), which crashes the process some time later.
    writeto(votable, content)
    return content.getvalue()
