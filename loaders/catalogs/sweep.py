"""Reading many object files in parallel, keeping only the objects near a quasar.

The result for each file is saved in a spool, an SQLite file, so an interrupted sweep can resume.
The database is not changed until every file is read. The spool is then loaded like any other input.
"""

from __future__ import annotations

import fcntl
import hashlib
import io
import json
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from loaders.catalogs.readers import OtherKind, open_catalog
from loaders.formats.paths import Input
from loaders.formats.table import Fault
from loaders.storing.ledger import Ledger, tag_origin
from loaders.storing.swept_area import SweptArea
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import Options, Report, checksum
from sqls_db.errors import SqlsError, describe, first_of
from sqls_db.files import home
from sqls_db.messages import log
from sqls_db.parallel import Workers
from sqls_db.progress import progress
from sqls_db.version import __version__

_FAILURES_NAMED = 20


@dataclass
class SweepSettings:
    """What every worker needs. Without an `area`, all objects are kept."""

    options: Options
    area: SweptArea | None = None

    @property
    def radius(self) -> float | None:
        return self.area.radius if self.area else None

    def near(self, batch: Batch) -> Batch:
        return self.area.keep(batch) if self.area else batch

    def fingerprint(self, release: str) -> str:
        digest = hashlib.sha256(repr((__version__, release, self.options, self.radius)).encode())
        digest.update(self.area.positions.tobytes() if self.area else b"")
        return digest.hexdigest()[:24]


@dataclass
class _Outcome:
    error: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    batches: list[bytes] = field(default_factory=list)


def _read_file(settings: SweepSettings, entry: Input) -> _Outcome:
    """Read and filter one file. Runs in a worker process."""
    faults: list[Fault] = []
    batches, kept = [], 0
    try:
        reader = open_catalog("objects", entry, settings.options)
        for batch in map(settings.near, reader.batches(faults.append)):
            if count := len(batch["row"]):
                kept += count
                packed = io.BytesIO()
                layout = [(name, cells.dtype) for name, cells in batch.items()]
                np.save(packed, np.rec.fromarrays(list(batch.values()), dtype=layout))
                batches.append(packed.getvalue())
        report = reader.report
        report.sha256, report.bytes = checksum(entry.path), entry.path.stat().st_size
    except OtherKind as error:
        return _Outcome(summary={"skipped": error.args[1]})
    except (SqlsError, OSError) as error:
        return _Outcome(error=describe(error) or "")
    report.rows_kept, report.radius = kept, settings.radius
    return _Outcome("", {"report": asdict(report), "faults": list(map(asdict, faults))}, batches)


class Sweep:
    def __init__(self, release: str, inputs: Sequence[Input], settings: SweepSettings) -> None:
        self._inputs = [Input(entry.path.absolute(), entry.in_folder) for entry in inputs]
        self.settings = settings
        folder = home() / "sweeps"
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"{settings.fingerprint(release)}.spool"
        self._lock = self._path.with_suffix(".lock").open("a")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.warning("Waiting for another sweep of this release to finish")
            fcntl.flock(self._lock, fcntl.LOCK_EX)
        # The spool is read by the loader's read-ahead thread, not the one that opens it.
        self._spool = sqlite3.connect(self._path, check_same_thread=False)
        self._spool.executescript("""
            CREATE TABLE IF NOT EXISTS files (path BLOB PRIMARY KEY, stamp TEXT, summary TEXT);
            CREATE TABLE IF NOT EXISTS batches (path BLOB, data BLOB);
            CREATE INDEX IF NOT EXISTS batches_path ON batches (path);
        """)

    def run(self, workers: Workers) -> None:
        """Read every file that is not in the spool yet, or has changed since."""
        finished = dict(self._spool.execute("SELECT path, stamp FROM files"))
        stamps = {entry: _stamp(entry) for entry in self._inputs}
        todo = [e for e, stamp in stamps.items() if finished.get(os.fsencode(e.path)) != stamp]
        done = len(stamps) - len(todo)
        if done:
            log.info(f"Resuming: {done:,} of {len(stamps):,} files were read before")
        failures, saved_at = [], 0.0
        with progress("Reading objects", len(stamps)) as advance:
            try:
                for entry, outcome in workers.map(_read_file, self.settings, todo):
                    advance(done := done + 1)
                    if outcome.error:
                        failures.append(outcome.error)
                        continue
                    self._keep(os.fsencode(entry.path), stamps[entry], outcome)
                    if time.monotonic() > saved_at + 0.2:  # A commit for every file is slow.
                        self._spool.commit()
                        saved_at = time.monotonic()
            finally:
                self._spool.commit()
        if failures:
            raise SqlsError(
                f"{len(failures):,} of {len(stamps):,} files could not be read. Mend or remove "
                "them and run the command again; the others will not be read twice.\n"
                + first_of(sorted(failures), _FAILURES_NAMED, "\n")
            )

    def _keep(self, path: bytes, stamp: str, outcome: _Outcome) -> None:
        self._spool.execute("DELETE FROM files WHERE path = ?", [path])
        self._spool.execute("DELETE FROM batches WHERE path = ?", [path])
        self._spool.executemany(
            "INSERT INTO batches VALUES (?, ?)", [(path, b) for b in outcome.batches]
        )
        self._spool.execute(
            "INSERT INTO files VALUES (?, ?, ?)", [path, stamp, json.dumps(outcome.summary)]
        )

    def stream(self, ledger: Ledger) -> Iterator[Batch]:
        with progress("Loading objects", len(self._inputs)) as advance:
            for done, entry in enumerate(self._inputs):
                key = [os.fsencode(entry.path)]
                (text,) = self._spool.execute(
                    "SELECT summary FROM files WHERE path = ?", key
                ).fetchone()
                summary = json.loads(text)
                if "skipped" in summary:
                    ledger.note(entry.path, summary["skipped"])
                    continue
                file_id = ledger.begin(Report(**summary["report"]))
                for fault in summary["faults"]:
                    ledger.rejects.add(str(entry), Fault(**fault))
                for (data,) in self._spool.execute("SELECT data FROM batches WHERE path = ?", key):
                    records = np.load(io.BytesIO(data))
                    yield tag_origin({name: records[name] for name in records.dtype.names}, file_id)
                advance(done)

    def close(self, *, loaded: bool) -> None:
        self._spool.close()
        if loaded:
            self._path.unlink()
        self._lock.close()


def _stamp(entry: Input) -> str:
    try:
        status = entry.path.stat()
    except OSError:
        return "unreadable"  # A worker will say why.
    return f"{status.st_size} {status.st_mtime_ns}"
