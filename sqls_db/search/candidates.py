"""The candidates of a search and their pairs, as tables."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from sqls_db import results
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.results import Column, Result
from sqls_db.search import Search, coverage, kept, own_bands, scores
from sqls_db.search.listing import (
    BY_SCORE,
    MAIN_COLUMNS,
    VETTING_COLUMNS,
    Listing,
    names,
    ordered_names,
)
from sqls_db.server.connection import Connection, Row

# What sqls.vetted adds, but for known_lens. Programs join the candidates to tables with such columns.
_ONLY_IN_VETTED = (
    *(column for column in VETTING_COLUMNS if column != "known_lens"),
    *("pair", "companion_redshift", "velocity_difference"),
)
_WIDEST = {"candidates": "vetted", "quasars": "quasars"}


def candidates(search: Search, listing: Listing | None = None) -> Result:
    """The columns of sqls.candidates, known_lens, the kept columns, rank and score."""
    columns = ", ".join(column.name for column in columns_of(search.connection, "candidates"))
    return _listed(search, columns, listing or Listing())


def vetted(search: Search, listing: Listing) -> Result:
    """The rows of sqls.vetted that are listed, with the kept columns, rank and score."""
    result = _listed(search, "*", listing)
    result.meta["filters"] = listing.filters
    return result


def _listed(search: Search, columns: str, listing: Listing) -> Result:
    where, order, parameters = listing.in_sql(search)
    if listing.top:
        where, parameters["names"] = "name = ANY (%(names)s)", ordered_names(search, listing)
    query = f"SELECT {columns} FROM {{vetted}} c WHERE {where} ORDER BY {order}"
    result = own_bands.with_magnitude(search, search.result(query, like="vetted", **parameters))
    result = scores.attached_to(search, kept.attached_to(search, result))
    result.title = f"Lens candidates of release {search.release}"
    result.printed = (
        *main_columns(search),
        "position_angle",
        "delta_m",
        *_filled(result, "known_lens"),
    )
    if listing.sort in BY_SCORE:
        result.rows.sort(key=lambda row: row[-2], reverse=not listing.is_best_first)
        result.printed += ("rank",)
        if result.meta["built_in_density"]:
            log.info(scores.BUILT_IN_DENSITY)
    return coverage.of(search).attached_to(result)


def with_errors(search: Search, result: Result) -> Result:
    """For a paper: a table of candidates, with the errors of its separations and magnitude differences."""
    listed = [row["name"] for row in result.records()]
    found = {
        row.pop("name"): row
        for row in search.rows(named_query("results/pair_errors"), names=listed)
    }
    errors = [
        Column(
            "separation_err",
            "float8",
            "arcsec",
            "stat.error;pos.angDistance",
            "Error of the separation",
        ),
        Column(
            "delta_m_err",
            "float8",
            "mag",
            "stat.error;phot.mag",
            "Error of the magnitude difference",
        ),
    ]
    table = [(*row, *found[name].values()) for row, name in zip(result.rows, listed, strict=True)]
    printed = (*result.printed, *(column.name for column in errors))
    return replace(result, columns=[*result.columns, *errors], rows=table, printed=printed)


def main_columns(search: Search) -> list[str]:
    return [search.survey.magnitude_name if name == "i_cor" else name for name in MAIN_COLUMNS]


def _filled(result: Result, *names: str) -> list[str]:
    """Those of these columns that have a value in some row."""
    numbered = [(k, c.name) for k, c in enumerate(result.columns) if c.name in names]
    return [name for k, name in numbered if any(row[k] is not None for row in result.rows)]


def in_brief(search: Search, listing: Listing) -> Result:
    """For a terminal: the main and the kept columns, and Gaia's advice and known lenses if there are any."""
    found = vetted(search, listing)
    own = [column.label for column in kept.columns(search)]
    ranking = BY_SCORE if listing.sort in BY_SCORE else ["rank"]
    return found.select(
        [*main_columns(search), *_filled(found, "known_lens", "gaia"), *own, *ranking]
    )


def vetting_in_brief(found: Result, sort: str) -> Result:
    """For a terminal: what is known of the `vetted` candidates, and the column that they are sorted by."""
    optional = _filled(found, "note", "known_lens", "gaia", "pair", "velocity_difference")
    return found.select(
        ["name", "verdict", "grade", "mean_grade", "n_graders", "is_disputed", *optional, sort]
    )


def pairs(search: Search) -> Result:
    every = "sqls.select_pairs" if search.survey.is_sdss else "sqls_data.select_judged_pairs"
    order = 'name COLLATE "C", separation, companion_objid'
    query = f"SELECT * FROM {every}(%(release)s, {{criteria}}) ORDER BY {order}"
    result = search.result(query, like="pairs")
    if not search.survey.is_sdss:
        result = own_bands.pair_table(search, result)
    result.title = f"Pairs of the source quasars of release {search.release}"
    return coverage.of(search).attached_to(result)


def one_page(search: Search, listing: Listing, page: int, size: int) -> tuple[list[Row], int]:
    """The rows of sqls.vetted on a page, each with its `score` and `kept` values, and the number on all pages."""
    listed = names(search, listing)
    on_page = listed[(page - 1) * size : page * size]
    found = search.rows("SELECT * FROM {vetted} c WHERE name = ANY (%(names)s)", names=on_page)
    found.sort(key=lambda row: on_page.index(row["name"]))
    scored = scores.of_names(search, on_page)
    for row, own in zip(found, kept.values(search, found), strict=True):
        row |= {"score": scored[row["name"]]["score"], "kept": own}
    return found, len(listed)


def with_ranks(search: Search, page: list[Row]) -> list[Row]:
    best_first = names(search, Listing(sort="rank"))
    ranks = dict(zip(best_first, count(1)))
    return [row | {"rank": ranks[row["name"]]} for row in page]


def columns_of(connection: Connection, view: str) -> list[Column]:
    """Of `quasars`, or of `candidates` with their known lens."""
    found = results.run(connection, f"SELECT * FROM sqls.{_WIDEST[view]} LIMIT 0").columns
    return [column for column in found if column.name not in _ONLY_IN_VETTED]


def in_cone(search: Search, view: str, ra: float, dec: float, arcsec: float) -> list[Row]:
    """The rows of `candidates` or `quasars` within a circle, nearest first."""
    query = f"SELECT * FROM {{{_WIDEST[view]}}} c {named_query('site/cone')}"
    return search.rows(query, ra=ra, dec=dec, arcsec=arcsec)
