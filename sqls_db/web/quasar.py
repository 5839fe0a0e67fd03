"""The page of one quasar, and finding one by name or position."""

from __future__ import annotations

import io
import re
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse

from sqls_db.errors import NotFound
from sqls_db.files import named_query
from sqls_db.results import color_planes, identify
from sqls_db.results.explain import explain
from sqls_db.server.connection import Connection, rows, value
from sqls_db.web import charts
from sqls_db.web.pages import TableState, chosen
from sqls_db.web.pool import Db
from sqls_db.web.rendering import link, page

router = APIRouter(include_in_schema=False)
_LOOKUP_RADIUS = 30  # arcsec
_MOST_PLANES = 4
_PICTURE = "SELECT {} FROM sqls.pictures WHERE (release, name) = (%s, %s)"


class QuasarState(TableState):
    name: str


@router.get("/quasar")
def quasar(db: Db, state: Annotated[QuasarState, Query()]) -> Response:
    with db.snapshot() as connection:
        context = chosen(connection, state.release)
        found = explain(connection, context["release"], state.name)
        key = [context["release"], found.quasar["name"]]
        history = named_query("site/verdicts")
        fits = named_query("site/fits")
        # Selected pairs first, then other companions; failing those, the nearest neighbor.
        ranked = sorted(
            enumerate(found.pairs, 1),
            key=lambda p: (not p[1]["selected"], not p[1]["is_companion"]),
        )
        shown = [entry for entry in ranked if entry[1]["is_companion"]][:_MOST_PLANES] or ranked[:1]
        planes = [
            (
                number,
                pair,
                [
                    charts.color_plane(p, [pair])
                    for p in color_planes.planes(connection, pair, found.criteria)
                ],
            )
            for number, pair in shown
        ]
        return page(
            "quasar",
            **context,
            section="candidates",
            state=state.state(),
            found=found,
            q=found.quasar,
            verdicts=rows(connection, history, key),
            fits=rows(connection, fits, key),
            chart=charts.neighbors(found.quasar, found.pairs, found.criteria),
            planes=planes,
            picture_width=value(connection, _PICTURE.format("width"), key),
        )


@router.get("/find")
def find(db: Db, q: str = "", release: str | None = None) -> Response:
    with db.snapshot() as connection:
        shown: str = chosen(connection, release)["release"]
        named = identify.find(connection, shown, q)
        name = named.name if named else _by_position(connection, shown, q)
    return RedirectResponse(link("/quasar", release=shown, name=name))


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


@router.get("/picture.jpg")
def picture(db: Db, release: str, name: str) -> Response:
    with db.snapshot() as connection:
        key = [release, identify.require(connection, release, name).name]
        jpeg = value(connection, _PICTURE.format("jpeg"), key)
    if jpeg is None:
        raise NotFound(f"there is no picture of {name}; sqls fetch gets those of candidates")
    return Response(jpeg, media_type="image/jpeg")


@router.get("/stamp.png")
def stamp(
    db: Db, release: str, name: str, band: str, kind: Literal["data", "model", "residual"]
) -> Response:
    from matplotlib.image import imsave

    with db.snapshot() as connection:
        query = "SELECT * FROM sqls.fit_stamps WHERE (release, name, band) = (%s, %s, %s)"
        found = rows(
            connection, query, [release, identify.require(connection, release, name).name, band]
        )
    if not found:
        raise NotFound(f"there is no stamp of {name} in {band}")
    image, model = (np.array(found[0][f"stamp_{key}"], float) for key in (kind, "model"))
    colors, low, high = "RdBu_r", -5.0, 5.0
    if kind != "residual":  # Data and model share one asinh stretch.
        image = np.arcsinh(20 * (image - model.min()) / max(np.ptp(model), 1e-30))
        colors, low, high = "magma", -0.5, float(np.arcsinh(20))
    png = io.BytesIO()
    imsave(png, image, low, high, colors, format="png", origin="lower")
    return Response(png.getvalue(), media_type="image/png")
