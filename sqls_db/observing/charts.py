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
from sqls_db.files import replacing
from sqls_db.imaging.pictures import FINDER_WIDTH, finder_image_path
from sqls_db.observing.night import Track, airmass
from sqls_db.observing.offset_stars import Field
from sqls_db.observing.slits import describe
from sqls_db.observing.targets import TargetList, magnitude_column, sexagesimal, shown_bands
from sqls_db.plots import BLUE, GREEN, GREY, ORANGE, RED
from sqls_db.progress import progress
from sqls_db.sdss import STAR
from sqls_db.search import Search
from sqls_db.server import releases
from sqls_db.server.connection import Row
from sqls_db.surveys import Survey

_PAGE = (8.27, 11.0)  # inches: as wide as A4 and as tall as Letter, so it fits both
_LEAST_REACH = 32  # arcsec
_SLIT_WIDTH = 1.0  # arcsec
_CYAN = "#00a8cc"


def check_target(path: Path) -> None:
    """Fail before the work, not after it."""
    require_extra("imaging", "matplotlib")
    if path.suffix.lower() != ".pdf":
        raise SqlsError(f"{path}: the name of the charts must end in .pdf")


def write(target_list: TargetList, fields: list[Field], images: Path, path: Path) -> None:
    """`images` is the folder of the wide pictures that have been fetched."""
    from matplotlib.backends.backend_pdf import PdfPages

    if not target_list.targets:
        raise SqlsError(f"there is no target to draw, so {path} was not written")
    with (
        replacing(path) as scratch,
        PdfPages(scratch) as pdf,
        progress("Drawing charts", len(target_list.targets), logged=True) as advance,
        warnings.catch_warnings(),
    ):
        # A character that the font lacks is drawn as a box.
        warnings.filterwarnings("ignore", "Glyph")
        for done, figure in enumerate(pages(target_list, fields, images), 1):
            pdf.savefig(figure)
            advance(done)


def pages(target_list: TargetList, fields: list[Field], images: Path) -> Iterator[Any]:
    from matplotlib.figure import Figure

    search = target_list.search
    made_from = (
        f"{releases.title(search.connection, search.release)}, criteria {search.criteria.name}"
    )
    pictures = (
        "SELECT jpeg, width FROM sqls.pictures WHERE (release, name) = (%(release)s, %(name)s)"
    )
    for number, ((target, track), field) in enumerate(
        zip(target_list.targets, fields, strict=True), 1
    ):
        picture = next(iter(search.rows(pictures, name=target["name"])), None)
        figure = Figure(figsize=_PAGE)
        _heading(figure, target, track, search)
        wide = _wide_picture(finder_image_path(images, target["ra"], target["dec"]))
        _finder(figure.add_axes((0.1, 0.475, 0.45, 0.338)), target, field, wide)
        _close_up(figure.add_axes((0.635, 0.475, 0.31, 0.233)), target, field.objects, picture)
        _legend(figure, target, has_dots=wide is None or picture is None)
        _star_table(figure, field.stars, search.survey)
        _airmass_curve(figure.add_axes((0.1, 0.11, 0.79, 0.18)), target_list, track, target)
        footer = f"{target_list.night}. {made_from}. Target {number} of {len(target_list.targets)}."
        _text(figure, 0.06, textwrap.fill(footer, 150, max_lines=2), size=6.5, color=GREY)
        yield figure


def _wide_picture(path: Path) -> Any:
    """In shades of grey. None if it is missing, damaged or, beyond a survey's edge, blank."""
    from PIL import Image

    with suppress(OSError), Image.open(path) as image:
        shades = np.asarray(image.convert("L"))
        return shades if np.ptp(shades) > 2 else None
    return None


def _text(figure: Any, top: float, text: str, **style: Any) -> None:
    figure.text(0.055, top, printable(text), va="top", parse_math=False, linespacing=1.5, **style)


def _shown(number: float | None, form: str, unit: str = "") -> str:
    return "unknown" if number is None else f"{number:{form}}{unit}".replace("-", "−")


def _heading(figure: Any, t: Row, track: Track, search: Search) -> None:
    survey = search.survey
    methods = [f"morphology (S1 {t['s1'] or 'not applied'})"] if t["by_morphology"] else []
    if t["by_color"]:
        methods.append("color" if " " in search.criteria.bands else "its companion")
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
        f"{t['ra_hms']}  {t['dec_dms']}  (J2000)      "
        f"Redshift {_shown(t['redshift'], '.3f')}      {magnitudes}",
        f"Separation {_shown(t['separation'], '.2f', '″')}      Δm = {_shown(t['delta_m'], '+.2f')}      "
        f"Slit PA {_shown(t['position_angle'], '.1f', '° east of north')}",
        f"Best airmass {t['min_airmass']:.2f} at {track.best_time:%H:%M} UT      "
        f"Parallactic angle then {_shown(t['parallactic_angle'], '.0f', '°')}      "
        f"{t['hours']:.1f} h up      Moon {t['moon_distance']:.0f}° away",
        f"Rank {t['rank']:,}      Selected by {' and '.join(methods)}      Gaia: {t['gaia'] or 'no match loaded'}",
        *(
            [textwrap.shorten(f"Slit on pair {t['slit']} of: {describe(t['pairs'])}", 100)]
            if len(t["pairs"]) > 1
            else []
        ),
        textwrap.shorten("; ".join(said), 95, placeholder=" …"),
    ]
    _text(figure, 0.965, t["name"][:48], size=17, weight="bold")
    _text(figure, 0.935, "\n".join(lines), size=9.5)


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
    drawn = [quasar, *(o for o in objects if o["objid"] is None or o["objid"] != target["objid"])]
    sizes = [(scale * min(max(23 - (o["mag"] or 22), 1), 9)) ** 2 for o in drawn]
    faces = ["k" if o["objc_type"] == STAR else "none" for o in drawn]
    east, north = ([o[key] for o in drawn] for key in ("east", "north"))
    ax.scatter(east, north, sizes, facecolors=faces, edgecolors="k", linewidths=0.7)


