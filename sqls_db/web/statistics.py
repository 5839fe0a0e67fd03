"""The lens statistics of a release as it is now, and the list of its stored runs."""

from __future__ import annotations

import shlex
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BeforeValidator

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results.criteria import PAPER
from sqls_db.server.connection import rows
from sqls_db.statistics import figure, report
from sqls_db.statistics.assumptions import OMEGA_LAMBDA, Assumptions
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.run import compute
from sqls_db.web import charts
from sqls_db.web.page_context import PageContext, RequestedCriteria, choose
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
        context = choose(connection, release, requested)
        simulations = [
            name for (name,) in connection.execute(named_query("site/simulations_of_doubles"))
        ]
        query = "SELECT * FROM sqls.statistics WHERE release = %s ORDER BY run_id DESC"
        runs = rows(connection, query, [context.release])
        try:
            assumed = Assumptions(
                simulation or None, omega_lambda, velocity_function, max_separation
            )
            run, problem = compute(connection, context.release, context.c, assumed), None
        except SqlsError as error:
            run, problem = None, str(error)
    results = run and {
        "fitted": report.fitted(run),
        "assumed": report.assumed_in_words(run.summary),
        "separations": charts.lens_counts(run.tables["by_separation"], "separation"),
        "redshifts": charts.lens_counts(run.tables["by_redshift"], "redshift"),
        "likelihood": charts.likelihood(
            *figure.relative_likelihood(run), report.intervals(run.summary).values()
        ),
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
    given = {"release": context.release, "criteria": context.c["name"]} | options
    usual = {"criteria": PAPER, "omega_lambda": OMEGA_LAMBDA, "velocity_function": "choi"}
    words = [
        f"--{key.replace('_', '-')}={setting}"
        for key, setting in given.items()
        if setting != usual.get(key)
    ]
    return shlex.join(["sqls", "statistics", *words])
