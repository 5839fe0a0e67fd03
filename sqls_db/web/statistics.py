"""The lens statistics of a release as it is now, or those of a stored run."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from sqls_db.errors import SqlsError
from sqls_db.search import Search
from sqls_db.search.simulation import simulations_of
from sqls_db.statistics import figure, report, storage
from sqls_db.statistics.assumptions import MODELS, OMEGA_LAMBDA, Assumptions, luminosity_changes
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.run import RunResults, compute
from sqls_db.web import charts, page_context
from sqls_db.web.listing import BadLimit, TypedNumber, typed_limit
from sqls_db.web.page_context import RequestedCriteria
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_BLIND = "Grading is blind, and the statistics would count lenses that you may not see yet"


@dataclass(frozen=True)
class Form:
    """What was typed. The names are those of the command's options."""

    simulation: str = ""
    omega_lambda: TypedNumber = ""
    velocity_function: str = "choi"
    max_separation: TypedNumber = ""
    model: str = "sphere"
    quad_simulation: str = ""
    luminosity_function: str = ""

    def assumptions(self) -> Assumptions:
        omega_lambda, separation = (
            typed_limit(key, typed) if (typed := getattr(self, key)).strip() else None
            for key in ("omega_lambda", "max_separation")
        )
        return Assumptions(
            self.simulation or None,
            OMEGA_LAMBDA if omega_lambda is None else omega_lambda,
            self.velocity_function,
            separation,
            self.model,
            quad_simulation=self.quad_simulation or None if self.model != "sphere" else None,
            luminosity_function=luminosity_changes([self.luminosity_function]),
        )


@router.get("/statistics")
def statistics(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    form: Annotated[Form, Depends()],
    release: str | None = None,
    run: int | None = None,
) -> Response:
    shown, problem, to_store = None, None, None
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, release, requested)
        runs = [] if context.grader.is_blind else storage.runs_of(search)
        if run is not None and not context.grader.is_blind:
            shown = storage.stored(search, run)
        try:
            if context.grader.is_blind:
                raise SqlsError(_BLIND)
            if shown is None:
                shown = compute(search, assumed := form.assumptions())
                to_store = None if requested.change else _command(search, assumed)
        except SqlsError as error:
            problem = error
        return context.page(
            "statistics",
            422 if isinstance(problem, BadLimit) else 200,
            run=shown,
            results=shown and _in_words_and_charts(shown),
            problem=problem,
            options=replace(form, omega_lambda=form.omega_lambda.strip() or str(OMEGA_LAMBDA)),
            simulations={kind: simulations_of(connection, kind) for kind in ("double", "quad")},
            velocity_functions=list(VELOCITY_FUNCTIONS),
            models=MODELS,
            runs=runs,
            to_store=to_store,
        )


def _in_words_and_charts(run: RunResults) -> dict[str, Any]:
    return {
        "expected": report.expected(run.summary),
        "kinds": {
            which: report.doubles_and_quads(run.summary, which)
            for which in ("expected", "observed")
        },
        "fitted": report.fitted(run),
        "jointly_fitted": report.jointly_fitted(run),
        "goodness": report.goodness(run),
        "assumed": report.assumed_in_words(run.summary),
        "separations": charts.drawn(figure.draw_counts, run, "separation"),
        "redshifts": charts.drawn(figure.draw_counts, run, "redshift"),
        "likelihood": charts.drawn(figure.draw_likelihood, run),
    }


def _command(search: Search, assumed: Assumptions) -> str:
    changes = ",".join(f"{key}={number:g}" for key, number in assumed.luminosity_function.items())
    given = {
        "release": search.release,
        "criteria": search.criteria.name,
        "simulation": assumed.simulation,
        "omega_lambda": assumed.omega_lambda,
        "velocity_function": assumed.velocity_function,
        "max_separation": assumed.separation_max,
        "model": assumed.model,
        "quad_simulation": assumed.quad_simulation,
        "luminosity_function": changes or None,
    }
    usual = {
        "criteria": search.release_criteria.name,
        "omega_lambda": OMEGA_LAMBDA,
        "velocity_function": "choi",
        "model": "sphere",
    }
    words = [
        f"--{key.replace('_', '-')}={setting}"
        for key, setting in given.items()
        if setting != usual.get(key)
    ]
    return shlex.join(["sqls", "statistics", *words])
