"""The site's charts.

Figures that a paper has too are drawn by sqls_db.figures, through `drawn`. The sky and the
redshift-magnitude diagram are not: there every quasar is a dot, which takes seconds for a large
release, while the site shades the bins that SQL has counted.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from markupsafe import Markup

from sqls_db.criteria import Criteria
from sqls_db.figures import color_planes
from sqls_db.figures.canvas import Style
from sqls_db.figures.color_planes import Plane
from sqls_db.figures.release import source_cuts
from sqls_db.sdss import STAR
from sqls_db.server.connection import Row
from sqls_db.surveys import Survey
from sqls_db.web.svg import SvgCanvas


def drawn(draw: Callable[..., None], *arguments: Any) -> Markup:
    """A figure with its legend. `draw` is given a canvas, then the `arguments`."""
    draw(canvas := SvgCanvas(), *arguments)
    return canvas.svg() + canvas.legend()


def _shade(count: float, most: float) -> float:
    return 0.12 + 0.78 * math.sqrt(count / most)


def sky_map(cells: list[Row], candidates: list[Row]) -> Markup:
    south = min((c["dec"] for c in cells), default=0) - 8
    north = max((c["dec"] for c in cells), default=0) + 8
    chart = SvgCanvas((700, 330))
    chart.axes((360, 0), (south, north), ("RA (deg)", "Dec (deg)"), x_ticks=range(0, 361, 60))
    most = max((c["density"] for c in cells), default=1)
    for c in cells:
        tip = f"{c['n_quasars']} quasars"
        place = (c["ra"] - 1.5, c["ra"] + 1.5), (c["dec"] - 1.5, c["dec"] + 1.5)
        chart.box(*place, "blue", _shade(c["density"], most) * 0.8, tip)
    for c in candidates:
        chart.dot(c["ra"], c["dec"], 2.6 if len(candidates) < 400 else 1.3, "orange", c["name"])
    return chart.svg()


def redshift_magnitude(bins: list[Row], criteria: Criteria, survey: Survey) -> Markup:
    reach = max(3, *(b["redshift"] + 0.1 for b in bins), 0)
    faintest = min(max(20, *(b["mag_cor"] + 0.2 for b in bins), 0), 24 if survey.is_sdss else 27)
    chart, ranges = SvgCanvas(), ((0, reach), (faintest, 14.7))
    chart.axes(*ranges, ("Redshift", f"{survey.magnitude_name} (mag)"))
    most = max((b["n_quasars"] for b in bins), default=1)
    for b in bins:
        place = (b["redshift"], b["redshift"] + 0.1), (b["mag_cor"], b["mag_cor"] + 0.1)
        chart.box(*place, "blue", _shade(b["n_quasars"], most))
    chart.box(*source_cuts(criteria, *ranges), "limit")
    return chart.svg()


def _kind(pair: Row) -> Style:
    return "orange" if pair["selected"] else "blue" if pair["is_companion"] else "grey"


def pair_in_plane(plane: Plane, pair: Row) -> Markup:
    chart, points = SvgCanvas((330, 270)), color_planes.points_in(plane, [pair])
    color_planes.draw_regions(chart, plane, points, margin=1.15)
    chart.dots(points, _kind(pair), size=2.1)
    return chart.svg()


def neighbors(quasar: Row, pairs: list[Row], criteria: Criteria) -> Markup:
    """North up and east left; a brighter object is a larger dot."""
    reach = criteria.separation_max * 1.08
    chart = SvgCanvas((380, 370))
    chart.axes((reach, -reach), (-reach, reach), ("East (arcsec)", "North (arcsec)"))
    chart.circle(criteria.separation_max, "limit")
    chart.circle(min(criteria.extended_separation_max, criteria.separation_max), "limit")
    chart.dot(0, 0, 6, "ink", quasar["name"])
    for number, p in enumerate(pairs, 1):
        angle = math.radians(p["position_angle"] or 0)
        east, north = p["separation"] * math.sin(angle), p["separation"] * math.cos(angle)
        size = min(max(6 - (p["delta_mag"] or 0), 2.5), 10)
        chart.dot(
            east,
            north,
            size,
            _kind(p) if p["companion_type"] == STAR else f"{_kind(p)} hollow",
            p["companion_objid_text"],
        )
        chart.label(east, north, str(number))
    return chart.svg()


def completeness_curves(before: list[Row], after: list[Row]) -> Markup:
    widest = max(1, *(row["separation"] for row in before + after), 0)
    chart = SvgCanvas()
    chart.axes((0, widest), (0, 1.02), ("Separation (arcsec)", "Completeness"))
    chart.line([(row["separation"], row["total"]) for row in before], "grey")
    chart.line([(row["separation"], row["total"]) for row in after], "orange")
    return chart.svg()
