"""Other thresholds: the candidates gained and lost, and the effect on simulated completeness."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import count
from typing import Any

from fastapi import APIRouter, Request, Response

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import as_text, coverage, criteria, queries, summaries
from sqls_db.server import glossary
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.web import charts
from sqls_db.web.page_context import CriteriaParameters, RequestedCriteria, choose
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)

_NO_THRESHOLDS = ("release", "simulation", "criteria", "change")
_LENSES_FIRST = "ORDER BY verdict = 'lens' IS NOT TRUE, name"
# Thresholds on which a simulation has little or nothing to say: it has no fits, and no wide pairs.
_NOT_JUDGED = ("s1", "separation_max", "extended_separation_max")
# Each group of the form, by how the names of its thresholds begin.
_GROUPS = {
    "Source sample": ("z_", "i_", "psf_"),
    "Morphology": ("m1", "m2", "m3"),
    "Companions": ("separation_", "extended_", "delta_i"),
    "Color": ("tolerance_", "inner_", "outer_", "larger_", "c2"),
    "S1": ("s1",),
}


@router.get("/what-if")
def what_if(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    release: str | None = None,
    simulation: str | None = None,
) -> Response:
    """The thresholds in the form, beside the stored criteria that it starts from."""
    with db.snapshot() as connection:
        context = choose(connection, release, CriteriaParameters(criteria=requested.criteria))
        base = context.c
        typed = dict(change.partition("=")[::2] for change in requested.change)
        typed |= {k: v for k, v in request.query_params.items() if k not in _NO_THRESHOLDS}
        query = "SELECT simulation FROM sqls.simulations WHERE is_complete AND origin <> 'imported table' ORDER BY 1"
        simulations = [row["simulation"] for row in rows(connection, query)]
        try:
            if simulation is None:
                simulation = _default_simulation(connection, simulations, base, typed)
            outcome, problem = _outcome(connection, context.release, simulation, base, typed), None
        except SqlsError as error:
            outcome, problem = None, str(error)
    form = {
        title: [
            (key, typed.get(key, as_text(usual)), usual, glossary.column_note("criteria", key)[2])
            for key, usual in base.items()
            if key.startswith(beginnings)
        ]
        for title, beginnings in _GROUPS.items()
    }
    return context.page(
        "what-if",
        400 if problem else 200,
        simulation=simulation,
        simulations=simulations,
        problem=problem,
        form=form,
        outcome=outcome,
        new_name=next(name for name in _names_for_criteria() if name not in context.stored),
    )


def _default_simulation(
    connection: Connection, simulations: list[str], base: Row, typed: dict[str, str]
) -> str | None:
    """The first that reaches as far as the thresholds do, or else the first."""
    row = criteria.changed(base, typed)
    wide = (name for name in simulations if not queries.not_simulated(connection, name, row))
    return next(wide, next(iter(simulations), None))


def _names_for_criteria() -> Iterator[str]:
    yield "mine"
    yield from (f"mine{number}" for number in count(2))


def _outcome(
    connection: Connection, release: str, simulation: str | None, base: Row, typed: dict[str, str]
) -> dict[str, Any]:
    row = criteria.choose(connection, base["name"], typed)
    changes = [f"{k}={as_text(v)}" for k, v in row.items() if k != "name" and v != base[k]]
    before, after = (
        {
            c["name"]: c
            for c in summaries.of_view(connection, "candidates", release, each, _LENSES_FIRST)
        }
        for each in (base, row)
    )
    outcome: dict[str, Any] = {
        "changes": changes,
        "changed": [change.partition("=")[0] for change in changes],
        "total": len(after),
        "gained": [c for name, c in after.items() if name not in before],
        "lost": [c for name, c in before.items() if name not in after],
        "covered": coverage.of_release(connection, release, row),
        "curves": None,
    }
    if simulation:
        beyond = [queries.not_simulated(connection, simulation, each) for each in (base, row)]
        curves = [
            [] if reach else _curve(connection, simulation, each)
            for each, reach in zip((base, row), beyond, strict=True)
        ]
        sample = [[r["total"] for r in table if r["in_sample"]] for table in curves]
        outcome["curves"] = charts.completeness_curves(*curves)
        outcome["means"] = [sum(totals) / len(totals) if totals else None for totals in sample]
        outcome["not_simulated"] = beyond[1]
        outcome["unjudged"] = [key for key in outcome["changed"] if key.startswith(_NOT_JUDGED)]
    return outcome


def _curve(connection: Connection, simulation: str, c: Row) -> list[Row]:
    query = named_query("site/completeness_curve").format(criteria.completeness_source(c))
    return rows(connection, query, {"simulation": simulation, "criteria": json.dumps(c)})
