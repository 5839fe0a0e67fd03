"""The JSON API."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response

from sqls_db.observing.targets import ObservingLimits
from sqls_db.search import candidates as listed
from sqls_db.search import coverage, stored_criteria, user_query
from sqls_db.search.assessments import assessments as list_assessments
from sqls_db.search.explain import explain
from sqls_db.search.quasar import catalog_row
from sqls_db.search.summaries import summary as summarize
from sqls_db.server.connection import Row
from sqls_db.use_cases.targets import ObservingRun
from sqls_db.use_cases.targets import targets as list_targets
from sqls_db.web import page_context, rendering
from sqls_db.web.page_context import RequestedCriteria, TableParameters
from sqls_db.web.pool import Db

router = APIRouter()
Summary = Literal[
    "funnel",
    "efficiency",
    "data_quality",
    "sky_density",
    "redshift_magnitude",
    "separation_histogram",
    "recovery",
]


def _plain(table: list[Row]) -> list[Row]:
    """Ids as text, which JavaScript cannot round, and no infinity, which JSON cannot hold."""

    def cell(key: str, entry: Any) -> Any:
        if key.endswith("objid") and entry is not None:
            return str(entry)
        return None if isinstance(entry, float) and not math.isfinite(entry) else entry

    return [{key: cell(key, entry) for key, entry in row.items()} for row in table]


@router.get("/healthz", tags=["service"])
def health(db: Db) -> dict[str, Any]:
    """Status 200 if the releases can be read, else 503."""
    return {"status": "ok"} | db.pool.health()


@router.get("/api", include_in_schema=False)
def reference(
    db: Db, request: Request, requested: RequestedCriteria, release: str | None = None
) -> Response:
    with db.snapshot() as connection:
        context = page_context.of_any(connection, request, release, requested)
    return context.page(
        "api",
        paths=request.app.openapi()["paths"],
        base=str(request.base_url),
        has_tap=request.app.state.tap is not None,
    )


@router.get("/api/releases", tags=["releases"])
def releases(db: Db) -> list[Row]:
    """Every release with its counts, and the criteria that it follows."""
    with db.snapshot() as connection:
        return user_query.releases(connection).records()


@router.get("/api/releases/{release:path}/candidates", tags=["releases"])
def candidates(db: Db, release: str, table: Annotated[TableParameters, Query()]) -> dict[str, Any]:
    """One page of candidates, how many pass the filters, and why some may be missing."""
    with db.snapshot() as connection:
        search = table.search(connection, release)
        found, total = listed.one_page(search, table.listing(), table.page, table.size)
        found = listed.with_ranks(search, found)
        covered = coverage.for_the_site(search)
    return {
        "total": total,
        "page": table.page,
        "size": table.size,
        "rows": _plain(found),
        "criteria": search.criteria.name,
        "not_judged": covered.total_not_judged,
        "warnings": [str(warning) for warning in covered.warnings],
    }


@router.get("/api/releases/{release:path}/quasars/{name:path}", tags=["releases"])
def quasar(db: Db, requested: RequestedCriteria, release: str, name: str) -> dict[str, Any]:
    """One quasar with its neighbors, and every rule with its values, limits and outcome."""
    with db.snapshot() as connection:
        search = requested.search(connection, release)
        found = explain(search, name)
        (row,) = _plain([catalog_row(search, found)])
    return {
        "conclusion": found.conclusion,
        "outcome": found.outcome,
        "known_lens": found.known_lens,
        "quasar": row,
        "checks": list(map(asdict, found.checks)),
        "score": list(map(asdict, found.score)),
        "pairs": _plain(found.pairs),
        "criteria": search.criteria.name,
    }


@router.get("/api/releases/{release:path}/targets", tags=["releases"])
def targets(
    db: Db,
    requested: RequestedCriteria,
    release: str,
    site: str,
    night: str,
    max_airmass: float = 2,
    twilight: float = 18,
    min_hours: float = 0,
    min_grade: int | None = None,
    no_stars: bool = False,
    min_mean_grade: float | None = None,
    include_known: bool = False,
    sort: str | None = None,
    descending: bool = False,
    top: int | None = None,
) -> dict[str, Any]:
    """The candidates to observe from a site on a night, with the options of `sqls targets`."""
    limits = ObservingLimits(
        max_airmass,
        min_hours,
        min_grade,
        no_stars,
        min_mean_grade,
        include_known,
        sort,
        descending,
        top,
    )
    with db.snapshot() as connection:
        found = list_targets(
            requested.search(connection, release), ObservingRun(site, night, twilight, limits)
        )
    header = {key: found.meta[key] for key in ("criteria", "not_judged", "warnings")}
    return {"rows": _plain(found.records())} | header


@router.get("/api/releases/{release:path}/assessments", tags=["releases"])
def assessments(
    db: Db, requested: RequestedCriteria, release: str, disputed: bool = False
) -> dict[str, Any]:
    """The verdict, grade and note that each person last gave each quasar."""
    with db.snapshot() as connection:
        found = list_assessments(requested.search(connection, release), disputed=disputed)
    return {"rows": found.records(), "warnings": found.meta["warnings"]}


@router.get("/api/releases/{release:path}/{view}", tags=["releases"])
def summary(
    db: Db, response: Response, requested: RequestedCriteria, release: str, view: Summary
) -> list[Row]:
    """The rows of one summary view, each with the number of quasars that could not be judged."""
    with db.snapshot() as connection:
        search = requested.search(connection, release)
        covered = coverage.for_the_site(search)
        found = summarize(search, view, covered)
    response.headers.update(rendering.warning_headers(covered.warnings))
    return [row | {"not_judged": covered.total_not_judged} for row in _plain(found)]


@router.get("/api/criteria", tags=["selection function"])
def criteria(db: Db) -> list[Row]:
    """Every criteria row."""
    with db.snapshot() as connection:
        return [asdict(each) for each in stored_criteria.every(connection)]


@router.get("/api/simulations", tags=["selection function"])
def simulations(db: Db) -> list[Row]:
    """Every simulation."""
    with db.snapshot() as connection:
        return user_query.simulations(connection).records()


@router.get("/api/simulations/{simulation:path}/completeness", tags=["selection function"])
def completeness(db: Db, requested: RequestedCriteria, simulation: str) -> list[Row]:
    """The completeness at each grid point."""
    with db.snapshot() as connection:
        return _plain(requested.simulation(connection, simulation).completeness().records())
