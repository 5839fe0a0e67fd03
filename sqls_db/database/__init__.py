"""The Python interface. Its methods call the library, and return astropy tables.

They are grouped by topic, one class to a module, and `Database` has them all. Their docstrings are
the manual's Python reference; see tools/python_reference.py.
"""

from __future__ import annotations

from sqls_db.database.analysis import Analysis
from sqls_db.database.housekeeping import Housekeeping
from sqls_db.database.loading import Loading
from sqls_db.database.searching import Searching
from sqls_db.database.sql import Sql
from sqls_db.database.vetting import FollowingUp


class Database(Loading, Searching, Sql, FollowingUp, Analysis, Housekeeping):
    """A connection to a database of releases, as `connect` makes it.

    Errors are raised as `SqlsError`. Warnings are given as `SqlsWarning`, and a table that has any
    also lists them in `meta["warnings"]`.

    Args:
        url: As for `connect`.
        init: As for `connect`.
    """
