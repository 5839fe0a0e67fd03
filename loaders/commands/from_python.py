"""`db.load`: the loader for paths and for tables in memory."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from loaders.commands.release import LoadRequest, load
from loaders.formats import in_memory
from sqls_db.errors import SqlsError, describe
from sqls_db.files import home
from sqls_db.server.connection import Connection


def load_given(connection: Connection, request: LoadRequest, given: Mapping[str, Any]) -> None:
    """Each kind has a path, a table, a list of those, or None."""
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
        load(connection, replace(request, files=files))
    except (SqlsError, OSError) as error:
        message = describe(error) or ""
        for path, label in labels.items():
            message = message.replace(str(path), label)
            if path not in earlier:
                path.unlink()
        raise SqlsError(message) from None
