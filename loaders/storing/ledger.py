"""What a load has read and refused: its record in the database, its notices and its rejects."""

from __future__ import annotations

import csv
import re
import threading
from collections import defaultdict
from itertools import count
from pathlib import Path
from typing import TextIO

from loaders.formats.table import Fault
from loaders.tables.reader import Options, Report, checksum
from sqls_db.errors import notice
from sqls_db.results.export import spreadsheet_text
from sqls_db.server.connection import Connection, rows, value
from sqls_db.version import __version__

_FILES_NAMED = 12


def storable(path: str | Path) -> str:
    """A path as text that PostgreSQL takes, whatever bytes it has."""
    return str(Path(path).absolute()).encode("utf-8", "replace").decode()


class Rejects:
    """The rows that --skip-bad-rows left out. The file is made when the first one comes."""

    def __init__(self, name: str, chosen: Path | None) -> None:
        stem = re.sub(r"[^\w.-]", "_", name).lstrip(".-") + "-rejects"
        names = (Path(f"{stem}-{n}.csv" if n > 1 else f"{stem}.csv") for n in count(1))
        self.path = chosen or next(path for path in names if not path.exists())
        self.count = 0
        self._file: TextIO | None = None
        self._turn = threading.Lock()  # Objects may be read beside the other files.

    def add(self, source: str, fault: Fault) -> None:
        with self._turn:
            self._write(source, fault)

    def _write(self, source: str, fault: Fault) -> None:
        if self._file is None:
            self._file = self.path.open("w", encoding="utf-8", errors="replace", newline="")
            self._file.write("file,row,line,column,reason,content\n")
        cells = (source, fault.row, fault.line or "", fault.column, fault.cause, fault.content)
        csv.writer(self._file, lineterminator="\n").writerow(
            spreadsheet_text(str(c)) for c in cells
        )
        self.count += 1

    def close(self) -> None:
        if self._file:
            self._file.close()


class Journal:
    def __init__(
        self, connection: Connection, release: int, options: Options, rejects: Rejects
    ) -> None:
        self._connection, self._release = connection, release
        self.options, self.rejects = options, rejects
        self.reports: list[Report] = []
        self._notices: dict[str, list[str]] = defaultdict(list)
        self._skipped = False
        self._turn = threading.Lock()
        # Rows carry their file's id before it is recorded. The writer's lock keeps the ids free.
        self.first_id: int = value(
            connection, "SELECT coalesce(max(id), 0) + 1 FROM sqls_data.files"
        )
        self._earlier = self._read_earlier()

    def _read_earlier(self) -> dict[tuple[str, int], set[tuple[str, bool]]]:
        """By kind and size: the checksum of each file in the release, and if all of it was kept."""
        earlier = defaultdict(set)
        for kind, size, sha256, whole in self._connection.execute(
            "SELECT kind, bytes, sha256, rows_rejected = 0 AND radius IS NULL "
            "FROM sqls_data.files f JOIN sqls_data.loads l ON l.id = f.load "
            "WHERE release = %s AND options = %s AND NOT replaced",
            [self._release, str(self.options)],
        ):
            earlier[kind, size].add((sha256, whole))
        return earlier

    def mark_replaced(self, kind: str) -> None:
        self._connection.execute(
            "UPDATE sqls_data.files SET replaced = true WHERE kind = %s AND NOT replaced "
            "AND load IN (SELECT id FROM sqls_data.loads WHERE release = %s)",
            [kind, self._release],
        )
        self._earlier = self._read_earlier()

    def already_loaded(self, kind: str, path: Path) -> bool:
        same_size = self._earlier.get((kind, path.stat().st_size))
        if same_size and (checksum(path), True) in same_size:
            self.note(path, "already loaded, so skipped")
            self._skipped = True
            return True
        return False

    def begin(self, report: Report) -> int:
        """Take a file into the load, and return its id."""
        with self._turn:
            self.reports.append(report)
            return self.first_id + len(self.reports) - 1

    def note(self, path: Path | str, message: str) -> None:
        self._notices[message].append(str(path))

    def path_of(self, file_id: int) -> str:
        if file_id >= self.first_id:
            return self.reports[file_id - self.first_id].path
        path = value(self._connection, "SELECT path FROM sqls_data.files WHERE id = %s", [file_id])
        return f"{path} (loaded earlier)"

    def reject_stored(self, file_id: int, fault: Fault) -> None:
        """Reject a row that was read without fault but cannot be stored."""
        report = self.reports[file_id - self.first_id]
        report.rows_kept -= 1
        report.rows_rejected += 1
        self.rejects.add(report.path, fault)

    def check_overrides(self) -> None:
        if not self._skipped:
            self.options.check_overrides(self.reports)

    def has_new_file(self) -> bool:
        return any(
            report.sha256
            not in {sha for sha, _ in self._earlier.get((report.kind, report.bytes), ())}
            for report in self.reports
        )

    def record(self) -> None:
        (load,) = rows(
            self._connection,
            "INSERT INTO sqls_data.loads (release, version) VALUES (%s, %s) RETURNING id",
            [self._release, __version__],
        )
        with self._connection.cursor().copy(
            "COPY sqls_data.files (id, load, kind, path, sha256, bytes, options, rows_read, "
            "rows_kept, rows_rejected, radius) FROM STDIN"
        ) as copy:
            for file_id, r in enumerate(self.reports, self.first_id):
                copy.write_row(
                    (
                        file_id,
                        load["id"],
                        r.kind,
                        storable(r.path),
                        r.sha256,
                        r.bytes,
                        str(self.options),
                        r.rows_read,
                        r.rows_kept,
                        r.rows_rejected,
                        r.radius,
                    )
                )

    def announce(self) -> None:
        # Objects may be read beside the other files, but are announced after the quasars.
        in_order = sorted(self.reports, key=lambda r: (r.kind != "quasars", r.kind != "objects"))
        for report in in_order:
            for message in dict.fromkeys(report.notices):
                self.note(report.path, message)
        for message, paths in self._notices.items():
            paths = list(dict.fromkeys(paths))
            for path in paths[:_FILES_NAMED]:
                notice(f"{path}: {message}")
            if len(paths) > _FILES_NAMED:
                notice(f"  and likewise {len(paths) - _FILES_NAMED:,} more files")
        for kind in dict.fromkeys(report.kind for report in in_order):
            reports = [report for report in self.reports if report.kind == kind]
            read, kept = sum(r.rows_read for r in reports), sum(r.rows_kept for r in reports)
            files = reports[0].path if len(reports) == 1 else f"{len(reports):,} files"
            notice(f"{kind}: kept {kept:,} of {read:,} rows from {files}")
        if self.rejects.count:
            notice(f"Left out {self.rejects.count:,} rows; see {self.rejects.path}")
