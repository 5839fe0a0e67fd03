"""The files that a release has seen before, and how a file that comes now is related to them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from psycopg.rows import class_row

from loaders.tables.reader import Report, checksum
from sqls_db.files import named_query
from sqls_db.server.connection import Connection


def storable(path: str | Path) -> str:
    """A path as text that PostgreSQL takes, whatever bytes it has."""
    return str(Path(path).absolute()).encode("utf-8", "replace").decode()


@dataclass(frozen=True)
class SeenFile:
    id: int
    load: int
    seen_at: datetime
    kind: str
    path: str
    sha256: str
    bytes: int
    options: str
    is_whole: bool  # No row of it was left out.
    is_undone: bool


class SeenFiles:
    def __init__(
        self, connection: Connection, release_id: int, with_history: Collection[str]
    ) -> None:
        """`with_history` are the kinds of file that people edit and load again, such as verdicts."""
        self._with_history = with_history
        cursor = connection.cursor(row_factory=class_row(SeenFile))
        files = cursor.execute(named_query("loading/earlier_files"), [release_id]).fetchall()
        self.by_id = {seen.id: seen for seen in files}
        self.order = {seen.id: number for number, seen in enumerate(files)}
        self._sizes = {(seen.kind, seen.bytes) for seen in files}
        self._last_at_path: dict[tuple[str, str], SeenFile] = {}
        self._by_content: dict[tuple[str, str], list[SeenFile]] = defaultdict(list)
        self._previous: dict[int, SeenFile | None] = {}
        for seen in files:
            if seen.kind in with_history:
                self._previous[seen.id] = self._predecessor(seen)
                self._last_at_path[seen.kind, seen.path] = seen
            self._by_content[seen.kind, seen.sha256].append(seen)

    def _like(self, file: Report | SeenFile) -> list[SeenFile]:
        return self._by_content.get((file.kind, file.sha256), [])

    def has_all_of(self, kind: str, path: Path, options: str) -> bool:
        """Whether every row of a catalog file is loaded, so that it need not be read."""
        if (kind, path.stat().st_size) not in self._sizes:
            return False
        same = self._by_content.get((kind, checksum(path)), [])
        return any(seen.is_whole and seen.options == options for seen in same)

    def is_new(self, file: Report, options: str) -> bool:
        """A file about single quasars is new at a new path too, so that later edits can be told."""
        same = self._like(file)
        if file.kind in self._with_history:
            last = self._last_at_path.get((file.kind, storable(file.path)))
            same = [seen for seen in same if seen is last and not seen.is_undone]
        return not any(seen.options == options for seen in same)

    def _predecessor(self, file: Report | SeenFile) -> SeenFile | None:
        """The file of which this is a copy, moved or not, or else the last one at its path.

        A file that was edited back to what it once held is no copy.
        """
        last, same = self._last_at_path.get((file.kind, storable(file.path))), self._like(file)
        if same and all(seen.sha256 != file.sha256 for seen in self._line_of(last)):
            return same[-1]
        return last

    def _line_of(self, seen: SeenFile | None) -> Iterator[SeenFile]:
        while seen:
            yield seen
            seen = self._previous[seen.id]

    def earlier_versions(self, file: Report) -> set[int]:
        """The ids of `file` as it was before, through every edit and move."""
        return {seen.id for seen in self._line_of(self._predecessor(file))}

    def original_of(self, file: Report) -> SeenFile | None:
        """The first file with the content of `file`, if that is a copy."""
        before = self._predecessor(file)
        return self._like(file)[0] if before and before.sha256 == file.sha256 else None
