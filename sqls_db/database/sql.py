"""The methods of `Database` that run the user's own SQL."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqls_db.database.session import Session, as_table
from sqls_db.messages import warn
from sqls_db.results import export
from sqls_db.search import user_query

if TYPE_CHECKING:
    from astropy.table import Table
    from pandas import DataFrame
    from sqlalchemy import Engine


class Sql(Session):
    """Your own SQL"""

    def query(self, sql: str, params: Any = None) -> Table:
        """Run SQL, and return its rows as an astropy table.

        Args:
            sql: The SQL, with `%s` or `%(name)s` where the `params` go.
            params: A list or dict of values.

        Returns:
            A table with units, in which NULL is masked. A cell that is an array of numbers, such as
            a stamp, is a numpy array. `meta` cites the criteria that the query used.
        """
        with self._open() as connection:
            return as_table(user_query.query(connection, sql, params))

    def dataframe(self, sql: str, params: Any = None) -> DataFrame:
        """Run SQL, and return its rows as a pandas data frame in which ids are exact.

        pandas otherwise makes floats of integers that have a NULL among them, which changes the last
        digits of an objID.

        Args:
            sql: The SQL, with `%s` or `%(name)s` where the `params` go.
            params: A list or dict of values.

        Returns:
            A data frame. Integers and booleans with a NULL among them have pandas' nullable types,
            such as Int64. `attrs` cites the criteria that the query used.
        """
        from sqls_db.results.dataframe import to_dataframe

        with self._open() as connection:
            result = user_query.query(connection, sql, params)
        warn(*result.warnings)
        return to_dataframe(result)

    def export(self, sql: str, path: str | Path, params: Any = None) -> None:
        """Write the rows of a query to a file.

        Args:
            sql: The SQL, with `%s` or `%(name)s` where the `params` go.
            params: A list or dict of values.
            path: A .csv, .ecsv, .fits, .vot, .parquet, .json, .tex or .mrt file.
        """
        with self._open() as connection:
            result = user_query.query(connection, sql, params)
        warn(*result.warnings)
        export.save(result, Path(path))

    def engine(self) -> Engine:
        """Make a SQLAlchemy engine on the same database, for `to_sql`, `read_sql` or JupySQL.

        Returns:
            An engine in autocommit mode. `pd.read_sql` on it gives exact ids too.
        """
        from sqls_db.server.engine import make_engine

        return make_engine(self._url)
