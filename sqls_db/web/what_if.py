"""The What if page: a form of thresholds, and what they would change."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from fastapi import APIRouter, Request, Response

from sqls_db.criteria import in_use, is_the_papers
from sqls_db.errors import SqlsError
from sqls_db.results import as_text
from sqls_db.search import stored_criteria
from sqls_db.search.simulation import simulate_command
from sqls_db.server import glossary
from sqls_db.use_cases import what_if as use_case
from sqls_db.web import charts, page_context
from sqls_db.web.page_context import CriteriaParameters, RequestedCriteria
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)

_NO_THRESHOLDS = ("release", "simulation", "criteria", "change", "table")
# Each group of the form, by how the names of its thresholds begin.
_GROUPS = {
    "Source sample": ("z_", "admit_", "i_", "mag_", "psf_width"),
    "Morphology": ("m1", "m2", "m3", "select_", "psf_excess", "ruwe", "multi_peak", "excess_noise"),
    "Companions": ("separation_", "extended_", "delta_", "reject_"),
    "Color": ("bands", "tolerance", "inner_", "outer_", "larger_", "c2"),
    "S1": ("s1",),
    "Radio and lens galaxy": ("radio_", "galaxy_"),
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
        requested = page_context.suited_to(connection, release, requested)
        unchanged = CriteriaParameters(criteria=requested.criteria)
        context, base = page_context.of_release(connection, request, release, unchanged)
        typed = requested.changes
        typed |= {k: v for k, v in request.query_params.items() if k not in _NO_THRESHOLDS}
        simulations = use_case.simulations_with_systems(connection) if base.survey.is_sdss else []
        simulation = simulation if base.survey.is_sdss else ""
        try:
            if simulation is None:
                simulation = use_case.default_simulation(base, typed, simulations)
            outcome, problem = use_case.what_if(base, typed, simulation), None
        except SqlsError as error:
            outcome, problem = None, error
        new_name = next(
            name for name in _names_for_criteria() if name not in stored_criteria.names(connection)
        )
        changes = (
            outcome.changes
            if outcome
            else stored_criteria.valid_changes(connection, base.criteria, typed)
        )
        valid = CriteriaParameters(criteria=requested.criteria, change=changes)
        criteria = valid.search(connection, base.release).criteria
        to_simulate = simulate_command(connection, new_name if changes else base.criteria.name)
    # From here, every link has the thresholds in the form.
    own = {key: text for key, text in request.query_params.items() if key == "simulation"}
    context = replace(context, criteria=criteria).changed(change=changes, own=own)
    form = {
        title: [
            (key, typed.get(key, as_text(usual)), usual, glossary.column_note("criteria", key)[2])
            for key, usual in in_use(base.criteria).items()
            if key.startswith(beginnings)
        ]
        for title, beginnings in _GROUPS.items()
    }
    simulated = outcome and outcome.completeness
    return context.page(
        "what-if",
        400 if problem else 200,
        simulation=simulation,
        simulations=simulations,
        problem=problem,
        form=form,
        outcome=outcome,
        curves=simulated and charts.completeness_curves(*simulated.curves),
        new_name=new_name,
        to_simulate=to_simulate,
        base=base.criteria,
        base_is_paper=is_the_papers(base.criteria),
    )


def _names_for_criteria() -> Iterator[str]:
    yield "mine"
    yield from (f"mine{number}" for number in count(2))
