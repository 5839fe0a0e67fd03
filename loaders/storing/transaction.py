"""Putting the catalogs of one load into a release, and bringing its results up to date."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, field

from loaders.formats.paths import Input
from loaders.storing import partitions, searches
from loaders.storing.ledger import Ledger
from loaders.storing.parallel_copy import ParallelCopy, second_connection
from loaders.storing.partitions import Merged, Mode
from loaders.storing.swept_area import SweptArea
from loaders.tables.checked_columns import Batch
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row


@dataclass
class Changes:
    kinds: set[str] = field(default_factory=set)
    rebuild: bool = False  # All results are made anew, in new parts.
    quasars: set[str] = field(default_factory=set)  # Otherwise only those of these.

    def add(self, kind: str, merged: Merged) -> None:
        if merged.rows:
            self.kinds.add(kind)
        self.rebuild |= merged.is_large
        self.quasars |= merged.quasars


def store_catalogs(
    connection: Connection,
    release: Row,
    inputs: Mapping[str, list[Input]],
    streams: Mapping[str, Iterable[Batch]],
    ledger: Ledger,
    mode: Mode,
    swept: SweptArea | None,
) -> Changes:
    """Rows go into the release's parts, or into new ones that it then points at."""
    before, name = dict(release), release["name"]
    new_kinds = {kind for kind in streams if mode == "replace" or not release[kind]}
    changes = Changes(set(new_kinds), rebuild=bool(new_kinds))
    parallel_copy = None
    if "objects" in new_kinds and (second := second_connection(connection, inputs["objects"])):
        parallel_copy = ParallelCopy(second, name, streams["objects"], ledger)
    with closing(parallel_copy) if parallel_copy else nullcontext():
        for kind, batches in streams.items():
            if kind not in new_kinds:
                merged = partitions.extend_part(connection, kind, release, batches, ledger, mode)
                changes.add(kind, merged)
            elif not (kind == "objects" and parallel_copy):
                release[kind] = partitions.fill_part(connection, kind, name, batches, ledger)
                partitions.attach_part(connection, kind, release[kind], name, ledger)
        if parallel_copy:
            connection.execute("SELECT sqls_data.prepare_match(%(id)s, %(quasars)s)", release)
            release["objects"] = part = parallel_copy.wait_for_rows()
            partitions.attach_part(
                connection, "objects", part, name, ledger, parallel_copy.wait_for_index
            )
    if "objects" in streams:
        if mode == "replace":
            searches.forget(connection, release)
        changes.add("objects", searches.store_circles(connection, release, ledger, swept))
        changes.add("objects", searches.store_rejected_objects(connection, release, ledger))
    for kind in streams:
        if kind in new_kinds and before[kind]:
            ledger.tell_replaced(
                kind, *partitions.compare(connection, kind, before[kind], release[kind])
            )
    if changes.kinds:
        ledger.record()  # The results depend on which files are downloads, and which were swept.
        releases.refresh(connection, release, None if changes.rebuild else sorted(changes.quasars))
    return changes
