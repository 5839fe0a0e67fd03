"""The page of one quasar, and finding one by name or position."""

from __future__ import annotations

import re
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from sqls_db.errors import NotFound
from sqls_db.figures import color_planes
from sqls_db.results import identify
from sqls_db.search import Search, candidates
from sqls_db.search.explain import Explanation, explain
from sqls_db.search.quasar import details, nearest
from sqls_db.server.connection import Connection
from sqls_db.web import access, charts, images, page_context, vet
from sqls_db.web.page_context import RequestedCriteria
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
        context, search = page_context.of_release(connection, state.release, state)
        found = explain(search, state.name)
        name, stored = found.quasar["name"], details(search, found)
        picture = stored.picture
        return context.page(
            "quasar",
            section="candidates",
            state=state.state(),
            place=candidates.place_in_list(search, state.listing(), name),
            found=found,
            q=found.quasar,
            verdicts=stored.verdicts,
            fits=stored.fits,
            stamp=partial(images.of_stamp, search.release, name),
            picture=picture and images.of_picture(search.release, name, picture["width"]),
            picture_is_cut=picture and picture["is_cut"],
            chart=charts.neighbors(found.quasar, found.pairs, found.criteria),
            planes=_planes(connection, found),
            gaia=stored.gaia,
            advice=stored.gaia_advice,
            vetting=access.vetting_mode(request),
            keys=vet.KEYS,
        )


def _planes(connection: Connection, found: Explanation) -> list[tuple[int, list[Any]]]:
    """The color planes of the selected pairs, then of other companions, or else of the nearest."""
    ranked = sorted(
        enumerate(found.pairs, 1), key=lambda p: (not p[1]["selected"], not p[1]["is_companion"])
    )
    chosen = [entry for entry in ranked if entry[1]["is_companion"]][:_MOST_PLANES] or ranked[:1]
    planes = partial(color_planes.planes, connection, found.criteria)
    return [
        (number, [charts.pair_in_plane(plane, pair) for plane in planes(pair)])
        for number, pair in chosen
    ]


@router.get("/find")
def find(db: Db, requested: RequestedCriteria, q: str = "", release: str | None = None) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, release, requested)
        named = identify.find(connection, context.release, q)
        name = named.name if named else _by_position(search, q)
    return RedirectResponse(context.link("/quasar", name=name))


def _by_position(search: Search, text: str) -> str:
    from astropy.coordinates import SkyCoord

    release = search.release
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
    if meant := identify.find(search.connection, release, None, place.ra.deg, place.dec.deg):
        return meant.name
    # A page records nothing, so it may show a quasar that is merely near.
    if name := nearest(search, place.ra.deg, place.dec.deg, _LOOKUP_RADIUS):
        return name
    raise NotFound(f"release {release} has no quasar within {_LOOKUP_RADIUS} arcsec of {text}")
