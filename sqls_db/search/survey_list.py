"""The surveys that come with sqls, and those that releases were loaded with."""

from __future__ import annotations

from sqls_db import surveys
from sqls_db.errors import NotFound
from sqls_db.results import Column, Result
from sqls_db.server.connection import Connection
from sqls_db.surveys import Survey

_COLUMNS = ("survey", "title", "bands", "reference_band", "can_be_fetched", "releases")


def _with_releases(connection: Connection) -> dict[Survey, list[str]]:
    """The shipped ones come first, and then the most recently loaded."""
    found: dict[Survey, list[str]] = {survey: [] for survey in surveys.shipped().values()}
    query = "SELECT name, survey_description FROM sqls_data.releases ORDER BY id DESC"
    for release, description in connection.execute(query):
        found.setdefault(surveys.stored(description), []).append(release)
    return found


def listed(connection: Connection) -> Result:
    table = [
        (
            s.name,
            s.title,
            " ".join(s.band_names),
            s.reference_band,
            s.can_be_fetched,
            ", ".join(sorted(its)),
        )
        for s, its in _with_releases(connection).items()
    ]
    return Result(
        [Column(name, "bool" if name == "can_be_fetched" else "text") for name in _COLUMNS],
        list(table),
    )


def named(connection: Connection, name: str) -> Survey:
    """A survey by its name or, failing that, by the name of one of its releases."""
    known = _with_releases(connection)
    by_name = [survey for survey in known if survey.name.lower() == name.lower()]
    for survey in by_name or [survey for survey, its in known.items() if name in its]:
        return survey
    names = ", ".join(dict.fromkeys(survey.name for survey in known))
    raise NotFound(f"there is no survey or release '{name}'. The surveys are: {names}")
