"""What the loader needs to know of a kind of input. loaders/kinds.py lists the kinds."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from loaders.formats.paths import TABLE_NAMES, expand
from loaders.storing.ledger import Ledger, tag_origin
from loaders.storing.partitions import Mode
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import Reader, checksum
from sqls_db.criteria import CriteriaChoice
from sqls_db.vetting.records import Records


@dataclass(frozen=True)
class RunningLoad:
    """The load that a kind's `store` takes part in. Its transaction holds the write lock."""

    records: Records  # It has the connection and the release.
    ledger: Ledger
    mode: Mode
    pixel_scale: float | None
    criteria: CriteriaChoice  # whose candidates to report on

    def batches(self, read: type[Reader], arguments: Sequence[str]) -> Iterator[Batch]:
        """The rows of the files that are not loaded yet, each with its origin."""
        ledger = self.ledger
        for entry in expand(arguments):
            if self.mode != "update" and ledger.already_loaded(read.kind, entry.path):
                continue
            reader = read(entry.path, ledger.options)
            file_id = ledger.begin(reader.report)
            for batch in reader.batches(partial(ledger.rejects.add, str(entry))):
                yield tag_origin(batch, file_id)
            reader.report.sha256, reader.report.bytes = (
                checksum(entry.path),
                entry.path.stat().st_size,
            )


@dataclass(frozen=True, kw_only=True)
class Kind:
    reader: type[Reader]  # Its `kind` is the name: of the option, and in sqls.loads.
    help: str
    # Reads and stores the files, and returns whether the release has changed. It is None for the
    # three catalogs, which go into partitions, and are stored before all other kinds.
    store: Callable[[RunningLoad, Sequence[str]], bool] | None = None
    # Its entries are kept with their history, and `sqls undo` takes them back.
    can_be_undone: bool = False
    changes_candidates: bool = False

    # The rest is for a dry run.
    key: Sequence[str] = ()  # Rows that agree in these columns repeat each other.
    needs_quasars: bool = False  # What becomes of a row depends on the release's quasars.
    needs_rehearsal: bool = False  # Only the load itself can tell what becomes of a row.
    file_names: re.Pattern[str] = TABLE_NAMES  # which files of a folder are read
    # For a kind with files that are no tables: describes such a file, and gives None for any other.
    describe_other: Callable[[Path], str | None] | None = None

    @property
    def name(self) -> str:
        return self.reader.kind

    @property
    def is_catalog(self) -> bool:
        return self.store is None
