"""The overview, the candidate table, the gallery and the list of verdicts."""

from __future__ import annotations

from typing import Annotated, Any, get_args

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from sqls_db.figures import color_planes, recovery, separations
from sqls_db.results import export
from sqls_db.search import Search, coverage, kept, scores
from sqls_db.search import candidates as listed
from sqls_db.search.listing import BY_SCORE, KEPT, Listing, nearest_listed, place_in_list
from sqls_db.search.listing import names as listed_names
from sqls_db.search.overview import changes_since
from sqls_db.search.overview import overview as summarize
from sqls_db.search.remembered import remembered
from sqls_db.vetting.history import verdict_page
from sqls_db.web import charts, images, page_context
from sqls_db.web.listing import LIMITS, BadLimit, GaiaFilter, Grade, Verdict
from sqls_db.web.page_context import RequestedCriteria, TableState
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_MOST_POINTS = 1500
_VERDICTS_ON_A_PAGE = 200


@router.get("/")
def overview(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    release: str | None = None,
    compare: str | None = None,
) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, release, requested)
        compare = compare if compare != search.release else None
        found = remembered(search, "overview", lambda: summarize(search, _MOST_POINTS))
        criteria = search.criteria
        planes = color_planes.of_search(search)
        compared = Search.open(connection, compare) if compare else None
        return context.page(
            "overview",
            summary=found.release,
            lenses=found.efficiency[-1]["n_lens"],
            covered=found.funnel.coverage,
            funnel=found.funnel.counts,
            efficiency=found.efficiency,
            quality=found.data_quality,
            recovery=found.recovery,
            sky=charts.sky_map(found.sky_density, found.some_candidates),
            redshift_magnitude=charts.redshift_magnitude(
                found.redshift_magnitude, criteria, search.survey
            ),
            separations=charts.drawn(separations.draw, found.separations, criteria),
            has_separations=bool(found.separations),
            inspection=found.inspection and charts.drawn(recovery.draw, found.inspection),
            colors=planes
            and charts.drawn(color_planes.draw_companions, planes[0], found.some_companions),
            most_points=_MOST_POINTS,
            compare=compare,
            changes=changes_since(search, compare) if compare else None,
            compared_criteria=compared and compared.criteria.name,
            compared_is_incomplete=compared and coverage.for_the_site(compared).is_incomplete,
        )


class TablePage(TableState):
    at: str = ""


class Step(TableState):
    name: str
    step: int = Query(ge=-1, le=1)


@router.get("/candidates")
def candidates(db: Db, request: Request, state: Annotated[TablePage, Query()]) -> Response:
    return _listed(db, request, state, "candidates")


@router.get("/gallery")
def gallery(db: Db, request: Request, state: Annotated[TablePage, Query()]) -> Response:
    return _listed(db, request, state, "gallery")


def _listed(db: Db, request: Request, state: TablePage, template: str) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, state.release, state)
        own_columns = {KEPT + column.label: column.label for column in kept.columns(search)}
        form: dict[str, Any] = {
            "covered": coverage.for_the_site(search),
            "listing": state,
            "verdicts": get_args(Verdict),
            "gaia_filters": get_args(GaiaFilter),
            "grades": get_args(Grade),
            "limits": {
                key: label.format(band=search.survey.reference_band)
                for key, label in LIMITS.items()
            },
            "kept": [(key, label, "n") for key, label in own_columns.items()],
            "orders": {"name": "name", "rank": "rank, best first"} | own_columns,
        }
        try:
            listing = state.listing()
        except BadLimit as problem:
            return context.page(template, 422, problem=problem, **form)
        form["listing"] = state.model_copy(update={"sort": listing.sort})
        here, number = None, state.page
        if state.at and (nearest := nearest_listed(search, listing, state.at)):
            here, number = nearest[0], nearest[1] // state.size + 1
        found, total = listed.one_page(search, listing, number, state.size)
        return context.page(
            template,
            problem=None,
            candidates=found,
            here=here,
            remark=scores.remark(search, found) if listing.sort in BY_SCORE else "",
            tiles=images.tiles(search, found) if template == "gallery" else {},
            total=total,
            number=number,
            pages=max(1, -(-total // state.size)),
            formats=export.FILE_FORMATS,
            **form,
        )


@router.get("/verdicts")
def verdicts(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    release: str | None = None,
    verdict: Verdict = "",
    history: bool = False,
    disputed: bool = False,
    page: Annotated[int, Query(ge=1, le=1_000_000)] = 1,
) -> Response:
    """On candidates or not, the newest first."""
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, release, requested)
        found = verdict_page(
            search, verdict, history=history, disputed=disputed, page=page, size=_VERDICTS_ON_A_PAGE
        )
        return context.page(
            "verdicts",
            found=found,
            candidates=set(listed_names(search, Listing())),
            verdict=verdict,
            history=history,
            disputed=disputed,
            number=page,
            pages=max(1, -(-found.total // _VERDICTS_ON_A_PAGE)),
            verdicts=get_args(Verdict),
        )


@router.get("/candidates/step")
def step(db: Db, request: Request, state: Annotated[Step, Query()]) -> Response:
    """The next or previous candidate in the table's order; past its ends, the table."""
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, state.release, state)
        place = place_in_list(search, state.listing(), state.name)
    if name := (place.before, state.name, place.after)[state.step + 1]:
        return RedirectResponse(context.visit.link("/quasar", name=name))
    return RedirectResponse(context.visit.link("/candidates", at=state.name))
