"""Running a user's own SQL."""

from __future__ import annotations

import re
from typing import Any

from psycopg import ClientCursor
from psycopg.errors import Diagnostic
from psycopg.pq import TransactionStatus

from sqls_db import results
from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsWarning
from sqls_db.files import named_query
from sqls_db.results import Result
from sqls_db.search import citation, stored_criteria
from sqls_db.server.connection import Connection, apply_settings, is_pooled, rows
from sqls_db.version import __version__

# The functions that give a view's rows under any criteria.
_SELECT_VIEW = "select_(candidates|completeness|funnel|outcomes|pairs|lens_sample)"
_CALL_BY_NAME = re.compile(
    _SELECT_VIEW + r"\s*\([^(),]*,\s*'((?:[^']|'')*)'(?:::text)?\s*[,)]",
    re.I,
)


def query(connection: Connection, text: str, params: Any = None) -> Result:
    """The result cites the criteria that the query is known to have used."""
    if connection.info.transaction_status != TransactionStatus.IDLE or not is_pooled(connection):
        return _cited_query(connection, text, params)
    with connection.transaction():
        apply_settings(connection, for_transaction=True)
        result = _cited_query(connection, text, params)
        connection.execute("RESET sqls.criteria_used")
    return result


def releases(connection: Connection) -> Result:
    """Every release with its counts, and the criteria that they follow."""
    return _listed(connection, named_query("results/releases"))


def simulations(connection: Connection) -> Result:
    return _listed(connection, "SELECT * FROM sqls.simulations ORDER BY simulation")


def _listed(connection: Connection, text: str) -> Result:
    return _cited(connection, results.run(connection, text), text, text, given=[])


def _cited_query(connection: Connection, text: str, params: Any) -> Result:
    like = re.search(_SELECT_VIEW, text.lower())
    if connection.info.transaction_status != TransactionStatus.INERROR:
        connection.execute("SET sqls.criteria_used = '[]'")  # See sqls_data.cite.
    warnings = []

    def keep_warning(message: Diagnostic) -> None:
        if message.severity_nonlocalized == "WARNING":
            warnings.append(SqlsWarning(str(message.message_primary)))

    connection.add_notice_handler(keep_warning)
    try:
        result = results.run(connection, text, params, like=like[1] if like else "")
    finally:
        connection.remove_notice_handler(keep_warning)
    if result.columns:
        given = [Criteria(**row) for row in rows(connection, named_query("results/criteria_used"))]
        with_values = ClientCursor(connection).mogrify(text, params) if params else text
        result = _cited(connection, result, text, with_values, given)
    return result.with_warnings(warnings) if warnings else result


def _cited(
    connection: Connection, result: Result, text: str, with_values: str, given: list[Criteria]
) -> Result:
    """`given` are the criteria that the query passed to a select_ function."""
    in_rows = citation.releases_in(result.columns, result.rows)
    of_views = citation.of_views(connection, result.columns, in_rows, with_values)
    named = _named_in_rows(connection, result, text, given) + given
    result.meta = {"creator": f"sqls {__version__}", "query": text} | of_views.header(named)
    return result


def _named_in_rows(
    connection: Connection, result: Result, text: str, given: list[Criteria]
) -> list[Criteria]:
    known = {each.name: each for each in (*stored_criteria.every(connection), *given)}
    names = [
        row[k]
        for k, column in enumerate(result.columns)
        if column.name.rstrip("_") == "criteria" and column.type == "text"
        for row in result.rows
    ]
    if not result.rows and not given:  # The server skips a function whose rows cannot be wanted.
        names += [name.replace("''", "'") for _, name in _CALL_BY_NAME.findall(text)]
    return [known[name] for name in dict.fromkeys(names) if name in known]
