"""Which candidates to list and in which order, and the place of one of them in that list."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

from sqls_db.errors import SqlsError, check_range
from sqls_db.search import Search, kept, scores
from sqls_db.search.remembered import remembered

MAIN_COLUMNS = (
    *("name", "ra", "dec", "redshift", "i_cor", "by_morphology", "by_color", "s1", "separation"),
    "verdict",
)
VETTING_COLUMNS = ("grade", "mean_grade", "n_graders", "is_disputed", "note", "known_lens", "gaia")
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
BY_SCORE = ("rank", "score")


@dataclass(frozen=True)
class Listing:
    """Which candidates to list, and in which order."""

    filters: dict[str, Any] = field(default_factory=dict)  # by the keys of FILTERS
    sort: str = "name"
    descending: bool = False
    top: int | None = (
        None  # Only the first so many. They are the best, unless another order is chosen.
    )

    def __post_init__(self) -> None:
        check_range("--top", self.top, 1, math.inf)
        if self.top and self.sort == "name":
            object.__setattr__(self, "sort", "rank")
            object.__setattr__(self, "descending", False)

    @property
    def is_best_first(self) -> bool:
        return (self.sort, self.descending) in (("rank", False), ("score", True))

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
        if self.sort in BY_SCORE:  # They are put in that order afterwards.
            return SORT_KEYS["name"], {}
        if self.sort in SORT_KEYS:
            return SORT_KEYS[self.sort], {}
        columns = {column.label: column for column in kept.columns(search)}
        if column := columns.get(self.sort.removeprefix(KEPT)):
            return f"{kept.VALUES[column.whose]} -> %(sort)s::text", {"sort": column.name}
        if self.sort.startswith(KEPT):  # The site keeps its order from one release to the next.
            return SORT_KEYS["name"], {}
        known = ", ".join([*BY_SCORE, *SORT_KEYS, *columns]).replace(
            "i_cor", search.survey.magnitude_name
        )
        raise SqlsError(f"cannot sort by '{self.sort}'. Choose one of: {known}")


@dataclass(frozen=True)
class PlaceInList:
    number: int | None  # None if the quasar is not listed
    total: int
    before: str | None
    after: str | None


def ordered_names(search: Search, listing: Listing) -> list[str]:
    """The names of all that are listed, in order."""
    where, order, parameters = listing.in_sql(search)
    query = f"SELECT coalesce(json_agg(name ORDER BY {order}), '[]') FROM {listing.view(search)} c WHERE {where}"
    if listing.sort not in BY_SCORE:
        return list(search.value(query, **parameters)[: listing.top])
    ranked = scores.ranked_names(search)
    if listing.filters:
        wanted = set(search.value(query, **parameters))
        ranked = [name for name in ranked if name in wanted]
    return (ranked if listing.is_best_first else ranked[::-1])[: listing.top]


def names(search: Search, listing: Listing) -> list[str]:
    """The same for the site. Paging and stepping then need no second scan."""
    return list(remembered(search, listing, lambda: ordered_names(search, listing)))


def names_with(search: Search, listing: Listing, name: str) -> list[str]:
    """The listed names, with this candidate at its place even if the filters leave it out, as they may
    after its verdict. Empty if it is no candidate."""
    if name in (listed := names(search, listing)):
        return listed
    every, wanted = names(search, replace(listing, filters={}, top=None)), {name, *listed}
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
