"""Recognizing an object that is already loaded under another objID.

Each reduction of the SDSS images numbers its objects anew. A quasar loaded from two reductions
would appear as its own companion, with identical colors.
"""

from __future__ import annotations

from loaders.storing.ledger import Ledger
from sqls_db.errors import counted
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, Row, value


def skip_other_reductions(connection: Connection, release: Row, ledger: Ledger) -> None:
    """Drop or renumber the objects in the temporary table `incoming` that are already loaded under
    another objID."""
    if not value(connection, named_query("loading/has_other_reduction"), release):
        return
    connection.execute(named_query("loading/find_other_reduction"), release)
    connection.execute(named_query("loading/merge_other_reduction"))
    if count := value(connection, "SELECT count(DISTINCT incoming) FROM same_objects"):
        ledger.tell(
            f"For {counted(count, 'object')} that the release had from another reduction, under "
            "other ids, the loaded values stay. The release now mixes the two reductions"
        )
    connection.execute("DROP TABLE same_objects")
