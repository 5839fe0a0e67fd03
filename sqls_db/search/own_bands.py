"""Results in the bands of a release's survey.

The views have columns for SDSS's bands, and general ones beside them. Tables and files get one set, named
after the bands that they hold: r_cor, delta_r and d_rz in the Legacy Surveys, for example.
"""

from __future__ import annotations

import math
from dataclasses import replace

from sqls_db.criteria import SDSS, Criteria, colors
from sqls_db.files import named_query
from sqls_db.results import Column, Result
from sqls_db.search import Search
from sqls_db.server.connection import Row

_SDSS_COLORS = ("ug", "gr", "ri", "iz")
_OF_SDSS_COLORS = [f"{what}_{color}" for what in ("d", "tolerance") for color in _SDSS_COLORS]
_GENERAL = ("delta_mag", "is_star", "differences", "sigmas", "tolerances")


def color_keys(criteria: Criteria) -> dict[str, str]:
    """For each color that counts, its part of a column's name and its usual form: {"gr": "g-r"}."""
    return {
        ("" if len(blue + red) == 2 else "_").join((blue, red)): f"{blue}-{red}"
        for blue, red in colors(criteria)
    }


def with_magnitude(search: Search, result: Result) -> Result:
    """Of the columns i_cor, mag_cor and reference_band, one remains."""
    survey, names = search.survey, [column.name for column in result.columns]
    if survey.reference_band != "i":
        place, source = names.index("i_cor"), names.index("mag_cor")
        columns = list(result.columns)
        description = (
            f"{survey.reference_band} magnitude, minus Galactic extinction where that is known"
        )
        columns[place] = replace(
            columns[source], name=survey.magnitude_name, description=description
        )
        table = [(*row[:place], row[source], *row[place + 1 :]) for row in result.rows]
        result = replace(result, columns=columns, rows=table)
    return result.select(
        [c.name for c in result.columns if c.name not in ("mag_cor", "reference_band")]
    )


def named_colors(pair: Row, criteria: Criteria) -> Row:
    """A row of sqls_data.judged_pairs, with d_ and tolerance_ of each color that counts.

    `is_undetected` is added, since delta_mag is infinite for a neighbor without flux.
    """
    named = {
        key: cell
        for key, cell in pair.items()
        if key not in ("differences", "sigmas", "tolerances")
    }
    named["is_undetected"] = pair["delta_mag"] == math.inf
    if named["is_undetected"]:
        named["delta_mag"] = None
    if criteria.survey != SDSS:
        named = {key: cell for key, cell in named.items() if key not in _OF_SDSS_COLORS}
        for key, difference, tolerance in zip(
            color_keys(criteria), pair["differences"], pair["tolerances"], strict=True
        ):
            named |= {f"d_{key}": difference, f"tolerance_{key}": tolerance}
    return named


def pair_table(search: Search, judged: Result) -> Result:
    """The rows of sqls_data.judged_pairs of a survey other than SDSS, in the form of sqls.pairs."""
    band, keys = search.survey.reference_band, color_keys(search.criteria)
    of_each_color = {
        "d_ug": ("d", "phot.color;arith.diff", "Color {}, quasar minus neighbor"),
        "tolerance_ug": (
            "tolerance",
            "stat.error;phot.color",
            "Tolerance on the {} difference at this separation",
        ),
    }
    columns = []
    for column in judged.columns:
        if column.name == "delta_i":
            description = f"Magnitude in {band}, neighbor minus quasar"
            columns.append(
                Column(f"delta_{band}", "float8", "mag", "phot.mag;arith.diff", description)
            )
        elif column.name in of_each_color:
            what, ucd, text = of_each_color[column.name]
            columns += [
                Column(f"{what}_{k}", "float8", "mag", ucd, text.format(name))
                for k, name in keys.items()
            ]
        elif column.name not in (*_OF_SDSS_COLORS, *_GENERAL):
            columns.append(column)
    pairs = (named_colors(pair, search.criteria) for pair in judged.records())
    table = [tuple((p | {f"delta_{band}": p["delta_mag"]})[c.name] for c in columns) for p in pairs]
    return replace(judged, columns=columns, rows=table)


def companions(search: Search, most: int | None = None) -> list[Row]:
    """The pairs that are companions, each with d_ of its colors. With `most`, a fixed random sample."""
    rows = (
        "{color_differences} p"
        if search.survey.is_sdss
        else "{judged_companions} p WHERE is_companion"
    )
    found = search.rows(f"SELECT * FROM {rows} ORDER BY md5(name) LIMIT %(most)s", most=most)
    return (
        found if search.survey.is_sdss else [named_colors(pair, search.criteria) for pair in found]
    )


def candidates(search: Search) -> list[Row]:
    """The rows of sqls.candidates, each with its mag_cor."""
    return search.rows(named_query("results/candidates_with_magnitude"))
