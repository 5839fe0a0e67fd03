"""The survey of a release, and the criteria that come with surveys."""

from __future__ import annotations

import json
from dataclasses import replace
from itertools import count

import psycopg

from sqls_db import surveys
from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, rows
from sqls_db.surveys import Survey


def of_release(connection: Connection, release: str) -> Survey | None:
    """None if there is no such release."""
    query = "SELECT survey_description FROM sqls_data.releases WHERE name = %s"
    return next((surveys.stored(text) for (text,) in connection.execute(query, [release])), None)


def for_loading(connection: Connection | None, release: str, given: Survey | None) -> Survey:
    """The release's own survey, which a `given` one must match. A new release is by default of SDSS."""
    own = of_release(connection, release) if connection else None
    if own is None or given is None:
        return own or given or surveys.sdss()
    # A shipped description may be worded anew in a later version.
    is_shipped = given is surveys.shipped().get(given.name)
    if given.name != own.name:
        raise SqlsError(
            f"release {release} is of the survey {own.name}, which its first load has fixed. "
            f"Load the rows of {given.name} into a new release"
        )
    if given != own and not is_shipped:
        raise SqlsError(
            f"{given.label} differs from the description of {own.name} that the first load of release "
            f"{release} has fixed. Leave out --survey to use that one, or load into a new release"
        )
    return own


def add_shipped_criteria(connection: Connection) -> None:
    """A row of the user's that has one of their names stays as it is."""
    for criteria in surveys.shipped_criteria():
        _add_unless_taken(connection, criteria)


def stored_default_criteria(connection: Connection, survey: Survey) -> Criteria:
    """The row with the survey's default thresholds. If its name is taken, it gets a number."""
    try:
        with connection.transaction():
            for criteria in survey.other_criteria:
                _add_unless_taken(connection, criteria)
            name = survey.criteria.name
            tries = (
                replace(survey.criteria, name=f"{name}-{k}" if k > 1 else name) for k in count(1)
            )
            return next(each for each in tries if _add_unless_taken(connection, each) == each)
    except psycopg.errors.CheckViolation as error:
        raise SqlsError(f"{survey.label}: in its criteria, {error.diag.constraint_name}") from None


def _add_unless_taken(connection: Connection, criteria: Criteria) -> Criteria:
    """Returns the row that has this name."""
    connection.execute(named_query("server/add_criteria"), [json.dumps(vars(criteria))])
    return Criteria(
        **rows(connection, "SELECT * FROM sqls.criteria WHERE name = %s", [criteria.name])[0]
    )
