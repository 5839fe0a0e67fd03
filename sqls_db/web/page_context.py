"""What a request asks to see: a release, and criteria with any changed thresholds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Any

import psycopg
from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel, Field

from sqls_db import surveys
from sqls_db.criteria import PAPER, Criteria, in_use, is_the_papers
from sqls_db.errors import SqlsError
from sqls_db.search import Search, stored_criteria
from sqls_db.search.simulation import Simulation
from sqls_db.server import releases
from sqls_db.server.connection import Connection
from sqls_db.surveys import Survey
from sqls_db.web import access, rendering
from sqls_db.web.listing import TableSettings
from sqls_db.web.visit import Visit

_CRITERIA_HELP = "Name of a stored criteria row; by default the release's own"
_CHANGE_HELP = "KEY=VALUE: a threshold that differs from that row; may be repeated"


class Empty(Exception):
    """The database holds no release."""


class CriteriaParameters(BaseModel):
    criteria: str = Field(default="", description=_CRITERIA_HELP)
    change: list[str] = Field(default=[], description=_CHANGE_HELP)

    @property
    def changes(self) -> dict[str, str]:
        return dict(change.partition("=")[::2] for change in self.change)

    def search(self, connection: Connection, release: str) -> Search:
        return Search.open(connection, release, self.criteria or None, self.changes)

    def simulation(self, connection: Connection, name: str) -> Simulation:
        return Simulation.open(connection, name, self.criteria or None, self.changes)


class TableParameters(TableSettings, CriteriaParameters):
    pass


class TableState(TableParameters):
    release: str | None = None


async def _criteria_parameters(
    criteria: Annotated[str, Query(description=_CRITERIA_HELP)] = "",
    change: Annotated[list[str] | None, Query(description=_CHANGE_HELP)] = None,
) -> CriteriaParameters:
    return CriteriaParameters(criteria=criteria, change=change or [])


RequestedCriteria = Annotated[CriteriaParameters, Depends(_criteria_parameters)]


@dataclass(frozen=True)
class PageContext:
    """What the header and the links of every page need."""

    visit: Visit
    grader: access.Grader
    releases: list[str]
    criteria: Criteria | None  # None on an error page, if they cannot be read
    own_criteria: str  # the name of those that the release follows
    criteria_names: list[str]  # those for its survey
    survey: Survey

    @property
    def release(self) -> str:
        """Empty if there is none."""
        return self.visit.release or ""

    def changed(self, **changes: Any) -> PageContext:
        """With other values for some fields of its Visit."""
        return replace(self, visit=replace(self.visit, **changes))

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        is_paper = self.criteria is None or is_the_papers(self.criteria)
        mine = vars(self) | {"release": self.release, "to": self.visit.link, "is_paper": is_paper}
        return rendering.page(template, status, **mine | values)


def of_release(
    connection: Connection, request: Request, release: str | None, requested: CriteriaParameters
) -> tuple[PageContext, Search]:
    """Without `release`, of the one that was loaded last."""
    names = releases.latest_first(connection)
    if not names:
        raise Empty
    requested = suited_to(connection, release, requested)
    search = requested.search(connection, release or names[0])
    own = search.release_criteria.name
    context = _context(connection, request, names, search.criteria, own, requested)
    return replace(context, survey=search.survey).changed(release=search.release), search


def suited_to(
    connection: Connection, release: str | None, requested: CriteriaParameters
) -> CriteriaParameters:
    """The menu may lead to a release of another survey, which is then shown under its own criteria."""
    if not (
        (requested.criteria or requested.change) and (names := releases.latest_first(connection))
    ):
        return requested
    own = Search.open(connection, release or names[0]).criteria
    named = stored_criteria.get(connection, requested.criteria) if requested.criteria else own
    of_others = own.thresholds().keys() - in_use(own).keys()
    suits = named.survey == own.survey and not of_others & requested.changes.keys()
    return requested if suits else CriteriaParameters()


def of_any(
    connection: Connection, request: Request, release: str | None, requested: CriteriaParameters
) -> PageContext:
    """For a page that shows no release, and so works with any or none."""
    if names := releases.latest_first(connection):
        return of_release(connection, request, release if release in names else None, requested)[0]
    criteria = stored_criteria.resolve(connection, requested.criteria or PAPER, requested.changes)
    return _context(connection, request, names, criteria, PAPER, requested).changed(release=None)


def of_error(request: Request, *, may_ask_database: bool) -> PageContext:
    """As much of the visit as is valid, so that the page's links lead on from the error."""
    visit = Visit.of(request)
    if may_ask_database:
        with suppress(SqlsError, psycopg.Error), request.app.state.pool.snapshot() as connection:
            name = visit.criteria if visit.criteria in stored_criteria.names(connection) else ""
            base = of_any(connection, request, visit.release, CriteriaParameters(criteria=name))
            changes = CriteriaParameters(change=visit.change).changes
            valid = stored_criteria.valid_changes(connection, base.criteria or Criteria(), changes)
            requested = CriteriaParameters(criteria=name, change=valid)
            return of_any(connection, request, visit.release, requested)
    return PageContext(visit, access.grader(request), [], None, "", [], surveys.sdss())


def _context(
    connection: Connection,
    request: Request,
    names: list[str],
    criteria: Criteria,
    own: str,
    requested: CriteriaParameters,
) -> PageContext:
    named = None if requested.criteria in ("", own) else requested.criteria
    visit = replace(Visit.of(request), criteria=named, change=requested.change)
    stored = stored_criteria.names(connection, criteria.survey)
    return PageContext(visit, access.grader(request), names, criteria, own, stored, surveys.sdss())
