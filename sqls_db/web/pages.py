"""The overview, the candidate table with its downloads, the gallery and the list of verdicts."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse

from sqls_db.files import named_query
from sqls_db.results import color_planes, coverage, export, queries, summaries
from sqls_db.server.connection import Row, rows, value
from sqls_db.web import charts, images
from sqls_db.web.listing import GaiaFilter, Listing, Verdict
from sqls_db.web.page_context import RequestedCriteria, choose
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_MOST_POINTS = 1500
_VERDICTS_ON_A_PAGE = 200


@router.get("/")
def overview(
    db: Db, requested: RequestedCriteria, release: str | None = None, compare: str | None = None
) -> Response:
    with db.snapshot() as connection:
        context = choose(connection, release, requested)
        release, c = context.release, context.c

        def view(name: str, order: str = "") -> list[Row]:
            return summaries.of_view(connection, name, release, c, order)

        def counts(name: str) -> list[Row]:
            return summaries.quasar_counts(connection, name, release)

        changes = None
        if compare:
            query = "SELECT * FROM sqls.changes WHERE old_release = %s AND new_release = %s ORDER BY change DESC, ra"
            changes = rows(connection, query, [queries.release_name(connection, compare), release])
        efficiency = view("efficiency")
        some_candidates = view("candidates", f"ORDER BY md5(name) LIMIT {_MOST_POINTS}")
        companions = summaries.companions(connection, release, c, _MOST_POINTS)
        return context.page(
            "overview",
            summary=rows(connection, "SELECT * FROM sqls.releases WHERE release = %s", [release])[
                0
            ],
            lenses=efficiency[-1]["n_lens"],
            covered=coverage.of_release(connection, release, c),
            funnel={row["step"]: row["count"] for row in view("funnel")},
            efficiency=efficiency,
            quality=view("data_quality"),
            recovery=view("recovery", "ORDER BY name IS NULL, recovered DESC, lost_at, lens"),
            sky=charts.sky_map(counts("sky_density"), some_candidates),
            redshift_magnitude=charts.redshift_magnitude(counts("redshift_magnitude"), c),
            separations=charts.separations(view("separation_histogram")),
            colors=charts.color_plane(
                color_planes.planes(connection, c, c)[0], companions, many=True
            ),
            most_points=_MOST_POINTS,
            compare=compare,
            changes=changes,
        )


class TableState(Listing):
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
        context = choose(connection, listing.release, listing)
        found, total = listing.one_page(connection, context.release, context.c)
        return context.page(
            template,
            covered=coverage.of_release(connection, context.release, context.c),
            listing=listing,
            candidates=found,
            tiles=images.tiles(connection, context.release, found) if template == "gallery" else {},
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
        context = choose(connection, release, requested)
        source = named_query("site/all_verdicts")
        params = {"release": context.release, "verdict": verdict, "history": history}
        total = value(connection, f"SELECT count(*) FROM {source}", params)
        one_page = f"LIMIT {_VERDICTS_ON_A_PAGE} OFFSET {(page - 1) * _VERDICTS_ON_A_PAGE}"
        listed = summaries.of_view(connection, "candidates", context.release, context.c)
        return context.page(
            "verdicts",
            entries=rows(
                connection, f"SELECT * FROM {source} ORDER BY entry DESC {one_page}", params
            ),
            candidates={candidate["name"] for candidate in listed},
            total=total,
            state={"verdict": verdict or None, "history": "true" if history else None},
            number=page,
            pages=max(1, -(-total // _VERDICTS_ON_A_PAGE)),
            verdicts=get_args(Verdict),
        )


@router.get("/candidates/download")
def download(db: Db, listing: Annotated[Download, Query()]) -> Response:
    with db.snapshot() as connection:
        context = choose(connection, listing.release, listing)
        result = listing.all_pages(connection, context.release, context.c)
    name = re.sub(r"[^\w-]", "_", context.release, flags=re.ASCII) + f"-candidates.{listing.format}"
    with tempfile.TemporaryDirectory() as folder:
        export.save(result, path := Path(folder, name))
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(path.read_bytes(), headers=headers, media_type="application/octet-stream")


@router.get("/candidates/step")
def step(db: Db, listing: Annotated[Step, Query()]) -> Response:
    """The next or previous candidate in the table's order; past its ends, the table."""
    with db.snapshot() as connection:
        context = choose(connection, listing.release, listing)
        place = listing.place_of(connection, context.release, context.c, listing.name)
    name = (place.before, listing.name, place.after)[listing.step + 1]
    path = "/quasar" if name else "/candidates"
    return RedirectResponse(context.link(path, name=name, **listing.state()))
