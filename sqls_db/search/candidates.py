"""The candidates of a search and their pairs: all of them, or filtered, sorted and in pages."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from sqls_db import results
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import Column, Result
from sqls_db.search import Search, coverage, kept, own_bands
from sqls_db.search.remembered import remembered
from sqls_db.server.connection import Connection, Row

MAIN_COLUMNS = (
    *("name", "ra", "dec", "redshift", "i_cor", "by_morphology", "by_color", "s1", "separation"),
    "verdict",
)
VETTING_COLUMNS = ("grade", "mean_grade", "n_graders", "is_disputed", "note", "known_lens", "gaia")
# What sqls.vetted adds, but for known_lens. Programs join the candidates to tables with such columns.
_ONLY_IN_VETTED = (
    *(column for column in VETTING_COLUMNS if column != "known_lens"),
    *("pair", "companion_redshift", "velocity_difference"),
)
# Only this fixed text goes into the SQL. What the user typed travels as parameters.
_PLAIN_FILTERS = {
    "q": "(strpos(lower(name), (SELECT lower(sqls_data.bare_name(%(q)s)))) > 0 "
    "OR name = ANY ((SELECT names FROM sqls_data.quasars_named(%(release)s, %(q)s))::text[]))",
    "method": "CASE %(method)s WHEN 'morphology' THEN by_morphology WHEN 'color' THEN by_color "
    "ELSE by_morphology AND by_color END",
    "s1": "s1 = %(s1)s",
    "verdict": "coalesce(verdict, 'none') = %(verdict)s",
    "z_min": "redshift >= %(z_min)s",
    "z_max": "redshift <= %(z_max)s",
    "i_max": "i_cor <= %(i_max)s",
    "separation_min": "separation >= %(separation_min)s",
    "separation_max": "separation <= %(separation_max)s",
}
_VETTING_FILTERS = {
    "gaia": "CASE %(gaia)s WHEN 'no likely star' THEN gaia ~ 'likely star' IS NOT TRUE "
    "ELSE gaia ~ %(gaia)s END",
    "grade": "coalesce(grade::text, 'none') = %(grade)s",
    "mean_grade_min": "mean_grade >= %(mean_grade_min)s",
    "disputed": "is_disputed = (%(disputed)s = 'yes')",
    "known": "(known_lens IS NOT NULL) = (%(known)s = 'yes')",
    "note": "strpos(lower(note), lower(%(note)s)) > 0",
    "new_to": "NOT sqls_data.has_judged(lower(btrim(%(new_to)s)), %(release_id)s, name)",
}
FILTERS = _PLAIN_FILTERS | _VETTING_FILTERS
SORT_KEYS = {key: key for key in (*MAIN_COLUMNS, *VETTING_COLUMNS)} | {"name": 'name COLLATE "C"'}
KEPT = "kept:"  # before the label of a kept column, in an address of the site
_WIDEST = {"candidates": "vetted", "quasars": "quasars"}


@dataclass(frozen=True)
class Listing:
    """Which candidates to list, and in which order."""

    filters: dict[str, Any] = field(default_factory=dict)  # by the keys of FILTERS
    sort: str = "name"
    descending: bool = False

    def in_sql(self, search: Search) -> tuple[str, str, dict[str, Any]]:
        """The WHERE of the candidates `c`, their ORDER BY, and the parameters of both."""
        key, parameters = self._sort_key(search)
        direction = "DESC" if self.descending else "ASC"
        by_name = SORT_KEYS["name"]
        order = (
            f"{key} {direction}" if key == by_name else f"{key} {direction} NULLS LAST, {by_name}"
        )
        where = " AND ".join(FILTERS[name] for name in self.filters) or "true"
        if search.survey.reference_band != "i":
            where, order = (text.replace("i_cor", "mag_cor") for text in (where, order))
        return where, order, self.filters | parameters

    def view(self, search: Search) -> str:
        """The smaller one that has the columns to filter and sort by."""
        is_plain = self.sort not in VETTING_COLUMNS and self.filters.keys() <= _PLAIN_FILTERS.keys()
        return (
            "{candidates}"
            if is_plain and "mag_cor" not in "".join(self.in_sql(search)[:2])
            else "{vetted}"
        )

    def _sort_key(self, search: Search) -> tuple[str, dict[str, Any]]:
        if self.sort in (search.survey.magnitude_name, "mag_cor"):
            return "i_cor", {}
        if self.sort in SORT_KEYS:
            return SORT_KEYS[self.sort], {}
        columns = {column.label: column for column in kept.columns(search)}
        if column := columns.get(self.sort.removeprefix(KEPT)):
            return f"{kept.VALUES[column.whose]} -> %(sort)s::text", {"sort": column.name}
        if self.sort.startswith(KEPT):  # The site keeps its order from one release to the next.
            return SORT_KEYS["name"], {}
        known = ", ".join([*SORT_KEYS, *columns]).replace("i_cor", search.survey.magnitude_name)
        raise SqlsError(f"cannot sort by '{self.sort}'. Choose one of: {known}")


@dataclass(frozen=True)
class PlaceInList:
    number: int | None  # None if the quasar is not listed
    total: int
    before: str | None
    after: str | None


def candidates(search: Search, listing: Listing | None = None) -> Result:
    """The columns of sqls.candidates, known_lens, and the kept columns."""
    columns = ", ".join(column.name for column in columns_of(search.connection, "candidates"))
    return _listed(search, columns, listing or Listing())


def vetted(search: Search, listing: Listing) -> Result:
    """The rows of sqls.vetted that are listed, with the kept columns."""
    result = _listed(search, "*", listing)
    result.meta["filters"] = listing.filters
    return result


def _listed(search: Search, columns: str, listing: Listing) -> Result:
    where, order, parameters = listing.in_sql(search)
    query = f"SELECT {columns} FROM {{vetted}} c WHERE {where} ORDER BY {order}"
    result = search.result(query, like="vetted", **parameters)
    result = kept.attached_to(search, own_bands.with_magnitude(search, result))
    result.title = f"Lens candidates of release {search.release}"
    result.printed = (
        *main_columns(search),
        "position_angle",
        "delta_m",
        *_filled(result, "known_lens"),
    )
    return coverage.of(search).attached_to(result)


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
    return found.select([*main_columns(search), *_filled(found, "known_lens", "gaia"), *own])


def vetting_in_brief(found: Result, sort: str) -> Result:
    """For a terminal: what is known of the `vetted` candidates, and the column that they are sorted by."""
    optional = _filled(found, "note", "known_lens", "gaia", "pair", "velocity_difference")
    return found.select(
        ["name", "verdict", "grade", "mean_grade", "n_graders", "is_disputed", *optional, sort]
    )


def pairs(search: Search) -> Result:
    view = "{pairs}" if search.survey.is_sdss else "{judged_pairs}"
    query = f'SELECT * FROM {view} p ORDER BY name COLLATE "C", separation, companion_objid'
    result = search.result(query, like="pairs")
    if not search.survey.is_sdss:
        result = own_bands.pair_table(search, result)
    result.title = f"Pairs of the source quasars of release {search.release}"
    return coverage.of(search).attached_to(result)


def names(search: Search, listing: Listing) -> list[str]:
    """The names of all that are listed, in order. Paging and stepping then need no second scan."""
    where, order, parameters = listing.in_sql(search)
    query = f"SELECT coalesce(json_agg(name ORDER BY {order}), '[]') FROM {listing.view(search)} c WHERE {where}"
    return list(remembered(search, listing, lambda: search.value(query, **parameters)))


def one_page(search: Search, listing: Listing, page: int, size: int) -> tuple[list[Row], int]:
    """The rows of sqls.vetted on a page, each with its `kept` values, and the number of rows on all pages."""
    listed = names(search, listing)
    _, order, parameters = listing.in_sql(search)
    query = f"SELECT * FROM {{vetted}} c WHERE name = ANY (%(names)s) ORDER BY {order}"
    found = search.rows(query, names=listed[(page - 1) * size : page * size], **parameters)
    return [
        row | {"kept": own} for row, own in zip(found, kept.values(search, found), strict=True)
    ], len(listed)


def names_with(search: Search, listing: Listing, name: str) -> list[str]:
    """The listed names, with this candidate at its place even if the filters leave it out, as they may
    after its verdict. Empty if it is no candidate."""
    if name in (listed := names(search, listing)):
        return listed
    every, wanted = names(search, replace(listing, filters={})), {name, *listed}
    return [each for each in every if each in wanted] if name in every else []


def place_in_list(search: Search, listing: Listing, name: str) -> PlaceInList:
    listed, with_it = names(search, listing), names_with(search, listing, name)
    if not with_it:
        return PlaceInList(None, len(listed), None, next(iter(listed), None))
    here = with_it.index(name)
    return PlaceInList(
        here + 1 if len(with_it) == len(listed) else None,
        len(listed),
        with_it[here - 1] if here else None,
        next(iter(with_it[here + 1 :]), None),
    )


def nearest_listed(search: Search, listing: Listing, name: str) -> tuple[str, int] | None:
    """The candidate `name` with its number in the list, from 0, or else the one that follows it."""
    listed, with_it = names(search, listing), names_with(search, listing, name)
    if not (listed and with_it):
        return None
    number = min(with_it.index(name), len(listed) - 1)
    return listed[number], number


def columns_of(connection: Connection, view: str) -> list[Column]:
    """Of `quasars`, or of `candidates` with their known lens."""
    found = results.run(connection, f"SELECT * FROM sqls.{_WIDEST[view]} LIMIT 0").columns
    return [column for column in found if column.name not in _ONLY_IN_VETTED]


def in_cone(search: Search, view: str, ra: float, dec: float, arcsec: float) -> list[Row]:
    """The rows of `candidates` or `quasars` within a circle, nearest first."""
    query = f"SELECT * FROM {{{_WIDEST[view]}}} c {named_query('site/cone')}"
    return search.rows(query, ra=ra, dec=dec, arcsec=arcsec)
