"""The candidate table: its state as URL parameters, and the SQL that state stands for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sqls_db import results
from sqls_db.files import named_query
from sqls_db.results import Result, criteria, queries
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.web.page_context import CriteriaParameters

MAX_PAGE_SIZE = 1000
Limit = Annotated[float | None, BeforeValidator(lambda v: v or None), Field(allow_inf_nan=False)]
Verdict = Literal[
    "",
    "none",
    "lens",
    "not a lens",
    "quasar pair",
    "quasar + star",
    "quasar + galaxy",
    "single quasar",
    "undecided",
]
GaiaFilter = Literal["", "no likely star", "likely star", "pair"]

_MOST_RECENT = 64
_recent: dict[str, list[str]] = {}
_ADVICE = f"sqls.gaia_advice(release, name, companion_objid, {criteria.FROM_JSON})"
_CONDITIONS = {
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


@dataclass(frozen=True)
class Place:
    """Of one quasar in the table."""

    number: int | None  # None if it is not listed
    total: int
    before: str | None
    after: str | None


class Listing(CriteriaParameters):
    q: str = Field("", description="Part of a name")
    method: Literal["", "morphology", "color", "both"] = ""
    s1: Literal["", "pass", "pending", "fail"] = ""
    verdict: Verdict = ""
    gaia: GaiaFilter = ""
    z_min: Limit = None
    z_max: Limit = None
    i_max: Limit = None
    separation_min: Limit = None
    separation_max: Limit = None
    sort: Literal["name", "ra", "dec", "redshift", "i_cor", "separation", "s1", "verdict"] = "name"
    order: Literal["asc", "desc"] = "asc"
    page: int = Field(1, ge=1, le=1_000_000)
    size: int = Field(50, ge=1, le=MAX_PAGE_SIZE)

    def state(self, **changes: Any) -> dict[str, Any]:
        """The filters, order and page that differ from their defaults."""
        own = {
            k: f
            for k, f in Listing.model_fields.items()
            if k not in CriteriaParameters.model_fields
        }
        current = {key: getattr(self, key) for key in own} | changes
        return {k: v for k, v in current.items() if k not in own or v != own[k].default}

    def _source(self, release: str, c: Row, *, filtered: bool = True) -> tuple[str, dict[str, Any]]:
        """Only fixed text goes into the SQL. What the user typed travels as parameters."""
        source, params = criteria.rows_of("candidates", release, c)
        filters = self._filters() if filtered else {}
        return " AND ".join([source, *(_CONDITIONS[key] for key in filters)]), params | filters

    def _filters(self) -> dict[str, Any]:
        return {key: setting for key, setting in self.state().items() if key in _CONDITIONS}

    @property
    def _ordering(self) -> str:
        return (
            f"name {self.order}"
            if self.sort == "name"
            else f"{self.sort} {self.order} NULLS LAST, name"
        )

    def _names(
        self, connection: Connection, release: str, c: Row, *, filtered: bool = True
    ) -> list[str]:
        """All that pass the filters, in order. Paging and stepping then need no second scan."""
        source, params = self._source(release, c, filtered=filtered)
        query = f"SELECT coalesce(json_agg(name ORDER BY {self._ordering}), '[]') FROM {source}"
        # Two transactions with the same snapshot see the same rows, so this is never stale.
        snapshot = value(connection, "SELECT pg_current_snapshot()::text")
        key = repr((snapshot, query, sorted(params.items())))
        if (names := _recent.get(key)) is None:
            if len(_recent) >= _MOST_RECENT:
                _recent.clear()
            names = _recent[key] = value(connection, query, params)
        return list(names)

    def one_page(self, connection: Connection, release: str, c: Row) -> tuple[list[Row], int]:
        """Its rows, with Gaia's advice and the grade, and the number of rows on all pages."""
        names = self._names(connection, release, c)
        source, params = self._source(release, c, filtered=False)
        query = named_query("site/one_page").format(
            source=source, advice=_ADVICE, ordering=self._ordering
        )
        shown = names[(self.page - 1) * self.size : self.page * self.size]
        return rows(connection, query, params | {"names": shown}), len(names)

    def all_pages(self, connection: Connection, release: str, c: Row) -> Result:
        source, params = self._source(release, c)
        query = f"SELECT * FROM {source} ORDER BY {self._ordering}"
        result = results.run(connection, query, params, like="candidates")
        queries.describe_candidates(result, c, release, filters=self._filters())
        return result

    def place_of(self, connection: Connection, release: str, c: Row, name: str) -> Place:
        """A candidate that the filters leave out, as after its verdict, still has its neighbors."""
        listed = every = self._names(connection, release, c)
        if name not in listed:
            every = self._names(connection, release, c, filtered=False)
        if name not in every:
            return Place(None, len(listed), None, next(iter(listed), None))
        here, is_listed = every.index(name), set(listed).__contains__
        return Place(
            here + 1 if is_listed(name) else None,
            len(listed),
            next(filter(is_listed, reversed(every[:here])), None),
            next(filter(is_listed, every[here + 1 :]), None),
        )
