"""The cutouts of some candidates side by side, each with its name, redshift and separation."""

from __future__ import annotations

import io
import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from sqls_db.errors import NotFound, SqlsError, counted, first_of, printable
from sqls_db.imaging.north_up import north_up
from sqls_db.messages import log, warn
from sqls_db.search import Search, quasar
from sqls_db.search.listing import Listing, ordered_names
from sqls_db.server.connection import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_COUNT = 24
_MOST, _ACROSS, _INCHES = 200, 6, 1.45
_NARROWEST = 12  # arcsec


def has_images(search: Search) -> bool:
    query = """SELECT EXISTS (SELECT FROM sqls.pictures WHERE release = %(release)s)
                   OR EXISTS (SELECT FROM sqls.fit_stamps WHERE release = %(release)s)"""
    return bool(search.value(query))


def draw(search: Search, listing: Listing) -> Figure:
    from matplotlib.figure import Figure

    names = ordered_names(search, listing)
    if not 0 < len(names) <= _MOST:
        raise SqlsError(
            f"a mosaic has 1 to {_MOST} candidates, and {len(names):,} are chosen. See --top and --verdict"
        )
    query = "SELECT * FROM {candidates} c WHERE name = ANY (%(names)s)"
    found = {c["name"]: c for c in search.rows(query, names=names)}
    across = min(len(names), _ACROSS)
    down = math.ceil(len(names) / across)
    figure, blank = Figure(figsize=(across * _INCHES, down * _INCHES)), []
    for k, name in enumerate(names):
        left, bottom = (k % across + 0.01) / across, (down - 1 - k // across + 0.01) / down
        ax = figure.add_axes(
            (left, bottom, 0.98 / across, 0.98 / down), xticks=[], yticks=[], facecolor="0.25"
        )
        if width := _show_picture(ax, search, found[name]) or _show_stamp(ax, search, name):
            _scale_bar(ax, width)
        else:
            blank.append(name)
            _label(ax, 0.5, 0.5, "no image", ha="center")
        _describe(ax, found[name])
    log.info(
        f"The mosaic has {counted(len(names), 'candidate')}, in order of {listing.sort}, north up and east left"
    )
    if blank:
        warn(
            f"the mosaic has no image of {first_of(blank, 5)}. `sqls fetch` or `sqls fit` gets them"
        )
    return figure


def _show_picture(ax: Any, search: Search, candidate: Row) -> float | None:
    """Returns the width shown, in arcsec."""
    from PIL import Image

    with suppress(NotFound, OSError):
        picture = quasar.picture(search.connection, search.release, candidate["name"])
        half = picture["width"] / 2
        ax.imshow(
            Image.open(io.BytesIO(picture["jpeg"])).convert("RGB"),
            extent=(half, -half, -half, half),
        )
        reach = min(half, max(_NARROWEST / 2, 1.3 * (candidate["separation"] or 0) + 2))
        ax.set(xlim=(reach, -reach), ylim=(-reach, reach))
        return float(2 * reach)
    return None


def _show_stamp(ax: Any, search: Search, name: str) -> float | None:
    with suppress(NotFound):
        stamp = quasar.stamp(
            search.connection, search.release, name, search.criteria.s1_bands.rpartition(" ")[2]
        )
        if stamp["stamp_to_sky"] is None:  # An early version did not keep where north is.
            return None
        pixels, half = np.array(stamp["stamp_data"], float), _NARROWEST / 2
        pixels = np.arcsinh(
            20 * (pixels - np.nanmedian(pixels)) / (np.nanmax(pixels) - np.nanmedian(pixels))
        )
        middle = np.full(2, (len(pixels) - 1) / 2)
        turned = north_up(pixels, np.array(stamp["stamp_to_sky"]), middle, _NARROWEST, 200)
        ax.imshow(turned, cmap="gray", vmin=-0.3, extent=(half, -half, -half, half))
        return _NARROWEST
    return None


def _label(ax: Any, x: float, y: float, text: str, **style: Any) -> None:
    from matplotlib.patheffects import withStroke

    outline = [withStroke(linewidth=1.3, foreground="k")]
    ax.text(
        x,
        y,
        text,
        transform=ax.transAxes,
        color="w",
        size=6.5,
        path_effects=outline,
        parse_math=False,
        **style,
    )


def _scale_bar(ax: Any, width: float) -> None:
    length = max(arcsec for arcsec in (1, 2, 5, 10) if arcsec == 1 or arcsec <= width / 4)
    ax.plot(
        [0.95 - length / width, 0.95],
        [0.05, 0.05],
        transform=ax.transAxes,
        color="w",
        linewidth=1.2,
    )
    _label(ax, 0.95, 0.08, f"{length}″", ha="right")


def _describe(ax: Any, candidate: Row) -> None:
    _label(ax, 0.04, 0.96, printable(candidate["name"][:25]), va="top")
    values = (("z = {:.2f}", candidate["redshift"]), ("θ = {:.1f}″", candidate["separation"]))
    _label(
        ax,
        0.04,
        0.04,
        "\n".join(form.format(value) for form, value in values if value is not None),
        va="bottom",
    )
