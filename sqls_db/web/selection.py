"""The selection function of any stored simulation."""

from __future__ import annotations

import io
import threading

from fastapi import APIRouter, Response

from sqls_db.results import queries
from sqls_db.selection_function import completeness_plots as plots
from sqls_db.server.connection import rows
from sqls_db.web.page_context import RequestedCriteria, choose_any
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_drawing = threading.Lock()  # matplotlib is not safe in threads.
_drawn: dict[str, bytes] = {}
_MOST_KEPT = 60


@router.get("/selection")
def selection(
    db: Db, requested: RequestedCriteria, simulation: str | None = None, release: str | None = None
) -> Response:
    with db.snapshot() as connection:
        stored = rows(
            connection, "SELECT * FROM sqls.simulations WHERE is_complete ORDER BY simulation"
        )
        simulation = simulation or (stored[0]["simulation"] if stored else None)
        context = choose_any(connection, release, requested)
        kinds = plots.available(connection, simulation, context.c) if simulation else []
        beyond = simulation and queries.not_simulated(connection, simulation, context.c)
    return context.page(
        "selection", simulations=stored, simulation=simulation, kinds=kinds, not_simulated=beyond
    )


@router.get("/selection/plot.png")
def plot(db: Db, requested: RequestedCriteria, simulation: str, kind: str) -> Response:
    with _drawing:
        with db.snapshot() as connection:
            c, query = (
                requested.row(connection),
                "SELECT * FROM sqls.simulations WHERE simulation = %s",
            )
            key = repr((kind, c, rows(connection, query, [simulation])))
            figure = None if key in _drawn else plots.draw(connection, simulation, kind, c)
        if figure:
            png = io.BytesIO()
            figure.savefig(png, format="png", dpi=120)
            if len(_drawn) >= _MOST_KEPT:
                _drawn.clear()
            _drawn[key] = png.getvalue()
        return Response(_drawn[key], media_type="image/png")
