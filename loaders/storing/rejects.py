"""The file of rows that a load left out."""

from __future__ import annotations

import csv
import re
import threading
from itertools import count
from pathlib import Path
from typing import TextIO

from loaders.formats.table import Fault
from sqls_db.results.export import spreadsheet_text

_SHOWN = 20


class Rejects:
    """Writes the rows that --skip-bad-rows left out. The file is created at the first such row."""

    def __init__(self, name: str, chosen: Path | None, *, is_rehearsal: bool = False) -> None:
        """With `is_rehearsal` (a dry run), no file is written and the first rows are kept."""
        stem = re.sub(r"[^\w.-]", "_", name).lstrip(".-") + "-rejects"
        names = (Path(f"{stem}-{n}.csv" if n > 1 else f"{stem}.csv") for n in count(1))
        self.path = chosen or next(path for path in names if not path.exists())
        self.count = 0
        self.first: list[tuple[str, Fault]] = []  # the rejected rows that a dry run shows
        self._is_rehearsal = is_rehearsal
        self._file: TextIO | None = None
        self._lock = threading.Lock()  # Objects may be read in parallel with the other files.

    def add(self, source: str, fault: Fault) -> None:
        with self._lock:
            self.count += 1
            if not self._is_rehearsal:
                self._write(source, fault)
            elif len(self.first) < _SHOWN:
                self.first.append((source, fault))

    def _write(self, source: str, fault: Fault) -> None:
        if self._file is None:
            self._file = self.path.open("w", encoding="utf-8", errors="replace", newline="")
            self._file.write("file,row,line,column,reason,content\n")
        cells = (source, fault.row, fault.line or "", fault.column, fault.cause, fault.content)
        csv.writer(self._file, lineterminator="\n").writerow(
            spreadsheet_text(str(c)) for c in cells
        )

    def close(self) -> None:
        if self._file:
            self._file.close()
