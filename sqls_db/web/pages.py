"""The overview, the candidate table with its downloads, the gallery and the list of verdicts."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse

from sqls_db.figures import color_planes, separations
from sqls_db.results import export
from sqls_db.search import Search, coverage
from sqls_db.search import candidates as listed
from sqls_db.search.overview import changes_since
from sqls_db.search.overview import overview as summarize
from sqls_db.vetting.history import verdict_page
from sqls_db.web import charts, images, page_context
from sqls_db.web.listing import GaiaFilter, TableParameters, Verdict
from sqls_db.web.page_context import RequestedCriteria
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_MOST_POINTS = 1500
_VERDICTS_ON_A_PAGE = 200


@router.get("/")
def overview(
    db: Db, requested: RequestedCriteria, release: str | None = None, compare: str | None = None
) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, release, requested)
        found, criteria = summarize(search, _MOST_POINTS), search.criteria
        first_plane = color_planes.planes(connection, criteria)[0]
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
            redshift_magnitude=charts.redshift_magnitude(found.redshift_magnitude, criteria),
            separations=charts.drawn(separations.draw, found.separation_histogram, criteria),
            colors=charts.drawn(color_planes.draw_companions, first_plane, found.some_companions),
            most_points=_MOST_POINTS,
            compare=compare,
            changes=changes_since(search, compare) if compare else None,
            compared_criteria=compare and Search.open(connection, compare).criteria.name,
        )


class TableState(TableParameters):
    release: str | None = None


class Download(TableState):
    format: Literal["csv", "ecsv", "fits", "vot", "parquet", "json", "tex", "mrt"] = "csv"


class Step(TableState):
    name: str
    step: int = Query(ge=-1, le=1)


@router.get("/candidates")
def candidates(db: Db, listing: Annotated[TableState, Query()]) -> Response:
    return _listed(db, listing, "candidates")


@router.get("/gallery")
def gallery(db: Db, listing: Annotated[TableState, Query()]) -> Response:
    return _listed(db, listing, "gallery")


def _listed(db: Db, listing: TableState, template: str) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, listing.release, listing)
        found, total = listed.one_page(search, listing.listing(), listing.page, listing.size)
        return context.page(
            template,
            covered=coverage.of(search),
            listing=listing,
            candidates=found,
            tiles=images.tiles(search, found) if template == "gallery" else {},
            total=total,
            pages=max(1, -(-total // listing.size)),
            verdicts=get_args(Verdict),
            gaia_filters=get_args(GaiaFilter),
            formats=export.FILE_FORMATS,
        )


@router.get("/verdicts")
def verdicts(
    db: Db,
    requested: RequestedCriteria,
    release: str | None = None,
    verdict: Verdict = "",
    history: bool = False,
    page: Annotated[int, Query(ge=1, le=1_000_000)] = 1,
) -> Response:
    """On candidates or not, the newest first."""
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, release, requested)
        found = verdict_page(search, verdict, history=history, page=page, size=_VERDICTS_ON_A_PAGE)
        return context.page(
            "verdicts",
            entries=found.entries,
            candidates=set(listed.names(search, listed.Listing())),
            total=found.total,
            state={"verdict": verdict or None, "history": "true" if history else None},
            number=page,
            pages=max(1, -(-found.total // _VERDICTS_ON_A_PAGE)),
            verdicts=get_args(Verdict),
        )


@router.get("/candidates/download")
def download(db: Db, listing: Annotated[Download, Query()]) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, listing.release, listing)
        result = listed.candidates(search, listing.listing())
    name = re.sub(r"[^\w-]", "_", context.release, flags=re.ASCII) + f"-candidates.{listing.format}"
    with tempfile.TemporaryDirectory() as folder:
        export.save(result, path := Path(folder, name))
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(path.read_bytes(), headers=headers, media_type="application/octet-stream")


@router.get("/candidates/step")
def step(db: Db, listing: Annotated[Step, Query()]) -> Response:
    """The next or previous candidate in the table's order; past its ends, the table."""
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, listing.release, listing)
        place = listed.place_in_list(search, listing.listing(), listing.name)
    name = (place.before, listing.name, place.after)[listing.step + 1]
    path = "/quasar" if name else "/candidates"
    return RedirectResponse(context.link(path, name=name, **listing.state()))
