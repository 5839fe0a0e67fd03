"""The candidates of a search and their pairs: all of them, or filtered, sorted and in pages."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from sqls_db import results
from sqls_db.files import named_query
from sqls_db.results import Column, Result
from sqls_db.search import Search, coverage
from sqls_db.server.connection import Connection, Row

MAIN_COLUMNS = (
    *("name", "ra", "dec", "redshift", "i_cor", "by_morphology", "by_color", "s1", "separation"),
    "verdict",
)
_ADVICE = "sqls.gaia_advice(release, name, companion_objid, {criteria})"
# Only this fixed text goes into the SQL. What the user typed travels as parameters.
FILTERS = {
    "q": "(strpos(lower(name), (SELECT lower(sqls_data.bare_name(%(q)s)))) > 0 "
    "OR name = ANY ((SELECT names FROM sqls_data.quasars_named(%(release)s, %(q)s))::text[]))",
    "method": "CASE %(method)s WHEN 'morphology' THEN by_morphology WHEN 'color' THEN by_color "
    "ELSE by_morphology AND by_color END",
    "s1": "s1 = %(s1)s",
    "verdict": "coalesce(verdict, 'none') = %(verdict)s",
    "gaia": f"CASE %(gaia)s WHEN 'no likely star' THEN {_ADVICE} ~ 'likely star' IS NOT TRUE "
    f"ELSE {_ADVICE} ~ %(gaia)s END",
    "z_min": "redshift >= %(z_min)s",
    "z_max": "redshift <= %(z_max)s",
    "i_max": "i_cor <= %(i_max)s",
    "separation_min": "separation >= %(separation_min)s",
    "separation_max": "separation <= %(separation_max)s",
}
SORT_KEYS = {key: key for key in MAIN_COLUMNS} | {"name": 'name COLLATE "C"'}

_MOST_CACHED = 64
_cached_names: dict[str, list[str]] = {}


@dataclass(frozen=True)
class Listing:
    """Which candidates to list, and in which order."""

    filters: dict[str, Any] = field(default_factory=dict)  # by the keys of FILTERS
    sort: str = "name"
    descending: bool = False

    @property
    def where(self) -> str:
        return " AND ".join(FILTERS[key] for key in self.filters) or "true"

    @property
    def order_by(self) -> str:
        first = f"{SORT_KEYS[self.sort]} {'DESC' if self.descending else 'ASC'}"
        return first if self.sort == "name" else f"{first} NULLS LAST, {SORT_KEYS['name']}"


@dataclass(frozen=True)
class PlaceInList:
    number: int | None  # None if the quasar is not listed
    total: int
    before: str | None
    after: str | None


def candidates(search: Search, listing: Listing | None = None) -> Result:
    wanted = listing or Listing()
    query = f"SELECT * FROM {{candidates}} c WHERE {wanted.where} ORDER BY {wanted.order_by}"
    result = search.result(query, like="candidates", **wanted.filters)
    if listing:
        result.meta["filters"] = listing.filters
    result.title = f"Lens candidates of release {search.release}"
    result.printed = (*MAIN_COLUMNS, "position_angle", "delta_m")
    return coverage.of(search).attached_to(result)


def in_brief(search: Search, found: Result) -> Result:
    """The main columns of the candidates `found`, and Gaia's advice if it has any."""
    listed = found.records()
    keys = {key: [row[key] for row in listed] for key in ("name", "companion_objid")}
    advice = [row["gaia_advice"] for row in search.rows(named_query("gaia/advice"), **keys)]
    brief = found.select(MAIN_COLUMNS)
    if any(advice):
        brief.columns.append(Column("gaia", "text"))
        brief.rows = [(*row, words) for row, words in zip(brief.rows, advice, strict=True)]
    return brief


def pairs(search: Search) -> Result:
    query = 'SELECT * FROM {pairs} p ORDER BY name COLLATE "C", separation, companion_objid'
    result = search.result(query, like="pairs")
    result.title = f"Pairs of the source quasars of release {search.release}"
    return coverage.of(search).attached_to(result)


def names(search: Search, listing: Listing) -> list[str]:
    """The names of all that are listed, in order. Paging and stepping then need no second scan."""
    query = (
        f"SELECT coalesce(json_agg(name ORDER BY {listing.order_by}), '[]') "
        f"FROM {{candidates}} c WHERE {listing.where}"
    )
    # Two transactions with the same snapshot see the same rows, so the cache is never stale.
    snapshot = search.value("SELECT pg_current_snapshot()::text")
    key = repr((search.connection.info.dbname, snapshot, search.parameters, listing))
    if (found := _cached_names.get(key)) is None:
        if len(_cached_names) >= _MOST_CACHED:
            _cached_names.clear()
        found = _cached_names[key] = search.value(query, **listing.filters)
    return list(found)


def one_page(search: Search, listing: Listing, page: int, size: int) -> tuple[list[Row], int]:
    """The rows of a page, with Gaia's advice and the grade, and the number of rows on all pages."""
    listed = names(search, listing)
    query = f"{named_query('site/one_page')} ORDER BY {listing.order_by}"
    return search.rows(query, names=listed[(page - 1) * size : page * size]), len(listed)


def place_in_list(search: Search, listing: Listing, name: str) -> PlaceInList:
    """A candidate that the filters leave out, as after its verdict, still has a next and a previous."""
    listed = every = names(search, listing)
    if name not in listed:
        every = names(search, replace(listing, filters={}))
    if name not in every:
        return PlaceInList(None, len(listed), None, next(iter(listed), None))
    here, is_listed = every.index(name), set(listed).__contains__
    return PlaceInList(
        here + 1 if is_listed(name) else None,
        len(listed),
        next(filter(is_listed, reversed(every[:here])), None),
        next(filter(is_listed, every[here + 1 :]), None),
    )


def columns_of(connection: Connection, view: str) -> list[Column]:
    return results.run(connection, f"SELECT * FROM sqls.{view} LIMIT 0").columns


def in_cone(search: Search, view: str, ra: float, dec: float, arcsec: float) -> list[Row]:
    """The rows of `candidates` or `quasars` within a circle, nearest first."""
    query = f"SELECT * FROM {{{view}}} c {named_query('site/cone')}"
    return search.rows(query, ra=ra, dec=dec, arcsec=arcsec)
