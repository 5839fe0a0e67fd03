"""The methods of `Database` that list, rename, drop and back up what is stored."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from sqls_db.database.session import Session, as_table
from sqls_db.errors import SqlsError
from sqls_db.messages import log
from sqls_db.search import stored_criteria, user_query
from sqls_db.server import releases, schema
from sqls_db.server.dropping import Confirm
from sqls_db.server.status import status

if TYPE_CHECKING:
    from astropy.table import Table


class Housekeeping(Session):
    """Housekeeping"""

    def status(self) -> dict[str, str]:
        """Describe the server, as `sqls status` does.

        Returns:
            The database's URL without any password, the server, the sky_index and the schema.
        """
        with self._open() as connection:
            return asdict(status(connection, self._url))

    def releases(self) -> Table:
        """List the releases.

        Returns:
            The rows of `sqls.releases`, and the criteria that each follows.
        """
        with self._open() as connection:
            return as_table(user_query.releases(connection))

    def simulations(self) -> Table:
        """List the simulations, finished or not.

        Returns:
            The rows of `sqls.simulations`.
        """
        with self._open() as connection:
            return as_table(user_query.simulations(connection))

    def rename_release(self, old: str, new: str) -> None:
        """Give a release another name. Everything in it stays.

        Args:
            old: Its name.
            new: The name that it is to have.
        """
        with self._open() as connection:
            releases.rename(connection, old, new)

    def drop_release(self, name: str, *, yes: bool = False) -> None:
        """Drop a release with its fits and verdicts.

        Args:
            name: The release's name.
            yes: Go ahead. Without it, an error says what would be dropped.
        """
        with self._open() as connection:
            releases.drop(connection, name, _needing(yes))

    def drop_criteria(self, name: str, *, yes: bool = False) -> None:
        """Drop a set of thresholds that no release or simulation uses.

        Args:
            name: The name of the set.
            yes: Go ahead. Without it, an error says what would be dropped.
        """
        with self._open() as connection:
            stored_criteria.drop(connection, name, _needing(yes))

    def drop_simulation(self, name: str, *, yes: bool = False) -> None:
        """Drop a simulation.

        Args:
            name: The simulation's name.
            yes: Go ahead. Without it, an error says what would be dropped.
        """
        from sqls_db.selection_function import storage  # It imports the whole simulator.

        with self._open() as connection:
            storage.drop(connection, name, _needing(yes))

    def drop_statistics(self, run_id: int, *, yes: bool = False) -> None:
        """Drop a stored run of the lens statistics.

        Args:
            run_id: The run's number in `sqls.statistics`.
            yes: Go ahead. Without it, an error says what would be dropped.
        """
        from sqls_db.statistics import storage

        with self._open() as connection:
            storage.drop(connection, run_id, _needing(yes))

    def backup(self, path: str | Path) -> None:
        """Save the whole database to one file, your own tables and views included.

        Args:
            path: The file to write, in pg_dump's custom format.
        """
        from sqls_db.server.backup import backup

        with self._open():
            backup(self._url, Path(path))

    def restore(self, path: str | Path) -> None:
        """Restore a backup into this database, which must hold no data.

        Args:
            path: A file from `backup`.
        """
        from sqls_db.server.backup import restore

        with self._open():
            restore(self._url, Path(path))
            self.close()  # Its prepared statements are for the schema that was replaced.
            self._connection = schema.open_database(self._url)

    def dashboard(self, path: str | Path = "sqls-dashboard.zip") -> None:
        """Write the dashboard that Apache Superset imports, as `sqls dashboard` does.

        Args:
            path: The ZIP file to write. It holds this connection's login, with any password.
        """
        from sqls_db.results.superset import write_dashboard

        with self._open() as connection:
            log.info(
                f"Wrote {path}, which holds {write_dashboard(connection, self._url, Path(path))}"
            )


def _needing(yes: bool) -> Confirm:
    def confirm(what: str) -> None:
        if not yes:
            raise SqlsError(f"this would drop {what}. It cannot be undone. To go on, pass yes=True")

    return confirm
