"""The JSON API."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response

from sqls_db.results import queries, summaries
from sqls_db.results.criteria import completeness_source
from sqls_db.results.explain import explain
from sqls_db.server.connection import Row, rows
from sqls_db.web.listing import Listing
from sqls_db.web.page_context import RequestedCriteria, choose_any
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
    with db.snapshot() as connection:
        connection.execute("SELECT FROM sqls_data.releases LIMIT 1")
        return {"status": "ok"} | rows(
            connection,
            "SELECT current_user AS role, current_setting('statement_timeout') AS statement_timeout",
        )[0]


@router.get("/api", include_in_schema=False)
def reference(
    db: Db, request: Request, requested: RequestedCriteria, release: str | None = None
) -> Response:
    with db.snapshot() as connection:
        context = choose_any(connection, release, requested)
    return context.page(
        "api",
        paths=request.app.openapi()["paths"],
        base=str(request.base_url),
        has_tap=request.app.state.tap is not None,
    )


@router.get("/api/releases", tags=["releases"])
def releases(db: Db) -> list[Row]:
    """Every release with its counts."""
    with db.snapshot() as connection:
        return rows(connection, "SELECT * FROM sqls.releases ORDER BY release")


@router.get("/api/releases/{release:path}/candidates", tags=["releases"])
def candidates(db: Db, release: str, listing: Annotated[Listing, Query()]) -> dict[str, Any]:
    """One page of candidates, and how many pass the filters."""
    with db.snapshot() as connection:
        release = queries.release_name(connection, release)
        found, total = listing.one_page(connection, release, listing.row(connection))
    return {"total": total, "page": listing.page, "size": listing.size, "rows": _plain(found)}


@router.get("/api/releases/{release:path}/quasars/{name:path}", tags=["releases"])
def quasar(db: Db, requested: RequestedCriteria, release: str, name: str) -> dict[str, Any]:
    """One quasar with its neighbors, and every rule with its values, limits and outcome."""
    with db.snapshot() as connection:
        release = queries.release_name(connection, release)
        found = explain(connection, release, name, requested.row(connection))
        query = "SELECT * FROM sqls.quasars WHERE (release, name) = (%s, %s)"
        (row,) = _plain(rows(connection, query, [release, found.quasar["name"]]))
    row["in_source_sample"] = found.quasar["is_source"]
    checks = list(map(asdict, found.checks))
    return {
        "conclusion": found.conclusion,
        "outcome": found.outcome,
        "quasar": row,
        "checks": checks,
        "pairs": _plain(found.pairs),
    }


@router.get("/api/releases/{release:path}/{view}", tags=["releases"])
def summary(db: Db, requested: RequestedCriteria, release: str, view: Summary) -> list[Row]:
    """The rows of one summary view."""
    with db.snapshot() as connection:
        release = queries.release_name(connection, release)
        return _plain(summaries.of_view(connection, view, release, requested.row(connection)))


@router.get("/api/criteria", tags=["selection function"])
def criteria(db: Db) -> list[Row]:
    """Every criteria row."""
    with db.snapshot() as connection:
        return rows(connection, "SELECT * FROM sqls.criteria ORDER BY name")


@router.get("/api/simulations", tags=["selection function"])
def simulations(db: Db) -> list[Row]:
    """Every simulation."""
    with db.snapshot() as connection:
        return rows(connection, "SELECT * FROM sqls.simulations ORDER BY simulation")


@router.get("/api/simulations/{simulation:path}/completeness", tags=["selection function"])
def completeness(db: Db, requested: RequestedCriteria, simulation: str) -> list[Row]:
    """The completeness at each grid point."""
    with db.snapshot() as connection:
        connection.execute("SELECT sqls_data.simulation_named(%s)", [simulation])
        c = requested.row(connection)
        query = f"""SELECT * FROM {completeness_source(c)} WHERE simulation = %(simulation)s
                    ORDER BY lens, log_flux_ratio, separation"""
        params = {"simulation": simulation, "criteria": json.dumps(c)}
        return _plain(rows(connection, query, params))
