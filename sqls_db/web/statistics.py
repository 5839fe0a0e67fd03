"""The lens statistics of a release as it is now, and the list of its stored runs."""

from __future__ import annotations

import shlex
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BeforeValidator

from sqls_db.errors import SqlsError
from sqls_db.search.simulation import simulations_of_doubles
from sqls_db.statistics import figure, report, storage
from sqls_db.statistics.assumptions import OMEGA_LAMBDA, Assumptions
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.run import compute
from sqls_db.web import charts, page_context
from sqls_db.web.page_context import PageContext, RequestedCriteria
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_Number = Annotated[float | None, BeforeValidator(lambda text: text or None), Query()]


@router.get("/statistics")
def statistics(
    db: Db,
    requested: RequestedCriteria,
    release: str | None = None,
    simulation: str = "",
    omega_lambda: _Number = None,
    velocity_function: str = "choi",
    max_separation: _Number = None,
) -> Response:
    omega_lambda = OMEGA_LAMBDA if omega_lambda is None else omega_lambda
    options = {
        "simulation": simulation or None,
        "omega_lambda": omega_lambda,
        "velocity_function": velocity_function,
        "max_separation": max_separation,
    }
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, release, requested)
        simulations, runs = simulations_of_doubles(connection), storage.runs_of(search)
        try:
            assumed = Assumptions(
                simulation or None, omega_lambda, velocity_function, max_separation
            )
            run, problem = compute(search, assumed), None
        except SqlsError as error:
            run, problem = None, str(error)
    results = run and {
        "fitted": report.fitted(run),
        "assumed": report.assumed_in_words(run.summary),
        "separations": charts.drawn(figure.draw_counts, run, "separation"),
        "redshifts": charts.drawn(figure.draw_counts, run, "redshift"),
        "likelihood": charts.drawn(figure.draw_likelihood, run),
    }
    return context.page(
        "statistics",
        run=run,
        results=results,
        problem=problem,
        options=options,
        simulations=simulations,
        velocity_functions=list(VELOCITY_FUNCTIONS),
        runs=runs,
        to_store=None if requested.change else _command(context, options),
    )


def _command(context: PageContext, options: dict[str, str | float | None]) -> str:
    given = {"release": context.release, "criteria": context.criteria.name} | options
    usual = {
        "criteria": context.own_criteria,
        "omega_lambda": OMEGA_LAMBDA,
        "velocity_function": "choi",
    }
    words = [
        f"--{key.replace('_', '-')}={setting}"
        for key, setting in given.items()
        if setting != usual.get(key)
    ]
    return shlex.join(["sqls", "statistics", *words])
