"""One page for each target: finder chart, slit, offset stars and airmass."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sqls_db.errors import SqlsError, printable, require_extra
from sqls_db.files import named_query, replacing
from sqls_db.observing.night import Track, airmass
from sqls_db.observing.targets import TargetList, magnitude_column, sexagesimal, shown_bands
from sqls_db.plots import BLUE, GREY, ORANGE, RED
from sqls_db.progress import progress
from sqls_db.sdss import STAR
from sqls_db.search import Search
from sqls_db.server import releases
from sqls_db.server.connection import Row, rows
from sqls_db.surveys import Survey

_PAGE = (8.27, 11.0)  # inches: as wide as A4 and as tall as Letter, so it fits both
_RADIUS, _LEAST_REACH = 120, 32  # arcsec
_SLIT_WIDTH = 1.0  # arcsec
_OFFSET_STAR_MAGS = 14, 20.5  # SDSS saturates above the first.
_ISOLATION = 4  # arcsec
_LETTERS = "ABC"


def check_target(path: Path) -> None:
    """Fail before the work, not after it."""
    require_extra("imaging", "matplotlib")
    if path.suffix.lower() != ".pdf":
        raise SqlsError(f"{path}: the name of the charts must end in .pdf")


def write(target_list: TargetList, path: Path) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    if not target_list.targets:
        raise SqlsError(f"there is no target to draw, so {path} was not written")
    with (
        replacing(path) as scratch,
        PdfPages(scratch) as pdf,
        progress("Drawing charts", len(target_list.targets), logged=True) as advance,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings(
            "ignore", "Glyph"
        )  # A character that the font lacks is drawn as a box.
        for done, figure in enumerate(pages(target_list), 1):
            pdf.savefig(figure)
            advance(done)


def pages(target_list: TargetList) -> Iterator[Any]:
    from matplotlib.figure import Figure

    search, evening = target_list.search, target_list.night.evening
    connection = search.connection
    params = search.parameters | {
        "radius": _RADIUS,
        "year": evening.year + evening.timetuple().tm_yday / 365.25,
    }
    made_from = f"{releases.title(connection, search.release)}, criteria {search.criteria.name}"
    pictures = "SELECT jpeg, width FROM sqls.pictures WHERE (release, name) = (%s, %s)"
    for number, (target, track) in enumerate(target_list.targets, 1):
        objects = rows(connection, named_query("observing/field"), params | target)
        picture = next(iter(rows(connection, pictures, [search.release, target["name"]])), None)
        stars = offset_stars(target, objects)
        figure = Figure(figsize=_PAGE)
        _heading(figure, target, track, objects, search)
        _finder(figure.add_axes((0.11, 0.51, 0.385, 0.29)), target, objects, stars)
        _close_up(figure.add_axes((0.56, 0.51, 0.385, 0.29)), target, objects, picture)
        _star_table(figure, stars, search.survey)
        _airmass_curve(figure.add_axes((0.11, 0.11, 0.835, 0.19)), target_list, track)
        footer = f"{target_list.night}. {made_from}. Target {number} of {len(target_list.targets)}."
        _text(figure, 0.06, textwrap.fill(footer, 150, max_lines=2), size=6.5, color=GREY)
        yield figure


def offset_stars(target: Row, objects: list[Row]) -> list[Row]:
    """Isolated point sources, the bright and near ones first."""

    def stands_alone(star: Row) -> bool:
        return star["distance"] > _ISOLATION and not any(
            other is not star
            and (other["mag"] or 99) < star["mag"] + 2.5
            and math.hypot(other["east"] - star["east"], other["north"] - star["north"])
            < _ISOLATION
            for other in objects
        )

    brightest, faintest = _OFFSET_STAR_MAGS
    usable = [
        o
        for o in objects
        if o["objc_type"] == STAR
        and o["objid"] not in (target["objid"], target["companion_objid"])
        and brightest <= (o["mag"] or 99) <= faintest
        and stands_alone(o)
    ]
    return sorted(usable, key=lambda o: o["mag"] + o["distance"] / 40)[: len(_LETTERS)]


def _text(figure: Any, top: float, text: str, **style: Any) -> None:
    figure.text(0.055, top, printable(text), va="top", parse_math=False, linespacing=1.5, **style)


def _shown(number: float | None, form: str, unit: str = "") -> str:
    return "unknown" if number is None else f"{number:{form}}{unit}".replace("-", "−")


def _heading(figure: Any, t: Row, track: Track, objects: list[Row], search: Search) -> None:
    survey = search.survey
    methods = [f"morphology (S1 {t['s1'] or 'not applied'})"] if t["by_morphology"] else []
    if t["by_color"]:  # With both methods, the slit may lie along another pair.
        companion = [o for o in objects if o["objid"] == t["companion_objid"] and methods]
        where = [f" ({o['distance']:.1f}″ at PA {o['angle']:.0f}°)" for o in companion]
        methods.append(
            "".join(["color" if " " in search.criteria.bands else "its companion", *where])
        )
    vetting = {"KNOWN LENS": t["known_lens"], "verdict": t["verdict"], "grade": t["grade"]}
    if t["n_graders"] > 1:
        vetting["grade"] = f"{t['mean_grade']:.1f}, the mean of {t['n_graders']}"
    said = [
        f"{key}: {cell}"
        for key, cell in (vetting | {"note": t["note"]}).items()
        if cell is not None
    ]
    magnitudes = "   ".join(
        f"{b} = {_shown(t[magnitude_column(b, survey)], '.2f')}" for b in shown_bands(survey)
    )
    lines = [
        f"{t['ra_hms']}  {t['dec_dms']}  (J2000)      z = {_shown(t['redshift'], '.3f')}      {magnitudes}",
        f"Separation {_shown(t['separation'], '.2f', '″')}      Δm = {_shown(t['delta_m'], '+.2f')}      "
        f"Slit PA {_shown(t['position_angle'], '.1f', '° east of north')}",
        f"Best airmass {t['min_airmass']:.2f} at {track.best_time:%H:%M} UT      "
        f"{t['hours']:.1f} h within the limit      Moon {t['moon_distance']:.0f}° away",
        f"Selected by {' and '.join(methods)}      Gaia: {t['gaia'] or 'no match loaded'}",
        textwrap.shorten("; ".join(said), 95, placeholder=" …"),
    ]
    _text(figure, 0.965, t["name"][:48], size=17, weight="bold")
    _text(figure, 0.932, "\n".join(lines), size=10)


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


def _dots(ax: Any, target: Row, objects: list[Row], scale: float) -> None:
    """A brighter object is a larger dot. An extended one is hollow."""
    quasar = {"east": 0, "north": 0, "mag": target["mag"], "objc_type": STAR}
    drawn = [quasar, *(o for o in objects if o["objid"] != target["objid"])]
    sizes = [(scale * min(max(23 - (o["mag"] or 22), 1), 9)) ** 2 for o in drawn]
    faces = ["k" if o["objc_type"] == STAR else "none" for o in drawn]
    east, north = ([o[key] for o in drawn] for key in ("east", "north"))
    ax.scatter(east, north, sizes, facecolors=faces, edgecolors="k", linewidths=0.7)


def _finder(ax: Any, target: Row, objects: list[Row], stars: list[Row]) -> None:
    reach = max(_LEAST_REACH, *(1.2 * star["distance"] for star in stars), 0)
    furthest = max((o["distance"] for o in objects), default=0)
    extent = f", out to {math.ceil(furthest)}″" if furthest < reach else ""
    _sky_axes(ax, reach, f"Loaded objects, north up{extent}", target)
    ax.set_ylabel("North (arcsec)")
    _dots(ax, target, objects, 1.5)
    ax.plot(0, 0, "s", color=RED, fillstyle="none", markersize=15)
    for letter, star in zip(_LETTERS, stars, strict=False):
        place = star["east"], star["north"]
        ax.plot(*place, "o", color=BLUE, fillstyle="none", markersize=16)
        ax.annotate(letter, place, (9, 6), textcoords="offset points", color=BLUE, weight="bold")


def _close_up(ax: Any, target: Row, objects: list[Row], picture: Row | None) -> None:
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
        _dots(ax, target, objects, 2.5)
    slit = "slit angle unknown" if target["position_angle"] is None else f"{_SLIT_WIDTH:g}″ slit"
    for other in objects:
        if other["objid"] == target["companion_objid"] and other["distance"] < reach:
            ax.plot(
                other["east"], other["north"], "o", color="#00a8cc", fillstyle="none", markersize=13
            )
            slit += "; ○ companion"
    _sky_axes(ax, reach, f"{what}; {slit}", target)


def _star_table(figure: Any, stars: list[Row], survey: Survey) -> None:
    _text(figure, 0.44, "Offset stars, with the move from star to target", size=10, weight="bold")
    lines = [
        f"   {'RA':<13}{'Dec':<13}{survey.reference_band:>5}{'East':>10}{'North':>10}   Position"
    ]
    for letter, star in zip(_LETTERS, stars, strict=False):
        ra, dec = sexagesimal(star["ra"], star["dec"])
        held = (
            "Gaia, for this night"
            if star["is_moved"]
            else f"{survey.title[:14]} {star['year']:.0f}, motion unknown"
        )
        move = f"{-star['east']:+9.2f}″{-star['north']:+9.2f}″"
        lines.append(f"{letter}  {ra:<13}{dec:<13}{star['mag']:5.1f}{move}   {held}")
    if not stars:
        lines = ["None among the loaded objects. The manual says how to fetch a wider field."]
    _text(figure, 0.417, "\n".join(lines), size=9.5, family="monospace" if stars else None)


def _airmass_curve(ax: Any, target_list: TargetList, track: Track) -> None:
    night, limit = target_list.night, target_list.limits.max_airmass
    dusk = night.time_at(night.hours[0])
    hours = night.hours - night.hours[0] + dusk.hour + dusk.minute / 60  # UT, on past 24
    bottom = max(3, limit + 0.3)
    for altitudes, style in (
        (track.altitudes, {"color": BLUE, "linewidth": 2, "label": "target"}),
        (night.moon_altitudes, {"color": GREY, "linestyle": "--", "label": "Moon"}),
    ):
        ax.plot(hours, airmass(altitudes).clip(max=2 * bottom), **style)
    ax.axhline(limit, color=RED, linestyle=":", label="limit")
    ticks = range(math.ceil(hours[0]), math.floor(hours[-1]) + 1)
    ax.set_xticks(ticks, [f"{tick % 24}" for tick in ticks])
    ax.set(xlim=(hours[0], hours[-1]), ylim=(bottom, 0.95), ylabel="Airmass")
    ax.set_xlabel(f"UT, while the Sun is below −{night.twilight:g}°")
    ax.grid(color="0.9")
    ax.legend(frameon=False, ncols=3, loc="lower right", bbox_to_anchor=(1, 0.98), fontsize=9)
