"""The lens statistics of a release as it is now, and the list of its stored runs."""

from __future__ import annotations

import shlex

from fastapi import APIRouter, Request, Response

from sqls_db.errors import SqlsError
from sqls_db.search import Search
from sqls_db.search.simulation import simulations_of_doubles
from sqls_db.statistics import figure, report, storage
from sqls_db.statistics.assumptions import OMEGA_LAMBDA, Assumptions
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.run import compute
from sqls_db.web import charts, page_context
from sqls_db.web.listing import BadLimit, TypedNumber, typed_limit
from sqls_db.web.page_context import RequestedCriteria
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_BLIND = "Grading is blind, and the statistics would count lenses that you may not see yet"


@router.get("/statistics")
def statistics(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    release: str | None = None,
    simulation: str = "",
    omega_lambda: TypedNumber = "",
    velocity_function: str = "choi",
    max_separation: TypedNumber = "",
) -> Response:
    run, problem, to_store = None, None, None
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, release, requested)
        simulations = simulations_of_doubles(connection)
        runs = [] if context.grader.is_blind else storage.runs_of(search)
        try:
            if context.grader.is_blind:
                raise SqlsError(_BLIND)
            assumed = Assumptions(
                simulation or None,
                typed_limit("omega_lambda", omega_lambda) if omega_lambda.strip() else OMEGA_LAMBDA,
                velocity_function,
                typed_limit("max_separation", max_separation) if max_separation.strip() else None,
            )
            run = compute(search, assumed)
            to_store = None if requested.change else _command(search, assumed)
        except SqlsError as error:
            problem = error
    typed = {
        "simulation": simulation,
        "omega_lambda": omega_lambda.strip() or OMEGA_LAMBDA,
        "velocity_function": velocity_function,
        "max_separation": max_separation,
    }
    results = run and {
        "fitted": report.fitted(run),
        "assumed": report.assumed_in_words(run.summary),
        "separations": charts.drawn(figure.draw_counts, run, "separation"),
        "redshifts": charts.drawn(figure.draw_counts, run, "redshift"),
        "likelihood": charts.drawn(figure.draw_likelihood, run),
    }
    return context.page(
        "statistics",
        422 if isinstance(problem, BadLimit) else 200,
        run=run,
        results=results,
        problem=problem,
        options=typed,
        simulations=simulations,
        velocity_functions=list(VELOCITY_FUNCTIONS),
        runs=runs,
        to_store=to_store,
    )


def _command(search: Search, assumed: Assumptions) -> str:
    given = {
        "release": search.release,
        "criteria": search.criteria.name,
        "simulation": assumed.simulation,
        "omega_lambda": assumed.omega_lambda,
        "velocity_function": assumed.velocity_function,
        "max_separation": assumed.separation_max,
    }
    usual = {
        "criteria": search.release_criteria.name,
        "omega_lambda": OMEGA_LAMBDA,
        "velocity_function": "choi",
    }
    words = [
        f"--{key.replace('_', '-')}={setting}"
        for key, setting in given.items()
        if setting != usual.get(key)
    ]
    return shlex.join(["sqls", "statistics", *words])
