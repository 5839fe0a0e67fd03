"""The overview, the candidate table and its downloads."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse

from sqls_db.results import color_planes, coverage, criteria, export, queries
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.web import charts
from sqls_db.web.listing import Listing, Verdict
from sqls_db.web.pool import Db
from sqls_db.web.rendering import link, page, release_names

router = APIRouter(include_in_schema=False)
_MOST_POINTS = 1500


class Empty(Exception):
    """The database holds no release."""


def chosen(connection: Connection, release: str | None) -> dict[str, Any]:
    """What every page needs: the release it shows, and the others."""
    names = release_names(connection)
    if not names:
        raise Empty
    if release and release not in names:
        queries.release_name(connection, release)  # raises
    return {"release": release or names[0], "releases": names}


@router.get("/")
def overview(db: Db, release: str | None = None, compare: str | None = None) -> Response:
    with db.snapshot() as connection:
        context = chosen(connection, release)
        release = context["release"]

        def view(name: str, rest: str = "") -> list[Row]:
            return rows(
                connection, f"SELECT * FROM sqls.{name} WHERE release = %s {rest}", [release]
            )

        paper = criteria.get(connection, criteria.PAPER)
        sample = f"ORDER BY md5(name) LIMIT {_MOST_POINTS}"
        plane = color_planes.planes(connection, paper, paper)[0]
        changes = None
        if compare:
            query = "SELECT * FROM sqls.changes WHERE old_release = %s AND new_release = %s ORDER BY change DESC, ra"
            changes = rows(connection, query, [queries.release_name(connection, compare), release])
        return page(
            "overview",
            **context,
            summary=view("releases")[0],
            covered=coverage.of_release(connection, release, paper),
            funnel={row["step"]: row["count"] for row in view("funnel")},
            efficiency=view("efficiency"),
            quality=view("data_quality"),
            recovery=view("recovery", "ORDER BY name IS NULL, recovered DESC, lost_at, lens"),
            sky=charts.sky_map(view("sky_density"), view("candidates", sample)),
            redshift_magnitude=charts.redshift_magnitude(view("redshift_magnitude"), paper),
            separations=charts.separations(view("separation_histogram")),
            colors=charts.color_plane(plane, view("color_differences", sample), many=True),
            most_points=_MOST_POINTS,
            compare=compare,
            changes=changes,
        )


class TableState(Listing):
    release: str | None = None


class Download(TableState):
    format: Literal["csv", "ecsv", "fits", "vot", "parquet", "json"] = "csv"


class Step(TableState):
    name: str
    step: int = Query(ge=-1, le=1)


@router.get("/candidates")
def candidates(db: Db, listing: Annotated[TableState, Query()]) -> Response:
    with db.snapshot() as connection:
        context = chosen(connection, listing.release)
        found, total = listing.one_page(connection, context["release"])
        paper = criteria.get(connection, criteria.PAPER)
        covered = coverage.of_release(connection, context["release"], paper)
    return page(
        "candidates",
        **context,
        covered=covered,
        listing=listing,
        candidates=found,
        total=total,
        pages=max(1, -(-total // listing.size)),
        verdicts=get_args(Verdict),
        formats=export.FILE_FORMATS,
    )


@router.get("/candidates/download")
def download(db: Db, listing: Annotated[Download, Query()]) -> Response:
    with db.snapshot() as connection:
        release = chosen(connection, listing.release)["release"]
        result = listing.all_pages(connection, release)
    name = re.sub(r"[^\w-]", "_", release, flags=re.ASCII) + f"-candidates.{listing.format}"
    with tempfile.TemporaryDirectory() as folder:
        export.save(result, path := Path(folder, name))
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(path.read_bytes(), headers=headers, media_type="application/octet-stream")


@router.get("/candidates/step")
def step(db: Db, listing: Annotated[Step, Query()]) -> Response:
    """The next or previous candidate in the table's order; past its ends, the table."""
    with db.snapshot() as connection:
        release = chosen(connection, listing.release)["release"]
        name = listing.beside(connection, release, listing.name, listing.step)
    path = "/quasar" if name else "/candidates"
    return RedirectResponse(link(path, release=release, name=name, **listing.state()))
