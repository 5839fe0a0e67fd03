"""Pictures and the stamps of fits, north up, and what the pages draw over them."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass, field
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response

from sqls_db.errors import NotFound
from sqls_db.imaging.north_up import north_up
from sqls_db.sdss import PIXEL_SCALE
from sqls_db.search import Search, quasar
from sqls_db.server.connection import Row
from sqls_db.web.pool import Db
from sqls_db.web.rendering import link

router = APIRouter(include_in_schema=False)
_STAMP_PIXELS = 200
_NARROWEST_PICTURE = 16  # arcsec
_AS_STORED = np.diag([-PIXEL_SCALE, PIXEL_SCALE])


@dataclass(frozen=True)
class View:
    """An image for a page. Its marks are in arcsec east and north of its middle."""

    address: str
    width: float  # arcsec
    marks: list[tuple[float, float]] = field(default_factory=list)
    is_north_up: bool = True

    @property
    def bar(self) -> int:
        """The length of its scale bar, in arcsec."""
        return max(
            length for length in (1, 2, 5, 10, 20) if length == 1 or length <= self.width / 4
        )


def of_stamp(release: str, name: str, band: str, kind: str, stamp: Row) -> View:
    """`stamp` has stamp_size, stamp_to_sky and stamp_sources."""
    address = link("/stamp.png", release=release, name=name, band=band, kind=kind)
    if stamp["stamp_to_sky"] is None:  # Fits before version 0.3.0 did not keep it.
        return View(address, stamp["stamp_size"] * PIXEL_SCALE, is_north_up=False)
    to_sky = np.array(stamp["stamp_to_sky"])
    marks = (np.array(stamp["stamp_sources"]) - (stamp["stamp_size"] - 1) / 2) @ to_sky.T
    # The square that fits inside the stamp however it is turned, unless a source lies beyond it.
    inner = stamp["stamp_size"] * math.sqrt(abs(np.linalg.det(to_sky)) / 2)
    return View(address, max(inner, 2 * np.abs(marks).max() + 3), list(map(tuple, marks.tolist())))


def of_picture(release: str, name: str, width: float, separation: float | None = None) -> View:
    """With a `separation`, just the middle that holds that pair."""
    narrow = None
    if separation is not None and 2 * separation + 6 < width:
        narrow = max(math.ceil(2 * separation + 6), _NARROWEST_PICTURE)
    return View(link("/picture.jpg", release=release, name=name, width=narrow), narrow or width)


def tiles(search: Search, candidates: list[Row]) -> dict[str, View]:
    """The one image that shows each candidate best, if it has any."""
    release, stored = search.release, quasar.stored_images(search, [c["name"] for c in candidates])
    views = {}
    for candidate in candidates:
        name, kept = candidate["name"], stored[candidate["name"]]
        if kept["stamp_size"] and (candidate["s1"] == "pass" or not kept["picture_width"]):
            views[name] = of_stamp(release, name, kept["band"], "data", kept)
        elif kept["picture_width"]:
            separation = candidate["separation"] or 0
            views[name] = of_picture(release, name, kept["picture_width"], separation)
    return views


@router.get("/picture.jpg")
def picture(
    db: Db, release: str, name: str, width: Annotated[int | None, Query(ge=1, le=1000)] = None
) -> Response:
    """With `width`, only that many arcsec in its middle."""
    with db.snapshot() as connection:
        found = quasar.picture(connection, release, name)
    jpeg, whole = found["jpeg"], found["width"]
    return Response(_middle(jpeg, width / whole) if width else jpeg, media_type="image/jpeg")


def _middle(jpeg: bytes, share: float) -> bytes:
    from PIL import Image

    try:
        image = Image.open(io.BytesIO(jpeg))
        near, far = (image.width * (1 + side * min(share, 1)) / 2 for side in (-1, 1))
        image.resize(image.size, box=(near, near, far, far)).save(
            cut := io.BytesIO(), "JPEG", quality=90
        )
    except (OSError, ValueError):
        raise NotFound("the stored picture is damaged") from None
    return cut.getvalue()


@router.get("/stamp.png")
def stamp(
    db: Db, release: str, name: str, band: str, kind: Literal["data", "model", "residual"]
) -> Response:
    from matplotlib.image import imsave

    with db.snapshot() as connection:
        found = quasar.stamp(connection, release, name, band)
    image, model = (np.array(found[f"stamp_{key}"], float) for key in (kind, "model"))
    colors, low, high = "RdBu_r", -5.0, 5.0
    if kind != "residual":  # Data and model share one asinh stretch.
        noise = np.nanstd(np.array(found["stamp_data"], float) - model)
        image = np.arcsinh(20 * (image - model.min()) / max(np.ptp(model), 15 * noise, 1e-30))
        colors, low, high = "magma", -0.5, float(np.arcsinh(20))
    view = of_stamp(release, name, band, kind, found | {"stamp_size": len(image)})
    to_sky = np.array(found["stamp_to_sky"]) if view.is_north_up else _AS_STORED
    middle = np.full(2, (len(image) - 1) / 2)
    png = io.BytesIO()
    imsave(
        png, north_up(image, to_sky, middle, view.width, _STAMP_PIXELS), low, high, colors, "png"
    )
    return Response(png.getvalue(), media_type="image/png")
