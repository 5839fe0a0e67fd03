"""A release under some criteria, and everything that can be read from it.

`Search` is the one place that knows whether rows are stored or computed. Under a release's own
criteria they are stored, and the views read them. Under any others the select_ functions compute
them. Queries name a view in braces, and get the same rows either way:

    search.rows("SELECT name FROM {candidates} c WHERE s1 = %(s1)s", s1="pending")
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from string import Formatter
from typing import Any

from sqls_db import results, surveys
from sqls_db.criteria import Criteria, CriteriaChoice
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import Result
from sqls_db.search import stored_criteria, views
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row, one_snapshot, rows, value
from sqls_db.surveys import Survey

# Rows that are in no public view. Each has a query in sql/queries/shortcuts for stored rows, and one
# for computed rows.
_SHORTCUTS = ("not_judged", "source_count", "judged_companions", "unranked_scores")


@dataclass(frozen=True)
class Search:
    connection: Connection
    release: str
    release_id: int
    criteria: Criteria
    release_criteria: Criteria  # those that the release follows
    survey: Survey
    kept_columns: list[Row]  # each with its kind of file, name, unit and description

    @classmethod
    def open(
        cls,
        connection: Connection,
        release: str | None,
        criteria: CriteriaChoice = None,
        changes: Mapping[str, Any] | None = None,
    ) -> Search:
        """Without `release`, the only one that is loaded. Without `criteria`, the release's own."""
        if release is None:
            release = releases.only_name(connection)
        (found,) = rows(connection, named_query("results/release_criteria"), [release])
        release_id, kept = found.pop("release_id"), found.pop("kept_columns")
        survey = surveys.stored(found.pop("survey_description"))
        used = own = Criteria(**found)
        if changes or criteria not in (None, own, own.name):
            chosen = own if criteria is None else criteria
            used = stored_criteria.resolve(connection, chosen, changes)
            _check_suitable(connection, release, used)
        return cls(connection, release, release_id, used, own, survey, kept)

    def require_sdss(self, what: str) -> None:
        """For work whose models are those of SDSS's images and selection."""
        if not self.survey.is_sdss:
            raise SqlsError(
                f"{what} are calibrated for SDSS only, and release {self.release} is of the survey "
                f"{self.survey.name}"
            )

    @property
    def is_stored(self) -> bool:
        return self.criteria == self.release_criteria

    @property
    def parameters(self) -> dict[str, Any]:
        ours = {"release": self.release, "release_id": self.release_id}
        return ours | stored_criteria.as_parameter(self.criteria)

    def sql(self, query: str) -> str:
        """Replace {criteria} by the criteria as a row, and each {view} by this release's rows."""
        names = {name for _, name, _, _ in Formatter().parse(query) if name}
        return query.format_map({name: self._sql_for(name) for name in names})

    def _sql_for(self, name: str) -> str:
        if name == "criteria":
            return stored_criteria.FROM_PARAMETER
        if name in _SHORTCUTS:
            kind = "stored" if self.is_stored else "computed"
            return f"({self.sql(named_query(f'shortcuts/{name}_{kind}'))})"
        source = f"sqls.{name}" if self.is_stored else views.FOLLOW_THE_RELEASE[name].computed_by
        if source is None:
            raise SqlsError(
                f"{name} is available under the criteria {self.release_criteria.name} only, which "
                f"release {self.release} follows. To change those, use sqls releases use"
            )
        return f"(SELECT * FROM {source} one_release WHERE release = %(release)s)"

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        return rows(self.connection, self.sql(query), self.parameters | parameters)

    def value(self, query: str, /, **parameters: Any) -> Any:
        return value(self.connection, self.sql(query), self.parameters | parameters)

    def view(self, name: str) -> list[Row]:
        return self.rows(f"SELECT * FROM {{{name}}} every_row")

    def result(self, query: str, /, like: str, **parameters: Any) -> Result:
        """The rows with the units and descriptions of the view `like`, citing the criteria."""
        found = results.run(
            self.connection, self.sql(query), self.parameters | parameters, like=like
        )
        found.meta = results.provenance(self.criteria, release=self.release)
        return found


def _check_suitable(connection: Connection, release: str, criteria: Criteria) -> None:
    query = f"SELECT sqls_data.why_unsuitable(sqls_data.release_named(%(release)s), {stored_criteria.FROM_PARAMETER})"
    if cause := value(
        connection, query, {"release": release} | stored_criteria.as_parameter(criteria)
    ):
        raise SqlsError(cause)


@contextmanager
def reading(
    connection: Connection,
    release: str | None,
    criteria: CriteriaChoice = None,
    changes: Mapping[str, Any] | None = None,
) -> Iterator[Search]:
    """A search whose queries all see the same state, even if a load commits between them."""
    with one_snapshot(connection):
        yield Search.open(connection, release, criteria, changes)
