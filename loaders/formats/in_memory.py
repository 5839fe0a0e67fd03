"""Saving an in-memory table as Parquet, so that it is checked and recorded like any other file."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from astropy.coordinates import SkyCoord
from astropy.table import Table

from sqls_db.errors import SqlsError
from sqls_db.files import replacing

Column = tuple[str, Any, str]  # name, Arrow array, unit


def save(table: Any, kind: str, folder: Path) -> Path:
    """Write `table` to `folder` as Parquet and return the path.

    The name includes a hash of the content, so the same table always gives the same file.
    """
    columns = list(_columns(table, kind))
    name, count = max(Counter(c[0] for c in columns).items(), key=lambda c: c[1], default=("", 0))
    if count != 1:
        cause = f"{count} columns named {name}" if count else "no columns"
        raise SqlsError(f"the table given as {kind} has {cause}")
    fields = [pa.field(name, cells.type, metadata={"unit": unit}) for name, cells, unit in columns]
    content = pa.BufferOutputStream()
    pyarrow.parquet.write_table(pa.table([c[1] for c in columns], pa.schema(fields)), content)
    data = content.getvalue()
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{kind}-{hashlib.sha256(data).hexdigest()[:12]}.parquet"
    with replacing(path) as scratch:
        scratch.write_bytes(data)
    return path


def _columns(table: Any, kind: str) -> Iterator[Column]:
    if isinstance(table, np.ndarray) and table.dtype.names:
        table = Table(table)
    if isinstance(table, Table):
        for name in table.colnames:
            yield from _astropy_columns(name, table[name])
    elif hasattr(table, "reset_index") and hasattr(table, "columns"):  # pandas
        levels = [name for name in table.index.names if name and name not in table.columns]
        for name, series in (table.reset_index(levels) if levels else table).items():
            yield str(name), _pandas_cells(series), ""
    elif hasattr(table, "__arrow_c_stream__") and hasattr(table, "columns"):  # Arrow, polars
        arrow = pa.table(table)
        for field, cells in zip(arrow.schema, arrow.columns, strict=True):
            yield field.name, cells, (field.metadata or {}).get(b"unit", b"").decode()
    else:
        raise SqlsError(
            f"{kind} takes paths, astropy tables or data frames, not a {type(table).__name__}"
        )


def _astropy_columns(name: str, column: Any) -> Iterator[Column]:
    if isinstance(column, SkyCoord):
        yield from _astropy_columns("ra", column.icrs.ra.to("deg"))
        yield from _astropy_columns("dec", column.icrs.dec.to("deg"))
        return
    values = getattr(column, "unmasked", column)
    values = np.asarray(getattr(values, "value", values))
    mask = np.broadcast_to(getattr(column, "mask", False), values.shape)
    if values.ndim > 2 or values.dtype.kind not in "biufSUO":
        return  # No column that sqls loads has such a shape or type.
    flat = values.ravel().astype(values.dtype.newbyteorder("="))
    if flat.dtype.kind == "O":
        cells = _as_text(flat.tolist(), mask.ravel() | np.array([c is None for c in flat], bool))
    else:
        cells = pa.array(
            np.char.decode(flat, "utf-8", "replace") if flat.dtype.kind == "S" else flat,
            mask=mask.ravel(),
        )
    if values.ndim == 2:
        cells = pa.ListArray.from_arrays(np.arange(len(values) + 1) * values.shape[1], cells)
    yield name, cells, str(getattr(column, "unit", None) or "")


def _pandas_cells(series: Any) -> Any:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return pa.array(series.to_numpy().astype(series.dtype.newbyteorder("=")), from_pandas=True)
    if series.dtype != object and series.dtype.kind in "biuf":
        return pa.array(series)
    return _as_text(series.tolist(), series.isna().to_numpy())


def _as_text(cells: list[Any], is_missing: Any) -> Any:
    """Convert cells of mixed types to text.

    The loader then parses the text, and reports the row of any bad value.
    """

    def text(cell: Any) -> str:
        return cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell)

    if any(isinstance(cell, np.ndarray | list | tuple) for cell in cells):  # ugriz in one cell
        with suppress(pa.ArrowException, ValueError):
            given = zip(cells, is_missing, strict=True)
            return pa.array([None if missing else np.asarray(c).tolist() for c, missing in given])
    return pa.array(list(map(text, cells)), pa.string(), mask=is_missing)
