"""One object under two ids. Each reduction of the SDSS images numbers its objects anew, and a
quasar loaded from two of them would be its own perfect companion."""

from __future__ import annotations

from loaders.storing.ledger import Ledger
from sqls_db.errors import counted
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, Row, value


def skip_other_reductions(connection: Connection, release: Row, ledger: Ledger) -> None:
    """Leave no object in the scratch table `incoming` that is loaded under another id."""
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
