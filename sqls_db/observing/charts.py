"""One page for each target: finder chart, slit, offset stars and airmass."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sqls_db.errors import SqlsError, printable, require_extra
from sqls_db.files import replacing
from sqls_db.imaging.pictures import finder_image_path
from sqls_db.observing import chart_sky
from sqls_db.observing.night import Track, airmass
from sqls_db.observing.offset_stars import Field
from sqls_db.observing.slits import describe
from sqls_db.observing.targets import TargetList, magnitude_column, sexagesimal, shown_bands
from sqls_db.plots import BLUE, GREEN, GREY, ORANGE, RED
from sqls_db.progress import progress
from sqls_db.search import Search
from sqls_db.server import releases
from sqls_db.server.connection import Row
from sqls_db.surveys import Survey

_PAGE = (8.27, 11.0)  # inches: as wide as A4 and as tall as Letter, so it fits both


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
        wide = chart_sky.wide_picture(finder_image_path(images, target["ra"], target["dec"]))
        chart_sky.finder(figure.add_axes((0.1, 0.475, 0.45, 0.338)), target, field, wide)
        chart_sky.close_up(
            figure.add_axes((0.635, 0.475, 0.31, 0.233)), target, field.objects, picture
        )
        chart_sky.legend(figure, target, has_dots=wide is None or picture is None)
        _star_table(figure, field.stars, search.survey)
        _airmass_curve(figure.add_axes((0.1, 0.11, 0.79, 0.18)), target_list, track, target)
        footer = f"{target_list.night}. {made_from}. Target {number} of {len(target_list.targets)}."
        _text(figure, 0.06, textwrap.fill(footer, 150, max_lines=2), size=6.5, color=GREY)
        yield figure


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
        f"Parallactic angle then {_shown(round(t['parallactic_angle']), 'd', '°')}      "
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
