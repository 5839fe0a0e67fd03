"""What the loader needs to know of a kind of input. loaders/kinds.py lists the kinds."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from loaders.formats.paths import TABLE_NAMES
from loaders.storing.ledger import Ledger
from loaders.storing.partitions import Mode
from loaders.tables.reader import Reader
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
