"""PostgreSQL's binary COPY format, built with numpy."""

from __future__ import annotations

import os
import queue
import socket
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import groupby
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from psycopg import sql

from loaders.tables.checked_columns import Batch
from sqls_db.files import named_query
from sqls_db.server.connection import Connection

T = TypeVar("T")

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_SOCKET_BYTES = 4 << 20
_WIRE_TYPES = {
    "bigint": ">i8",
    "integer": ">i4",
    "smallint": ">i2",
    "boolean": "i1",
    "double precision": ">f8",
    "real": ">f4",
}


def column_types(connection: Connection, table: sql.Identifier) -> dict[str, str]:
    query = named_query("loading/column_types")
    return dict(connection.execute(query, [table.as_string(connection)]).fetchall())


def copy_batches(
    connection: Connection, table: sql.Identifier, batches: Iterable[Batch], *, freeze: bool = False
) -> int:
    """COPY `batches` into `table` and count the rows. Reading runs ahead in a second thread."""
    types = column_types(connection, table)
    _widen_socket(connection)
    encoded = ((tuple(sorted(batch)), encode(batch, types)) for batch in batches)
    count = 0
    # Use one COPY for each run of batches with the same columns, so that columns that a file lacks
    # are not sent at all.
    for names, group in groupby(_read_ahead(encoded), key=lambda entry: entry[0]):
        statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary, FREEZE {})").format(
            table, sql.SQL(", ").join(map(sql.Identifier, names)), freeze
        )
        with connection.cursor() as cursor:
            with cursor.copy(statement) as copy:
                copy.write(_HEADER)
                for _, data in group:
                    copy.write(data)
                copy.write(_TRAILER)
            count += cursor.rowcount
    return count


def _widen_socket(connection: Connection) -> None:
    """Enlarge the send buffer of a Unix socket, so that the server does not wait for data.

    The default buffer holds only about a millisecond of rows. TCP sizes its own buffer. The
    operating system may grant less than is asked, or refuse.
    """
    with socket.socket(fileno=os.dup(connection.fileno())) as link, suppress(OSError):
        if link.family == socket.AF_UNIX:
            link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)


def encode(batch: Batch, types: Mapping[str, str]) -> memoryview:
    """Encode the rows of `batch` for binary COPY, with the columns in alphabetical order."""
    names = sorted(batch)
    # On the wire, jsonb is its text after a version number.
    batch = batch | {
        name: np.char.add(b"\x01", batch[name]) for name in names if types[name] == "jsonb"
    }
    layout: list[tuple[str, Any]] = [("count", ">i2")]
    for name in names:
        wire = batch[name].dtype if types[name] in ("text", "jsonb") else _WIRE_TYPES[types[name]]
        layout += [(f"{name} length", ">i4"), (name, wire)]
    dtype = np.dtype(layout)
    template = np.zeros(1, dtype)
    template["count"] = len(names)
    for name in names:
        template[f"{name} length"] = dtype[name].itemsize
    grid = np.tile(template.view(np.uint8), (len(batch[names[0]]), 1))
    records = grid.view(dtype)[:, 0]

    # Lay out every row at full width, then remove the unused bytes of NULLs and short text.
    unused: NDArray[np.bool_] | None = None
    for name in names:
        values, width = batch[name], dtype[name].itemsize
        records[name] = values
        if values.dtype.kind == "S":
            lengths = np.char.str_len(values)
            short = np.flatnonzero(lengths < width)
            length = lengths[short]
        else:
            short = np.flatnonzero(np.isnan(values) if values.dtype.kind == "f" else values < 0)
            length = np.full(len(short), -1)
        if len(short):
            if unused is None:
                unused = np.zeros(grid.shape, bool)
            start = sum(dtype[k].itemsize for k in range(2 * names.index(name) + 2))
            records[f"{name} length"][short] = length
            unused[short, start : start + width] = np.arange(width) >= length[:, None]
    return (grid.ravel() if unused is None else grid[~unused]).data


def _read_ahead(items: Iterable[T]) -> Iterator[T]:
    """Yield `items`, which another thread produces ahead while the caller waits for the server."""
    ready: queue.Queue[tuple[T] | BaseException | None] = queue.Queue(maxsize=2)
    abandoned = threading.Event()

    def produce() -> None:
        try:
            for item in items:
                ready.put((item,))
                if abandoned.is_set():
                    return
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    threading.Thread(target=produce, daemon=True).start()
    try:
        while (entry := ready.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]
    finally:
        abandoned.set()
        while not ready.empty():
            ready.get()
