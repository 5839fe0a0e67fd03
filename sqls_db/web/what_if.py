"""Other thresholds: the candidates gained and lost, and the effect on simulated completeness."""

from __future__ import annotations

import json
from typing import Any

from fastapi import APIRouter, Request, Response

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import as_text, coverage, criteria
from sqls_db.server import glossary
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.web import charts
from sqls_db.web.pages import chosen
from sqls_db.web.pool import Db
from sqls_db.web.rendering import page

router = APIRouter(include_in_schema=False)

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
    db: Db, request: Request, release: str | None = None, simulation: str | None = None
) -> Response:
    with db.snapshot() as connection:
        context = chosen(connection, release)
        paper = criteria.get(connection, criteria.PAPER)
        typed = {
            k: v for k, v in request.query_params.items() if k not in ("release", "simulation")
        }
        query = "SELECT simulation FROM sqls.simulations WHERE is_complete AND origin <> 'imported table' ORDER BY 1"
        simulations = [row["simulation"] for row in rows(connection, query)]
        if simulation is None and simulations:
            simulation = simulations[0]
        try:
            row = criteria.changed(paper, typed)
            criteria.check(connection, row)
            outcome, problem = (
                _outcome(connection, context["release"], simulation, paper, row),
                None,
            )
        except SqlsError as error:
            outcome, problem = None, str(error)
    form = {
        title: [
            (key, typed.get(key, as_text(usual)), usual, glossary.column_note("criteria", key)[2])
            for key, usual in paper.items()
            if key.startswith(beginnings)
        ]
        for title, beginnings in _GROUPS.items()
    }
    context |= {"simulation": simulation, "simulations": simulations, "problem": problem}
    return page("what-if", 400 if problem else 200, **context, form=form, outcome=outcome)


def _outcome(
    connection: Connection, release: str, simulation: str | None, paper: Row, row: Row
) -> dict[str, Any]:
    params = {"release": release, "simulation": simulation, "criteria": json.dumps(row)}
    changes = {key: as_text(setting) for key, setting in row.items() if setting != paper[key]}
    compared = rows(connection, named_query("site/what_if"), params)
    outcome = {
        "changes": changes,
        "total": sum(not c["lost"] for c in compared),
        "gained": [c for c in compared if c["gained"]],
        "lost": [c for c in compared if c["lost"]],
        "covered": coverage.of_release(
            connection, release, criteria.choose(connection, criteria.PAPER, changes)
        ),
        "curves": None,
    }
    if simulation:
        curve = named_query("site/completeness_curve")
        before = after = rows(connection, curve.format("sqls.completeness"), params)
        if changes:
            source = f"sqls.select_completeness(%(simulation)s, {criteria.FROM_JSON})"
            after = rows(connection, curve.format(source), params)
        sample = [[r["total"] for r in table if r["separation"] >= 1] for table in (before, after)]
        outcome["curves"] = charts.completeness_curves(before, after)
        outcome["means"] = [sum(totals) / len(totals) if totals else None for totals in sample]
    return outcome
