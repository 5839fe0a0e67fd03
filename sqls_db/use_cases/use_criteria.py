"""Having a release follow other criteria, in every view, page and command."""

from __future__ import annotations

from sqls_db.errors import SqlsError
from sqls_db.messages import announce, collecting_warnings
from sqls_db.progress import progress
from sqls_db.search import Search, reading
from sqls_db.search.funnel import Funnel, funnel
from sqls_db.server import locks
from sqls_db.server.connection import Connection, stop_with_client
from sqls_db.vetting import effects
from sqls_db.vetting.records import writing


def use_criteria(connection: Connection, release: str, criteria: str) -> Funnel:
    """Match and select the release again, in one transaction. Its fits and verdicts stay."""
    if not isinstance(criteria, str):
        raise SqlsError("a release follows stored criteria. Add them first, and give their name")
    stop_with_client(connection)
    with collecting_warnings() as warnings:
        announce(_switch(connection, release, criteria))
        locks.drop_unused_parts(connection)
        with reading(connection, release) as search:
            steps = funnel(search)
    return steps.after(warnings)


def _switch(connection: Connection, release: str, criteria: str) -> list[str]:
    """Returns what has changed, in words."""
    with writing(connection, release) as records:
        previous = Search.open(connection, release).criteria.name
        if previous == criteria:
            return [f"Nothing changed: release {release} follows criteria {criteria} already"]
        before = records.candidates()
        with progress("Matching and selecting"):
            connection.execute(
                "SELECT sqls_data.use_criteria(%s, %s)", [records.release_id, criteria]
            )
        changes = effects.candidate_changes(before, records.candidates(), effects.FEW, effects.FEW)
        locks.pause_readers(connection, "commit")
    return [f"Release {release} now follows criteria {criteria}, in place of {previous}", *changes]
