"""Keeping requests, uploads and results out of the service's memory."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress

_CHUNK_BYTES = 256 * 1024


class Spool:
    """A file without a name, so that none is left however the service ends. Several clients may
    read it at once, and go on after its job is deleted."""

    def __init__(self, content: bytes = b"") -> None:
        self._file = tempfile.SpooledTemporaryFile(_CHUNK_BYTES)  # noqa: SIM115
        self._lock, self.size = threading.Lock(), 0
        self.append(content)

    def __del__(self) -> None:
        with suppress(AttributeError, OSError):
            self._file.close()

    def append(self, content: bytes) -> None:
        self.size += self._file.write(content)

    def chunks(self) -> Iterator[bytes]:
        for start in range(0, self.size, _CHUNK_BYTES):
            with self._lock:
                self._file.seek(start)
                chunk = self._file.read(_CHUNK_BYTES)
            yield chunk

    def read(self) -> bytes:
        return b"".join(self.chunks())
