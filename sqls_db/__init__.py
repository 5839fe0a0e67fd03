"""Lensed quasar candidates by the method of the SDSS Quasar Lens Search.

The names exported here are the public Python interface; submodules are internal. The library prints
nothing. It warns with `SqlsWarning`, and logs its progress to the logger "sqls".
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sqls_db.errors import IncompleteSearchWarning, SqlsError, SqlsWarning
from sqls_db.version import __version__

if TYPE_CHECKING:
    from sqls_db.criteria import Criteria
    from sqls_db.database import Database
    from sqls_db.imaging.fit_stamp import StampFit, fit_stamp

__all__ = [
    "Criteria",
    "Database",
    "IncompleteSearchWarning",
    "SqlsError",
    "SqlsWarning",
    "StampFit",
    "__version__",
    "connect",
    "fit_stamp",
]

# Imported on first use, so that `sqls --help` needs neither the database driver nor numpy.
_MODULES = {
    "Criteria": "sqls_db.criteria",
    "Database": "sqls_db.database",
    "StampFit": "sqls_db.imaging.fit_stamp",
    "fit_stamp": "sqls_db.imaging.fit_stamp",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'sqls_db' has no attribute '{name}'")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def connect(url: str | None = None, *, init: bool = False) -> Database:
    """Open a database of releases.

    Args:
        url: A PostgreSQL URL. By default SQLS_DATABASE_URL, or else the private cluster, which is
            created and started as needed.
        init: Create or upgrade the schema first, as `sqls init` does. The private cluster does not
            need this.

    Returns:
        A `Database`. Close it, or use it in a `with` statement.
    """
    from sqls_db.database import Database

    return Database(url, init=init)
