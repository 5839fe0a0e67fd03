"""The two views of the sky on a finder chart: the field, and the pair in the slit."""

from __future__ import annotations

import io
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sqls_db.imaging.pictures import FINDER_WIDTH
from sqls_db.observing.offset_stars import Field
from sqls_db.plots import BLUE, GREEN, ORANGE, RED
from sqls_db.sdss import STAR
from sqls_db.server.connection import Row

_LEAST_REACH = 32  # arcsec
_SLIT_WIDTH = 1.0  # arcsec
_CYAN = "#00a8cc"


def wide_picture(path: Path) -> Any:
    """In shades of grey. None if it is missing, damaged or, beyond a survey's edge, blank."""
    from PIL import Image

    with suppress(OSError), Image.open(path) as image:
        shades = np.asarray(image.convert("L"))
        return shades if np.ptp(shades) > 2 else None
    return None


def _sky_axes(ax: Any, reach: float, title: str, target: Row) -> None:
    ax.set(xlim=(reach, -reach), ylim=(-reach, reach), xlabel="East (arcsec)", aspect="equal")
    ax.set_title(title, size=9)
    ax.tick_params(labelsize=8)
    if target["position_angle"] is not None:
        angle = math.radians(target["position_angle"])
        along = 2 * reach * np.array([math.sin(angle), math.cos(angle)])
        across = _SLIT_WIDTH / 2 * np.array([math.cos(angle), -math.sin(angle)])
        for side in (across, -across):
            ax.plot(*np.transpose([side - along, side + along]), color=ORANGE, linewidth=0.8)


def _with_quasar(target: Row, objects: list[Row]) -> list[Row]:
    quasar = {"east": 0, "north": 0, "mag": target["mag"], "objc_type": STAR}
    return [quasar, *(o for o in objects if o["objid"] is None or o["objid"] != target["objid"])]


def _dots(ax: Any, drawn: list[Row], scale: float) -> None:
    """A brighter object is a larger dot. An extended one is hollow."""
    sizes = [(scale * min(max(23 - (o["mag"] or 22), 1), 9)) ** 2 for o in drawn]
    faces = ["k" if o["objc_type"] == STAR else "none" for o in drawn]
    east, north = ([o[key] for o in drawn] for key in ("east", "north"))
    ax.scatter(east, north, sizes, facecolors=faces, edgecolors="k", linewidths=0.7)


def finder(ax: Any, target: Row, field: Field, wide: Any) -> None:
    reach = max(
        _LEAST_REACH,
        *(1.1 * abs(star[axis]) for star in field.stars for axis in ("east", "north")),
        0,
    )
    if wide is None:
        furthest = max((o["distance"] for o in field.objects), default=0)
        title = "Loaded objects" + (f", out to {math.ceil(furthest)}″" if furthest < reach else "")
        _dots(ax, _with_quasar(target, field.objects), 1.5)
    else:
        half, title = FINDER_WIDTH / 2, "Picture"
        ax.imshow(wide, cmap="gray_r", vmin=np.median(wide), extent=(half, -half, -half, half))
        reach = max(reach, half)
        beyond = [o for o in field.objects if max(abs(o["east"]), abs(o["north"])) > half]
        _dots(ax, beyond, 1)
    _sky_axes(ax, reach, f"{title}, north up", target)
    ax.set_ylabel("North (arcsec)")
    ax.plot(0, 0, "s", color=RED, fillstyle="none", markersize=15)
    to_zenith = np.array(
        [f(math.radians(target["parallactic_angle"])) for f in (math.sin, math.cos)]
    )
    ax.plot(
        *np.outer(to_zenith, [0.12 * reach, 0.9 * reach]),
        color=GREEN,
        linestyle="-.",
        linewidth=0.9,
    )
    for star in field.stars:
        place = star["east"], star["north"]
        ax.plot(*place, "o", color=BLUE, fillstyle="none", markersize=16)
        ax.annotate(
            star["letter"], place, (9, 6), textcoords="offset points", color=BLUE, weight="bold"
        )


def legend(figure: Any, target: Row, *, has_dots: bool) -> None:
    from matplotlib.lines import Line2D

    def mark(label: str, marker: str, color: str, fill: Any = "none") -> Any:
        return Line2D([], [], label=label, marker=marker, color=color, fillstyle=fill, linestyle="")

    handles = [mark("target", "s", RED), mark("offset star", "o", BLUE)]
    if target["companion_objid"] is not None:
        handles.append(mark("companion", "o", _CYAN))
    if target["position_angle"] is not None:
        handles.append(Line2D([], [], label="slit", color=ORANGE))
    handles.append(Line2D([], [], label="to the zenith", color=GREEN, linestyle="-."))
    if has_dots:
        handles += [mark("point source", "o", "k", "full"), mark("other object", "o", "k")]
    figure.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0.59, 0.815),
        ncols=2,
        fontsize=8,
        frameon=False,
    )


def close_up(ax: Any, target: Row, objects: list[Row], picture: Row | None) -> None:
    from PIL import Image

    reach, what = max(8, (target["separation"] or 0) + 4), "Catalog"
    if picture:
        with suppress(OSError):  # A damaged picture is as good as none.
            half = picture["width"] / 2
            ax.imshow(
                Image.open(io.BytesIO(picture["jpeg"])).convert("RGB"),
                extent=(half, -half, -half, half),
            )
            what = "Picture"
    if not ax.images:
        _dots(ax, _with_quasar(target, objects), 2.5)
    slit = "slit angle unknown" if target["position_angle"] is None else f"{_SLIT_WIDTH:g}″ slit"
    for other in objects:
        if other["objid"] is not None and other["objid"] == target["companion_objid"]:
            ax.plot(
                other["east"], other["north"], "o", color=_CYAN, fillstyle="none", markersize=13
            )
    _sky_axes(ax, reach, f"{what}; {slit}", target)
