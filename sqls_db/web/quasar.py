"""The page of one quasar, and finding one by name or position."""

from __future__ import annotations

import re
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from sqls_db.errors import NotFound
from sqls_db.files import named_query
from sqls_db.results import color_planes, criteria, identify
from sqls_db.results.explain import Explanation, explain
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.web import access, charts, images, vet
from sqls_db.web.page_context import PageContext, RequestedCriteria, choose
from sqls_db.web.pages import TableState
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_LOOKUP_RADIUS = 30  # arcsec
_MOST_PLANES = 4


class QuasarState(TableState):
    name: str


@router.get("/quasar")
def quasar(db: Db, request: Request, state: Annotated[QuasarState, Query()]) -> Response:
    with db.snapshot() as connection:
        context = choose(connection, state.release, state)
        found = explain(connection, context.release, state.name, context.c)
        key = [context.release, name := found.quasar["name"]]
        query = "SELECT width, is_cut FROM sqls.pictures WHERE (release, name) = (%s, %s)"
        kept = next(iter(rows(connection, query, key)), None)
        return context.page(
            "quasar",
            section="candidates",
            state=state.state(),
            place=state.place_of(connection, context.release, context.c, name),
            found=found,
            q=found.quasar,
            verdicts=rows(connection, named_query("site/verdicts"), key),
            fits=rows(connection, named_query("site/fits"), key),
            stamp=partial(images.of_stamp, context.release, name),
            picture=kept and images.of_picture(context.release, name, kept["width"]),
            picture_is_cut=kept and kept["is_cut"],
            chart=charts.neighbors(found.quasar, found.pairs, found.criteria),
            planes=_planes(connection, found),
            **_gaia(connection, context, found),
            vetting=access.vetting_mode(request),
            keys=vet.KEYS,
        )


def _planes(connection: Connection, found: Explanation) -> list[tuple[int, list[Any]]]:
    """Of selected pairs first, then other companions; failing those, of the nearest neighbor."""
    ranked = sorted(
        enumerate(found.pairs, 1), key=lambda p: (not p[1]["selected"], not p[1]["is_companion"])
    )
    chosen = [entry for entry in ranked if entry[1]["is_companion"]][:_MOST_PLANES] or ranked[:1]
    planes = partial(color_planes.planes, connection, criteria=found.criteria)
    return [
        (number, [charts.color_plane(plane, [pair]) for plane in planes(pair)])
        for number, pair in chosen
    ]


def _gaia(connection: Connection, context: PageContext, found: Explanation) -> Row:
    _, params = criteria.rows_of("candidates", context.release, context.c)
    companion = found.selection and found.selection["companion_objid"]
    params |= {"name": found.quasar["name"], "companion": companion}
    advice = f"SELECT sqls.gaia_advice(%(release)s, %(name)s, %(companion)s, {criteria.FROM_JSON})"
    matches = named_query("site/gaia").format(criteria=criteria.FROM_JSON)
    return {"gaia": rows(connection, matches, params), "advice": value(connection, advice, params)}


@router.get("/find")
def find(db: Db, requested: RequestedCriteria, q: str = "", release: str | None = None) -> Response:
    with db.snapshot() as connection:
        context = choose(connection, release, requested)
        named = identify.find(connection, context.release, q)
        name = named.name if named else _by_position(connection, context.release, q)
    return RedirectResponse(context.link("/quasar", name=name))


def _by_position(connection: Connection, release: str, text: str) -> str:
    from astropy.coordinates import SkyCoord

    plain = re.sub(r"[,\s]+", " ", text.replace("−", "-")).strip()
    try:
        if designation := re.search(r"\d{6}\.\d+[-+]\d{6}(\.\d+)?", plain):
            place = SkyCoord(f"J{designation[0]}", unit=("hourangle", "deg"))
        else:
            degrees = re.fullmatch(r"[-+\d.]+ [-+\d.]+", plain)
            place = SkyCoord(plain, unit=("deg" if degrees else "hourangle", "deg"))
    except Exception:  # astropy raises many kinds for text that is no position.
        raise NotFound(
            f"release {release} has no quasar named '{text}'. A position can be given in degrees "
            "(150.1 2.2) or as 10:00:24 +02:12:00"
        ) from None
    if meant := identify.find(connection, release, None, place.ra.deg, place.dec.deg):
        return meant.name
    # A page records nothing, so it may show a quasar that is merely near.
    nearest = "SELECT name FROM sqls.nearest_quasar(%s, %s, %s, %s)"
    if name := value(connection, nearest, [release, place.ra.deg, place.dec.deg, _LOOKUP_RADIUS]):
        return str(name)
    raise NotFound(f"release {release} has no quasar within {_LOOKUP_RADIUS} arcsec of {text}")
