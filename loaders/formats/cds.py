"""Fixed-width CDS tables, described by a ReadMe beside them or by their own preamble."""

from __future__ import annotations

import fnmatch
import re
import warnings
from pathlib import Path

from loaders.formats import streams
from loaders.formats.fixed_width import FixedWidthTable
from loaders.formats.table import FileError, SourceTable

_HEADING = re.compile(r"Byte-by-byte Description of file:?(.*)", re.IGNORECASE)
_RULE = re.compile(r"[-=]{10,}\s*$")


def open_described(path: Path, head: list[str], encoding: str | None) -> SourceTable | None:
    """A reader if `path` has a byte-by-byte description, else None."""
    for start, line in enumerate(head):
        if _HEADING.match(line):
            rules = [number for number, line in enumerate(head) if _RULE.match(line)]
            return _open(path, head[start:], max(rules, default=0) + 1, encoding)
    name = re.sub(r"\.(gz|bz2|xz)$", "", path.name)
    for readme in (path.with_name(n) for n in ("ReadMe", "ReadMe.txt", "README")):
        lines = streams.first_lines(readme, None) if readme.is_file() else []
        for start, line in enumerate(lines):
            heading = _HEADING.match(line)
            if heading and any(fnmatch.fnmatch(name, p) for p in re.split(r"[,\s]+", heading[1])):
                table = _open(path, lines[start:], 0, encoding)
                # The File Summary has the name, the length of a line and the number of rows.
                summary = rf"(?m)^{re.escape(name)} +\d+ +(\d{{1,18}})\b"
                if counted := re.search(summary, "".join(lines[:start])):
                    table.extent.promised = int(counted[1])
                return table
    return None


def _open(path: Path, description: list[str], skip: int, encoding: str | None) -> SourceTable:
    from astropy.io import ascii

    header = ascii.Cds().header
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header.data = ascii.Cds().data
            header.get_cols([line.rstrip("\n") for line in description])
    except Exception as error:  # The parser raises many kinds of exception.
        raise FileError(path, f"its byte-by-byte description is unreadable ({error})") from None
    return FixedWidthTable(path, "CDS text", header.cols, skip, encoding)