def _finder(ax: Any, target: Row, field: Field, wide: Any) -> None:
    reach = max(
        _LEAST_REACH,
        *(1.1 * abs(star[axis]) for star in field.stars for axis in ("east", "north")),
        0,
    )
    if wide is None:
        furthest = max((o["distance"] for o in field.objects), default=0)
        title = "Loaded objects" + (f", out to {math.ceil(furthest)}″" if furthest < reach else "")
        _dots(ax, target, field.objects, 1.5)
    else:
        half, title = FINDER_WIDTH / 2, "Picture"
        ax.imshow(wide, cmap="gray_r", vmin=np.median(wide), extent=(half, -half, -half, half))
        reach = max(reach, half)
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


def _legend(figure: Any, target: Row, *, has_dots: bool) -> None:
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
        if other["objid"] is not None and other["objid"] == target["companion_objid"]:
            ax.plot(
                other["east"], other["north"], "o", color=_CYAN, fillstyle="none", markersize=13
            )
    _sky_axes(ax, reach, f"{what}; {slit}", target)


def _star_table(figure: Any, stars: list[Row], survey: Survey) -> None:
    _text(figure, 0.418, "Offset stars, with the move from star to target", size=10, weight="bold")
    lines = [f"   {'RA':<14}{'Dec':<14}{'Mag':>7}{'East':>10}{'North':>10}   Position"]
    for star in stars:
        ra, dec = sexagesimal(star["ra"], star["dec"], digits=2)
        held = (
            "Gaia, for this night"
            if star["is_moved"]
            else f"{survey.title[:14]} {star['year']:.0f}, motion unknown"
        )
        move = f"{star['move_east']:+9.2f}″{star['move_north']:+9.2f}″"
        lines.append(
            f"{star['letter']}  {ra:<14}{dec:<14}{star['band']:>2}{star['mag']:5.1f}{move}   {held}"
        )
    if not stars:
        lines = ["None among the loaded objects. `sqls targets --fetch` gets Gaia's stars."]
    _text(figure, 0.397, "\n".join(lines), size=9, family="monospace" if stars else None)


def _airmass_curve(ax: Any, target_list: TargetList, track: Track, target: Row) -> None:
    night, limit = target_list.night, target_list.limits.max_airmass
    dusk = night.time_at(night.hours[0])
    hours = night.hours - night.hours[0] + dusk.hour + dusk.minute / 60  # UT, on past 24
    bottom = max(3, limit + 0.3)
    for altitudes, style in (
        (track.altitudes, {"color": BLUE, "linewidth": 2, "label": "airmass"}),
        (night.moon_altitudes, {"color": GREY, "linestyle": "--", "label": "Moon"}),
    ):
        ax.plot(hours, airmass(altitudes).clip(max=2 * bottom), **style)
    ax.axhline(limit, color=RED, linestyle=":", label="limit")
    ticks = range(math.ceil(hours[0]), math.floor(hours[-1]) + 1)
    ax.set_xticks(ticks, [f"{tick % 24}" for tick in ticks])
    ax.set(xlim=(hours[0], hours[-1]), ylim=(bottom, 0.95), ylabel="Airmass")
    ax.set_xlabel(f"UT, while the Sun is below −{night.twilight:g}°")
    ax.grid(color="0.9")
    angles = _parallactic_curve(ax.twinx(), hours, track, target["position_angle"])
    ax.legend(
        handles=[*ax.get_legend_handles_labels()[0], *angles],
        frameon=False,
        ncols=5,
        loc="lower right",
        bbox_to_anchor=(1, 0.98),
        fontsize=8,
    )


def _parallactic_curve(ax: Any, hours: Any, track: Track, slit_angle: float | None) -> list[Any]:
    """A slit is the same if it is turned by 180 degrees. Where the two curves meet, it loses no light to refraction."""
    angles = np.where(track.altitudes > 10, track.parallactic_angles % 180, np.nan)
    angles[1:][np.abs(np.diff(angles)) > 90] = np.nan
    ax.plot(hours, angles, color=GREEN, linestyle="-.", label="parallactic angle")
    if slit_angle is not None:
        ax.axhline(slit_angle % 180, color=ORANGE, linewidth=0.9, label="slit")
    ax.set(ylim=(0, 180), yticks=range(0, 181, 45), ylabel="Angle, modulo 180°")
    return list(ax.get_legend_handles_labels()[0])
