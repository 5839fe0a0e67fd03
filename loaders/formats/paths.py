"""Expanding the arguments of a command into the files that they name."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from loaders.formats import receipt
from sqls_db.errors import SqlsError

TABLE_NAMES = re.compile(
    r".*\.(fits?|fts|colfits|csv|tsv|tab|ecsv|dat|txt|ssv|mrt|tbl|ipac|vot|votable|xml|parquet|pq|xlsx)"
    r"(\.(gz|bz2|xz))?$",
    re.I,
)
_DESCRIBES_OTHERS = re.compile(rf"^readme(\.txt)?$|{re.escape(receipt.SUFFIX)}$", re.I)
_NOT_DATA = re.compile(
    r"readme(\.\w+)?$|\.|~\$|.*-rejects(-\d+)?\.csv$|_(MD5SUM|citation|disclaimer)\.txt$", re.I
)
# Beside its partitions, a HATS catalog has tables that only describe them.
_HATS_MARKS = {"properties", "hats.properties", "collection.properties", "partition_info.csv"}


@dataclass(frozen=True)
class Input:
    path: Path
    # True if found in a folder rather than named. It may then hold another kind of table.
    in_folder: bool

    def __str__(self) -> str:
        return str(self.path)


def expand(arguments: Sequence[str], names: re.Pattern[str] = TABLE_NAMES) -> list[Input]:
    """List the files named by paths, folders (recursively) and glob patterns, each file once."""
    found: dict[str, Input] = {}
    for argument in arguments:
        pattern = os.path.expanduser(argument)  # noqa: PTH111 (a pattern, not yet a path)
        matches = [pattern] if os.path.lexists(pattern) else glob.glob(pattern, recursive=True)  # noqa: PTH207
        if not matches:
            raise SqlsError(f"{argument}: no such file or folder")
        for path in map(Path, sorted(matches)):
            if path.is_dir():
                inputs = [Input(file, True) for file in _walk(path, names)]
                if not inputs:
                    raise SqlsError(f"{path}: the folder holds no file that can be loaded")
            elif _DESCRIBES_OTHERS.search(path.name):
                inputs = []
            elif path.is_file():
                inputs = [Input(path, False)]
            else:
                raise SqlsError(f"{path}: not a regular file; save piped data to a file first")
            for entry in inputs:
                found.setdefault(os.path.realpath(entry.path), entry)
    if arguments and not found:
        raise SqlsError(
            f"{arguments[0]}: a ReadMe or receipt only describes data; name the data file"
        )
    return list(found.values())


def _walk(folder: Path, names: re.Pattern[str]) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    seen = set()
    for parent, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        real = os.path.realpath(parent)
        folders[:] = [] if real in seen else sorted(f for f in folders if not f.startswith("."))
        is_hats = not _HATS_MARKS.isdisjoint(files) or any(f.startswith("Norder=") for f in folders)
        if "collection.properties" in files:
            folders[:] = _primary_catalog(Path(parent)) or folders
        if real not in seen and not (is_hats and folders):
            wanted = (name for name in files if names.match(name) and not _NOT_DATA.match(name))
            yield from (Path(parent, name) for name in sorted(wanted))
        seen.add(real)


def _primary_catalog(collection: Path) -> list[str]:
    """The other catalogs of a HATS collection are its margins and indexes, which repeat its rows."""
    properties = (collection / "collection.properties").read_text("utf-8", "replace")
    named = re.findall(r"^\s*hats_primary_table_url\s*[=:]\s*(\S+)", properties, re.M)
    return [name for name in (Path(url).name for url in named) if (collection / name).is_dir()]
