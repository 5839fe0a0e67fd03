"""What the loaders of fits, verdicts and known lenses share: rows that are about one quasar."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from loaders.formats.table import Fault, FileError
from loaders.storing.ledger import Journal, storable
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import Reader, Report, checksum
from sqls_db.results.explain import name_spellings
from sqls_db.server.connection import Connection, Row, value
from sqls_db.vetting import records


@dataclass
class Source:
    """A file that has been taken into the load."""

    path: Path
    file_id: int
    unchanged: bool  # It has the content it had when it was last loaded.


def as_batch(records: list[Any]) -> Batch:
    column = np.empty(len(records), object)
    column[:] = records
    return {"record": column}


class Session:
    def __init__(self, connection: Connection, release: Row, journal: Journal) -> None:
        self.connection, self.release, self.journal = connection, release, journal
        self.changed = False

    def begin(self, report: Report) -> Source:
        path = Path(report.path)
        report.sha256, report.bytes = checksum(path), path.stat().st_size
        last = value(
            self.connection,
            "SELECT sha256 FROM sqls.loads WHERE release = %s AND kind = %s AND path = %s "
            "AND options = %s ORDER BY load DESC LIMIT 1",
            [self.release["name"], report.kind, storable(path), str(self.journal.options)],
        )
        return Source(path, self.journal.begin(report), last == report.sha256)

    def records(self, reader: Reader) -> Iterator[tuple[Source, int, Any]]:
        source = self.begin(reader.report)
        for batch in reader.batches(partial(self.journal.rejects.add, str(reader.path))):
            for row, record in zip(batch["row"].tolist(), batch["record"], strict=True):
                yield source, row, record

    def refuse(self, source: Source, row: int, cause: str, content: object = "") -> None:
        """`row` is 0 where the whole file is at fault."""
        fault = Fault(row, None, "", cause, str(content))
        if not self.journal.options.skip_bad_rows:
            raise FileError(
                source.path, f"{fault if row else cause}. Mend it, or use --skip-bad-rows"
            )
        self.journal.reject_stored(source.file_id, fault)

    def known_names(self, given: Iterable[str]) -> list[str]:
        """The release's names for those in `given` that it has, best first."""
        spellings = [spelling for name in given for spelling in name_spellings(name) if spelling]
        query = "SELECT name FROM sqls.quasars WHERE release = %s AND name = ANY (%s)"
        found = {
            name for (name,) in self.connection.execute(query, [self.release["name"], spellings])
        }
        return [name for name in dict.fromkeys(spellings) if name in found]

    def record(self, table: str, source: Source, row: dict[str, Any]) -> None:
        """Loading an old file again must not undo what has been recorded since."""
        row = row | {"source": storable(source.path)}
        if not records.is_known(
            self.connection, table, self.release["id"], row, ever=source.unchanged
        ):
            records.record(self.connection, table, self.release["id"], row)
            self.changed = True


def or_none(number: Any) -> float | None:
    return float(number) if number is not None and np.isfinite(number) else None
