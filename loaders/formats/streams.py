"""Bytes and text from a file: decompression, encodings, and the limits on both."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from loaders.formats.table import FileError

MAX_LINE = 1 << 20
MAX_DECOMPRESSED = 500 << 30
# A guard against decompression bombs. Real catalogs compress by a factor of 2 to 20, so a file that
# expands far more is refused, once its output exceeds the floor (in bytes).
MAX_EXPANSION, EXPANSION_FLOOR = 200, 256 << 20
HEAD_LINES = 3000

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# Maps each byte that is not valid UTF-8, as the surrogateescape error handler represents it, to its
# character in cp1252.
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class _Source(io.RawIOBase):
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("rb")
        self._size = path.stat().st_size
        magic = self._file.peek(6)
        openers = [opener for start, opener in _DECOMPRESSORS.items() if magic.startswith(start)]
        self.compressed = bool(openers)
        self._stream = openers[0](self._file) if openers else self._file
        self._produced = 0

    @property
    def done(self) -> float:
        return self._file.tell() / max(self._size, 1)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = int(self._stream.readinto(buffer))
        except EOFError:
            raise FileError(self._path, "the compressed file is truncated") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise FileError(self._path, f"the file is damaged ({error})") from None
        self._produced += count
        if self.compressed and self._produced > EXPANSION_FLOOR:
            limit = min(MAX_EXPANSION * self._file.tell(), MAX_DECOMPRESSED)
            if self._produced > limit:
                raise FileError(
                    self._path,
                    f"its decompressed size is past the limit of {MAX_EXPANSION} times the "
                    f"compressed size, or {MAX_DECOMPRESSED >> 30} GiB",
                )
        return count

    def skip(self, count: int) -> int:
        if self.compressed:
            left = count
            while left and (got := self.readinto(bytearray(min(left, 1 << 20)))):
                left -= got
            return count - left
        count = max(0, min(count, self._size - self._file.tell()))
        self._file.seek(count, io.SEEK_CUR)
        return count

    def close(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()
        super().close()


class Bytes(io.BufferedReader):
    """The decompressed bytes of a file."""

    def __init__(self, path: Path) -> None:
        self.source = _Source(path)
        super().__init__(self.source)

    def skip(self, count: int) -> int:
        """Skip `count` bytes.

        Returns how many were skipped, which is fewer at the end of the file.
        """
        buffered = len(self.read(min(count, len(self.peek())))) if count else 0
        return buffered + self.source.skip(count - buffered)


def open_bytes(path: Path) -> Bytes:
    try:
        return Bytes(path)
    except OSError as error:
        raise FileError(path, error.strerror or str(error)) from None


def scratch_for(owner: object) -> Path:
    """A temporary file that lives as long as `owner`."""
    handle, name = tempfile.mkstemp(prefix="sqls-")
    os.close(handle)
    weakref.finalize(owner, Path(name).unlink, missing_ok=True)
    return Path(name)


def uncompressed(path: Path, owner: object) -> Path:
    """The path of an uncompressed version of the file, for formats that need random access.

    This is `path` itself, or a temporary copy that lives as long as `owner`.
    """
    with open_bytes(path) as stream:
        if not stream.source.compressed:
            return path
        with (copy := scratch_for(owner)).open("wb") as file:
            shutil.copyfileobj(stream, file)
    return copy


class Text:
    """Decoded text with \\n line ends, in blocks of whole lines."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self._path = path
        self._bytes = open_bytes(path)
        self.lines_read = 0
        self.guessed_code_page = False
        start = self._bytes.peek(4096)[:4096]
        self._encoding = _marked_encoding(start) or encoding
        if self._encoding is None and b"\0" in start:
            self.close()
            raise FileError(path, "this is not a table in any format that can be read")
        errors = "strict" if self._encoding else "surrogateescape"
        self._text = io.TextIOWrapper(self._bytes, self._encoding or "utf-8", errors)

    @property
    def done(self) -> float:
        return self._bytes.source.done

    def read(self, size: int) -> str:
        """Read `size` characters and then on to the end of the line.

        Empty at the end of the file.
        """
        try:
            block = self._text.read(size) + self._text.readline(MAX_LINE + 1)
        except UnicodeError as error:
            cause = "is truncated" if "truncated" in str(error) else f"is not {self._encoding}"
            raise FileError(self._path, f"after line {self.lines_read}, the text {cause}") from None
        start = 0
        while start + MAX_LINE < len(block):
            end = block.rfind("\n", start, start + MAX_LINE + 1)
            if end < 0:
                line = self.lines_read + block.count("\n", 0, start) + 1
                raise FileError(self._path, f"line {line} is longer than the limit of 1 MiB")
            start = end + 1
        self.lines_read += block.count("\n")
        if not block.isascii() and re.search("[\udc80-\udcff]", block):
            self.guessed_code_page = True
            block = block.translate(_CP1252)
        return block

    def close(self) -> None:
        self._bytes.close()


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 without a byte order mark: the text is mostly ASCII, so every other byte is zero.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.05 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def first_lines(path: Path, encoding: str | None) -> list[str]:
    text = Text(path, encoding)
    try:
        return io.StringIO(text.read(MAX_LINE), newline="\n").readlines()[:HEAD_LINES]
    finally:
        text.close()
