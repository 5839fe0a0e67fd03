"""Reading an uploaded VOTable. Nothing that it refers to is opened, and nothing is stored."""

from __future__ import annotations

import io
import warnings
from datetime import datetime
from typing import Any

from sqls_db.adql.expressions import MAX_TEXT
from sqls_db.adql.offered import Table
from sqls_db.errors import SqlsError
from sqls_db.results import Column
from sqls_db.web.tap.limits import MAX_UPLOAD_CELLS
from sqls_db.web.tap.parameters import read_time
from sqls_db.web.tap.upload_outline import TEXT, TOO_LARGE, Outline

_SQL_TYPES = {
    "boolean": "bool",
    "bit": "bool",
    "unsignedByte": "int2",
    "short": "int2",
    "int": "int4",
    "long": "int8",
    "float": "float4",
    "double": "float8",
}


def read_upload(name: str, content: bytes) -> Table:
    try:
        return _read(name, content)
    except SqlsError as error:
        raise SqlsError(f"upload {name}: {error}") from None


def _read(name: str, content: bytes) -> Table:
    from astropy.io.votable import parse_single_table

    outline = Outline.of(content)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = parse_single_table(io.BytesIO(content), verify="ignore")
    except Exception as error:  # astropy raises many types for a bad file.
        raise SqlsError(f"it cannot be read as a VOTable ({str(error)[:200]})") from None
    if len(table.array) * len(table.fields) > MAX_UPLOAD_CELLS:
        raise SqlsError(TOO_LARGE)
    rows = outline.rows or len(table.array)
    if outline.stated_rows not in (None, rows):
        raise SqlsError(f"it has {rows:,} rows, but says {outline.stated_rows:,}")
    columns, cells = zip(
        *(
            _column(each, table.array[key])
            for each, key in zip(table.fields, table.array.dtype.names, strict=True)
        ),
        strict=True,
    )
    for outlined, its_cells in zip(outline.fields, cells, strict=True):
        for row in outlined.missing:
            its_cells[row] = None
    return Table("TAP_UPLOAD", name, columns, cells=cells)


def _column(described: Any, data: Any) -> tuple[Column, list[Any]]:
    """Convert one column. NaN and empty text become NULL; arrays and complex numbers, text."""
    import numpy as np

    cells: list[Any]
    if described.datatype in TEXT:
        kind, cells = "text", [_text(cell) for cell in data.tolist()]
        if (described.xtype or "").lower().endswith("timestamp"):
            kind, cells = "timestamp", [_moment(described.name, cell) for cell in cells]
    elif described.datatype in _SQL_TYPES and data.dtype != object and data.size == len(data):
        kind = _SQL_TYPES[described.datatype]
        cells = [None if cell != cell else cell for cell in data.ravel().tolist()]
    else:
        written = (" ".join(map(str, np.ma.ravel(cell).tolist())) for cell in data)
        kind, cells = "text", [_text(text.replace("None", "NaN")) for text in written]
    if kind == "text" and any(len(cell or "") > MAX_TEXT for cell in cells):
        raise SqlsError(f"{described.name} holds more than the limit of {MAX_TEXT:,} characters")
    unit = str(described.unit) if described.unit is not None else None
    return Column(described.name, kind, unit, described.ucd, described.description), cells


def _text(cell: str | bytes | None) -> str | None:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else cell or ""
    return text.partition("\0")[0] or None


def _moment(column: str, text: str | None) -> datetime | None:
    if text is None:
        return None
    if (moment := read_time(text)) is None:
        raise SqlsError(f"{column} holds '{text[:40]}', which is not a timestamp")
    return moment.replace(tzinfo=None)
