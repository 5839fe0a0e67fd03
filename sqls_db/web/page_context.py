"""What a request asks to see: a release, and criteria with any changed thresholds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Response
from pydantic import BaseModel, Field

from sqls_db.criteria import PAPER, Criteria, is_the_papers
from sqls_db.search import Search, stored_criteria
from sqls_db.search.simulation import Simulation
from sqls_db.server import releases
from sqls_db.server.connection import Connection
from sqls_db.web import rendering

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


async def _criteria_parameters(
    criteria: Annotated[str, Query(description=_CRITERIA_HELP)] = "",
    change: Annotated[list[str] | None, Query(description=_CHANGE_HELP)] = None,
) -> CriteriaParameters:
    return CriteriaParameters(criteria=criteria, change=change or [])


RequestedCriteria = Annotated[CriteriaParameters, Depends(_criteria_parameters)]


@dataclass(frozen=True)
class PageContext:
    """What the header and the links of every page need."""

    release: str  # empty if there is none
    releases: list[str]
    criteria: Criteria
    own_criteria: str  # the name of those that the release follows
    criteria_names: list[str]
    link_parameters: dict[str, Any]  # Every link carries these.

    def link(self, path: str, **parameters: Any) -> str:
        return rendering.link(path, **self.link_parameters | parameters)

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        mine = vars(self) | {"to": self.link, "is_paper": is_the_papers(self.criteria)}
        return rendering.page(template, status, **mine | values)


def of_release(
    connection: Connection, release: str | None, requested: CriteriaParameters
) -> tuple[PageContext, Search]:
    """Without `release`, of the one that was loaded last."""
    names = releases.latest_first(connection)
    if not names:
        raise Empty
    search = requested.search(connection, release or names[0])
    own = search.release_criteria.name
    return _context(connection, search.release, names, search.criteria, own, requested), search


def of_any(
    connection: Connection, release: str | None, requested: CriteriaParameters
) -> PageContext:
    """For a page that shows no release, and so works with any or none."""
    if names := releases.latest_first(connection):
        return of_release(connection, release if release in names else None, requested)[0]
    criteria = stored_criteria.resolve(connection, requested.criteria or PAPER, requested.changes)
    return _context(connection, "", names, criteria, PAPER, requested)


def _context(
    connection: Connection,
    release: str,
    names: list[str],
    criteria: Criteria,
    own: str,
    requested: CriteriaParameters,
) -> PageContext:
    link_parameters = {
        "release": release or None,
        "criteria": None if requested.criteria in ("", own) else requested.criteria,
        "change": requested.change or None,
    }
    stored = stored_criteria.names(connection)
    return PageContext(release, names, criteria, own, stored, link_parameters)
