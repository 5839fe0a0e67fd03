"""The selection function of any stored simulation."""

from __future__ import annotations

import threading

from fastapi import APIRouter, Request, Response

from sqls_db.criteria import Criteria
from sqls_db.plots import as_png
from sqls_db.search.simulation import Simulation, complete_simulations, simulate_command
from sqls_db.selection_function import completeness_plots as plots
from sqls_db.web import page_context
from sqls_db.web.page_context import RequestedCriteria
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_drawing = threading.Lock()  # matplotlib is not safe in threads.
_drawn: dict[str, bytes] = {}
_MOST_KEPT = 60


@router.get("/selection")
def selection(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    simulation: str | None = None,
    release: str | None = None,
) -> Response:
    with db.snapshot() as connection:
        stored = complete_simulations(connection)
        name = simulation or (stored[0]["simulation"] if stored else None)
        context = page_context.of_any(connection, request, release, requested)
        if not context.survey.is_sdss:
            return context.page("selection", simulations=[])
        criteria = context.criteria or Criteria()
        chosen = Simulation.open(connection, name, criteria) if name else None
        judged = chosen if chosen and chosen.can_be_judged else None
        return context.page(
            "selection",
            means=judged.sample_means() if judged else [],
            too_small=judged and judged.too_small(),
            simulations=stored,
            simulation=name,
            to_simulate=None if requested.change else simulate_command(connection, criteria.name),
            kinds=plots.available(chosen) if chosen else [],
            not_simulated=chosen and chosen.not_simulated(),
        )


@router.get("/selection/plot.png")
def plot(db: Db, requested: RequestedCriteria, simulation: str, kind: str) -> Response:
    with _drawing:
        with db.snapshot() as connection:
            chosen = requested.simulation(connection, simulation)
            key = repr((kind, chosen.criteria, simulation, complete_simulations(connection)))
            figure = None if key in _drawn else plots.draw(chosen, kind)
        if figure:
            if len(_drawn) >= _MOST_KEPT:
                _drawn.clear()
            _drawn[key] = as_png(figure)
        return Response(_drawn[key], media_type="image/png")
