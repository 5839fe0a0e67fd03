"""What Python may give to a load besides paths: astropy tables and data frames."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from loaders.formats import in_memory
from loaders.kinds import KINDS
from sqls_db.errors import SqlsError, describe
from sqls_db.files import home


def by_kind(**arguments: Any) -> dict[str, Any]:
    """The arguments of `db.load` under the names of their kinds, in the order of loading."""
    given = {name: arguments.pop(name.replace("-", "_"), None) for name in KINDS}
    if arguments:
        raise TypeError(f"load() got an unexpected keyword argument '{next(iter(arguments))}'")
    return given


@contextmanager
def as_files(given: Mapping[str, Any], *, keep: bool) -> Iterator[dict[str, list[str]]]:
    """Yield the paths of each kind. A kind is given as a path, a table, a list of those, or None.

    Tables are saved in SQLS_HOME, so that the record of a load names a file. Those files are
    removed again if the work fails, or without `keep`.
    """
    folder = home() / "tables"
    earlier = set(folder.glob("*.parquet"))
    files: dict[str, list[str]] = {}
    labels: dict[Path, str] = {}
    try:
        for kind, sources in given.items():
            listed = sources if isinstance(sources, list | tuple) else [sources]
            for number, source in enumerate(listed if sources is not None else (), 1):
                if not isinstance(source, str | os.PathLike):
                    source = in_memory.save(source, kind, folder)
                    which = f"table {number}" if len(listed) > 1 else "the table"
                    labels[source] = f"{which} given as {kind}"
                files.setdefault(kind, []).append(os.fspath(source))
        if not files:
            raise SqlsError(f"give at least one of {', '.join(given).replace('-', '_')}")
        yield files
    except (SqlsError, OSError) as error:
        keep, message = False, describe(error) or ""
        for path, label in labels.items():
            message = message.replace(str(path), label)
        raise SqlsError(message) from None
    finally:
        for path in () if keep else labels.keys() - earlier:
            path.unlink()
