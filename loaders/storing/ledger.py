"""The one ledger of files: which the release has seen, and what this load read and refused."""

from __future__ import annotations

import re
import threading
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from pathlib import Path

from loaders.formats import receipt
from loaders.formats.table import Fault, FileError
from loaders.storing.rejects import Rejects
from loaders.storing.seen_files import SeenFiles, storable
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import WARNING, Options, Report, row_counts
from sqls_db.errors import SqlsWarning, counted
from sqls_db.messages import Message, announce, log, warn
from sqls_db.server.connection import value
from sqls_db.vetting.records import Records

_FILES_NAMED, _EXAMPLES = 12, 3


class Ledger:
    def __init__(
        self, records: Records, options: Options, rejects: Rejects, with_history: Collection[str]
    ) -> None:
        self._with_history = with_history  # See SeenFiles.
        self._connection, self.release_id = records.connection, records.release_id
        self.options, self.rejects = options, rejects
        self.load = records.begin_load()
        self.reports: list[Report] = []
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.effects: list[Message] = []
        self._skipped = False
        self._recorded = 0
        self._lock = threading.Lock()
        # For changed_cells.py: the time of the last value that this load has brought back after an
        # undo, by its quasar, its subject and the load that first brought it.
        self.last_restored: dict[tuple[str, str, int], datetime] = {}
        self.entries_named = 0  # earlier verdicts whose rows now have an author
        self._began: datetime = value(self._connection, "SELECT clock_timestamp()")
        self._seen_at: dict[int, datetime] = {}
        # Rows carry their file's id before it is recorded. The write lock keeps the ids free.
        self.first_id: int = value(
            self._connection, "SELECT coalesce(max(id), 0) + 1 FROM sqls_data.files"
        )
        self.seen = SeenFiles(self._connection, self.release_id, self._with_history)

    def mark_replaced(self, kind: str) -> None:
        self._connection.execute(
            "UPDATE sqls_data.files SET replaced = true WHERE kind = %s AND NOT replaced "
            "AND load IN (SELECT id FROM sqls_data.loads WHERE release = %s)",
            [kind, self.release_id],
        )
        self.seen = SeenFiles(self._connection, self.release_id, self._with_history)

    def already_loaded(self, kind: str, path: Path) -> bool:
        # Replies for different positions can be alike, as all empty ones are.
        is_reply = kind == "objects" and receipt.path_of(path).exists()
        if is_reply or not self.seen.has_all_of(kind, path, str(self.options)):
            return False
        self.note(path, "already loaded, so skipped")
        self._skipped = True
        return True

    def begin(self, report: Report) -> int:
        """Take a file into the load, and return its id."""
        with self._lock:
            self.reports.append(report)
            return self.first_id + len(self.reports) - 1

    def mark_as_read_now(self, file_id: int) -> None:
        """For a file whose values are dated, so that they fall between those of the other files."""
        self._seen_at[file_id] = value(self._connection, "SELECT clock_timestamp()")

    def note(self, path: Path | str, message: str) -> None:
        self.notes[message].append(str(path))

    def tell(self, *messages: Message) -> None:
        """Keep messages about the whole load. They are announced once it is committed."""
        self.effects += messages

    def tell_replaced(self, what: str, removed: int, before: int, after: int) -> None:
        if not before:
            return
        self.tell(
            f"--replace removed {removed:,} of the {before:,} {what}, which the new files do not "
            f"have. The release now has {after:,}"
        )
        if removed > before / 2:
            advice = "sqls undo brings them back"
            if what != "known lenses":
                advice = (
                    "If you meant to correct a few rows, load the earlier files with --replace, "
                    "then the corrections with --update"
                )
            self.tell(SqlsWarning(f"most of the {what} are gone. {advice}"))

    def report_of(self, file_id: int) -> Report:
        return self.reports[file_id - self.first_id]

    def receipt_of(self, report: Report) -> receipt.Receipt | None:
        """The receipt of a downloaded file that has been read; None for a file of the user's."""
        path = Path(report.path)
        found = receipt.read(path)
        if found and found.sha256 != report.sha256:
            raise FileError(
                path,
                "it was cut or changed after its download. To load it as a file of your own, "
                f"remove {receipt.path_of(path)}",
            )
        return found

    def path_of(self, file_id: int) -> str:
        if file_id >= self.first_id:
            return self.report_of(file_id).path
        path = value(self._connection, "SELECT path FROM sqls_data.files WHERE id = %s", [file_id])
        return f"{path} (loaded earlier)"

    def reject_stored(self, file_id: int, fault: Fault) -> None:
        """Reject a row that was read without fault but cannot be stored."""
        report = self.report_of(file_id)
        report.rows_kept -= 1
        report.rows_rejected += 1
        self.rejects.add(report.path, fault)

    def check_overrides(self) -> None:
        if not self._skipped:
            self.options.check_overrides(self.reports)

    def has_new_file(self) -> bool:
        return any(self.seen.is_new(report, str(self.options)) for report in self.reports)

    def record(self) -> None:
        """Store the files that have been read since the last call."""
        first, self._recorded = self._recorded, len(self.reports)
        with self._connection.cursor().copy(
            "COPY sqls_data.files (id, load, kind, path, sha256, bytes, options, rows_read, "
            "rows_kept, rows_merged, rows_rejected, radius, address, query, downloaded_at, "
            "seen_at) FROM STDIN"
        ) as copy:
            for file_id, r in enumerate(self.reports[first:], self.first_id + first):
                got = self.receipt_of(r)
                copy.write_row(
                    (
                        file_id,
                        self.load,
                        r.kind,
                        storable(r.path),
                        r.sha256,
                        r.bytes,
                        str(self.options),
                        r.rows_read,
                        r.rows_kept,
                        r.rows_merged,
                        r.rows_rejected,
                        r.radius,
                        *((got.address, got.query, got.downloaded_at) if got else [None] * 3),
                        self._seen_at.get(file_id, self._began),
                    )
                )

    def announce(self) -> None:
        # Objects may be read in parallel with the other files, but are announced after the quasars.
        in_order = sorted(self.reports, key=lambda r: (r.kind != "quasars", r.kind != "objects"))
        for message, paths in self.notes.items():
            _announce_alike([(path, message) for path in paths])
        # Notes that differ only in their numbers are announced as one group.
        alike: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for report in in_order:
            for message in dict.fromkeys(report.notices):
                alike[re.sub(r"\d[\d,]*", "", message)].append((report.path, message))
        for notes in alike.values():
            _announce_alike(notes)
        for kind in dict.fromkeys(report.kind for report in in_order):
            reports = [report for report in self.reports if report.kind == kind]
            kept, others = row_counts(reports)
            files = reports[0].path if len(reports) == 1 else f"{len(reports):,} files"
            log.info(f"{kind}: kept {kept} from {files}{others}")
        if self.rejects.count:
            warn(f"Left out {self.rejects.count:,} rows; see {self.rejects.path}")
        if self.entries_named:
            log.info(f"Added the author's name to {counted(self.entries_named, 'earlier verdict')}")
        announce(self.effects)


def tag_origin(batch: Batch, file_id: int) -> Batch:
    """Replace the row numbers by origins, which say file and row in one integer."""
    return {k: v for k, v in batch.items() if k != "row"} | {
        "origin": (file_id << 32) + batch["row"]
    }


def _announce_alike(notes: list[tuple[str, str]]) -> None:
    """Each note is a path and a message. Of many files, only the first few are named."""
    notes = list(dict.fromkeys(notes))
    shown = notes if len(notes) <= _FILES_NAMED else notes[:_EXAMPLES]
    if len(notes) > len(shown):
        path, message = shown[-1]
        shown[-1] = path, f"{message}\n  and likewise {len(notes) - len(shown):,} more files"
    for path, message in shown:
        if message.startswith(WARNING):
            warn(SqlsWarning(message.removeprefix(WARNING), path))
        else:
            log.warning(f"{path}: {message}")
