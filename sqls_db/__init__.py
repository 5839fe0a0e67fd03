"""Lensed quasar candidates by the method of the SDSS Quasar Lens Search.

The names exported here are the public Python interface; submodules are internal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from sqls_db.errors import SqlsError
from sqls_db.version import __version__

if TYPE_CHECKING:
    from sqls_db.database import Database

__all__ = ["SqlsError", "__version__", "connect"]


def connect(url: str | None = None) -> Database:
    """Open `url`, else SQLS_DATABASE_URL, else the private cluster."""
    from sqls_db.database import Database  # Imported on use: `sqls --help` needs no driver.

    return Database(url)
