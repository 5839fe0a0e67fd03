"""Copying the objects on a second connection, while the load's own connection does the rest.

This is faster because each server process uses only one core. The new partition is committed before
the load is, but belongs to no release until the load attaches it. If the load fails, the partition
is dropped as abandoned.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import psycopg

from loaders.formats.paths import Input
from loaders.storing import partitions
from loaders.storing.ledger import Ledger
from loaders.tables.checked_columns import Batch
from sqls_db.server.connection import Connection, open_second_connection, stop_with_client

# The least total size of object files for which a second connection is worth opening.
SMALLEST_BYTES = 16 << 20


def second_connection(first: Connection, inputs: list[Input]) -> Connection | None:
    """Open a connection for the copy. None if the files are small or the server refuses one."""
    is_large = sum(entry.path.stat().st_size for entry in inputs) >= SMALLEST_BYTES
    return open_second_connection(first) if is_large else None


class _Abandoned(Exception):
    pass


class ParallelCopy:
    def __init__(
        self, second: Connection, release: str, batches: Iterable[Batch], ledger: Ledger
    ) -> None:
        self._connection = second
        self._abandoned = threading.Event()
        self._thread = ThreadPoolExecutor(1)
        self._copied = self._thread.submit(self._copy, release, self._watched(batches), ledger)
        self._indexed = self._thread.submit(self._index)

    def _copy(self, release: str, batches: Iterable[Batch], ledger: Ledger) -> int:
        stop_with_client(self._connection)
        with self._connection.transaction():
            return partitions.fill_part(self._connection, "objects", release, batches, ledger)

    def _watched(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            if self._abandoned.is_set():
                raise _Abandoned
            yield batch

    def _index(self) -> None:
        part = self._copied.result()
        self._connection.execute("SELECT sqls_data.index_positions('objects', %s)", [part])

    def wait_for_rows(self) -> int:
        """Wait for the copy to finish, and return the partition's number.

        From then on the partition may be read and indexed, but not changed until `wait_for_index`
        returns.
        """
        return self._copied.result()

    def wait_for_index(self) -> None:
        self._indexed.result()

    def close(self) -> None:
        self._abandoned.set()
        while not self._indexed.done():
            with suppress(psycopg.Error):
                self._connection.cancel_safe()
            wait([self._indexed], timeout=0.5)
        self._thread.shutdown()
        self._connection.close()
