"""Listing a dump in pg_dump's custom format, and writing a script that restores chosen entries."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from sqls_db.errors import SqlsError
from sqls_db.server import clients

_OPENING_BYTES = 1 << 12


@dataclass(eq=False)
class Entry:
    number: int
    label: str  # kind, schema, name and owner, as in "INDEX public stars_q3c anna"
    needs: set[int] = field(default_factory=set)

    def __str__(self) -> str:
        """As in "index public.stars_q3c"."""
        parts = re.fullmatch(r"([A-Z ]+) (\S+) (.+) \S*", self.label)
        return f"{parts[1].lower()} {parts[2]}.{parts[3]}" if parts else self.label


class Dump:
    def __init__(self, path: Path, server_major: int) -> None:
        """List the dump's entries with the first pg_restore that can read it.

        Several are tried, because pg_restore must be about as new as the pg_dump that wrote the
        dump.
        """
        self._path = path.resolve()
        for installation in clients.by_preference("pg_restore", server_major):
            self._pg_restore, self.client_version = (
                installation.bin / "pg_restore",
                installation.major,
            )
            try:
                listed = clients.run(self._pg_restore, "--list", "--verbose", self._path)
            except SqlsError as error:
                failure = error
            else:
                self.entries = _entries(listed)
                return
        raise SqlsError(f"{path} is not a backup that can be read here: {failure}")

    def with_dependents(self, entries: Iterable[Entry]) -> list[Entry]:
        numbers = {entry.number for entry in entries}
        while more := {e.number for e in self.entries if e.needs & numbers} - numbers:
            numbers |= more
        return [entry for entry in self.entries if entry.number in numbers]

    def write_script(
        self, entries: Iterable[Entry], script: Path, settings: Collection[str]
    ) -> None:
        """Write the SQL that restores `entries` to `script`.

        SET statements for parameters not in `settings` are commented out, because a newer
        pg_restore sets some that an older server lacks.
        """
        wanted = script.with_suffix(".list")
        wanted.write_text("".join(f"{entry.number};\n" for entry in entries))
        options = ("--no-owner", "--no-privileges", "--use-list", wanted, "--file", script)
        clients.run(self._pg_restore, *options, self._path)

        def if_known(line: re.Match[bytes]) -> bytes:
            return line[0] if line[1].decode() in settings else b"-" * len(line[0])

        with script.open("r+b") as file:  # Edit in place, since it is as large as the database.
            opening = file.read(_OPENING_BYTES).partition(b"\n-- Name: ")[0]
            file.seek(0)
            file.write(re.sub(rb"(?m)^SET (\w+) = .*;$", if_known, opening))


def _entries(listed: str) -> list[Entry]:
    entries: list[Entry] = []
    for line in listed.split("\n"):
        if entry := re.match(r"(\d+); \d+ \d+ (.*)", line):
            entries.append(Entry(int(entry[1]), entry[2]))
        elif line.startswith(";\tdepends on:"):
            entries[-1].needs = set(map(int, re.findall(r"\d+", line)))
    return entries
