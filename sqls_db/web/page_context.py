"""What a request asks to see: a release, and stored criteria with any changed thresholds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Response
from pydantic import BaseModel, Field

from sqls_db.results import criteria, queries
from sqls_db.results.criteria import PAPER
from sqls_db.server.connection import Connection, Row
from sqls_db.web import rendering

_CRITERIA_HELP = "Name of a stored criteria row"
_CHANGE_HELP = "KEY=VALUE: a threshold that differs from that row; may be repeated"


class Empty(Exception):
    """The database holds no release."""


class CriteriaParameters(BaseModel):
    criteria: str = Field(default=PAPER, description=_CRITERIA_HELP)
    change: list[str] = Field(default=[], description=_CHANGE_HELP)

    def row(self, connection: Connection) -> Row:
        changes = dict(change.partition("=")[::2] for change in self.change)
        return criteria.choose(connection, self.criteria or PAPER, changes)


async def _thresholds(
    criteria: Annotated[str, Query(description=_CRITERIA_HELP)] = PAPER,
    change: Annotated[list[str] | None, Query(description=_CHANGE_HELP)] = None,
) -> CriteriaParameters:
    return CriteriaParameters(criteria=criteria, change=change or [])


RequestedCriteria = Annotated[CriteriaParameters, Depends(_thresholds)]


@dataclass(frozen=True)
class PageContext:
    release: str
    releases: list[str]
    c: Row
    stored: list[str]  # the names of all criteria
    kept: dict[str, Any]  # the parameters that every link carries

    def link(self, path: str, **parameters: Any) -> str:
        return rendering.link(path, **self.kept | parameters)

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        mine = vars(self) | {"to": self.link, "is_paper": self.c["name"] == PAPER}
        return rendering.page(template, status, **mine | values)


def choose(
    connection: Connection, release: str | None, requested: CriteriaParameters
) -> PageContext:
    context = choose_any(connection, release, requested)
    if not context.releases:
        raise Empty
    if release and release != context.release:
        queries.release_name(connection, release)  # raises
    return context


def choose_any(
    connection: Connection, release: str | None, requested: CriteriaParameters
) -> PageContext:
    """For a page that shows no release, and so works with any or none."""
    names = rendering.release_names(connection)
    release = release if release in names else next(iter(names), "")
    stored = [name for (name,) in connection.execute("SELECT name FROM sqls.criteria ORDER BY 1")]
    kept = {
        "release": release or None,
        "criteria": None if requested.criteria in ("", PAPER) else requested.criteria,
        "change": requested.change or None,
    }
    return PageContext(release or "", names, requested.row(connection), stored, kept)
