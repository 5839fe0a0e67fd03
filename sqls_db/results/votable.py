"""VOTables, for exports and for the cone search."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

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


def document(result: Result, infos: Mapping[str, Any], name: str | None = None) -> bytes:
    """`infos` describe the table."""
    import numpy as np
    from astropy.io.votable import tree

    votable = _answer("OK")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # astropy's remarks on names that are no XML ids
        table = tree.TableElement(votable, name=name)
        votable.resources[0].tables.append(table)
        columns = [[row[k] for row in result.rows] for k in range(len(result.columns))]
        for column, cells in zip(result.columns, columns, strict=True):
            table.fields.append(_field(votable, column, cells))
        table.create_arrays(len(result.rows))
        for key, column, cells in zip(
            table.array.dtype.names, result.columns, columns, strict=True
        ):
            if column.type in NUMERIC_TYPES:
                dtype, blank = NUMERIC_TYPES[column.type]
                values = np.array([blank if cell is None else cell for cell in cells], dtype)
            else:
                values = np.array([_legal(as_text(cell)) for cell in cells], object)
            table.array[key] = np.ma.masked_array(values, [cell is None for cell in cells])
        for key, entry in infos.items():
            table.infos.append(_info(key, as_text(entry)))
        return _xml(votable)


def description(result: Result) -> bytes:
    """A VOTable without data, as VOParquet keeps beside the rows."""
    return document(Result(result.columns, []), result.flat_meta())


def error_document(message: str) -> bytes:
    """An error in the forms of both Simple Cone Search and later standards."""
    from astropy.io.votable import tree

    votable = _answer("ERROR")
    votable.resources[0].infos[0].content = _legal(message)
    votable.infos.append(tree.Info(ID="Error", name="Error", value=_legal(message)))
    return _xml(votable)


def _legal(text: str) -> str:
    """With escapes for what XML forbids, and for what the two bytes of a unicodeChar cannot hold."""
    return re.sub("[\ufffe-\U0010ffff]", lambda found: ascii(found[0])[1:-1], printable(text))


def _info(name: str, text: str) -> Any:
    from astropy.io.votable import tree

    info = tree.Info(name=_legal(name), value=_legal(text))
    info.ID = None  # astropy copies the name, which a column may have as well.
    return info


def _answer(status: str) -> Any:
    from astropy.io.votable import tree

    votable = tree.VOTableFile(version="1.3")
    votable.resources.append(tree.Resource(type="results"))
    votable.resources[0].infos.append(_info("QUERY_STATUS", status))
    return votable


def _field(votable: Any, column: Column, cells: Sequence[Any]) -> Any:
    from astropy.io.votable import tree

    if column.type in NUMERIC_TYPES:
        datatype, arraysize = _DATATYPES[NUMERIC_TYPES[column.type][0]], None
    else:
        is_ascii = all(as_text(cell).isascii() for cell in cells)
        datatype, arraysize = "char" if is_ascii else "unicodeChar", "*"
    field = tree.Field(
        votable,
        name=_legal(column.name),
        datatype=datatype,
        arraysize=arraysize,
        unit=column.unit,
        ucd=column.ucd,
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
