"""The candidate table: its state as URL parameters, and the SQL that state stands for."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field

from sqls_db import results
from sqls_db.results import Result, criteria, queries
from sqls_db.server.connection import Connection, Row, rows, value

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

_MOST_RECENT = 64
_recent: dict[str, list[str]] = {}
_CONDITIONS = {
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


class Listing(BaseModel):
    q: str = Field("", description="Part of a name")
    method: Literal["", "morphology", "color", "both"] = ""
    s1: Literal["", "pass", "pending", "fail"] = ""
    verdict: Verdict = ""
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
        """The parameters that differ from their defaults."""
        current = {key: getattr(self, key) for key in Listing.model_fields} | changes
        return {
            k: v
            for k, v in current.items()
            if k not in Listing.model_fields or v != Listing.model_fields[k].default
        }

    def _source(self, release: str) -> tuple[str, dict[str, Any]]:
        """Only fixed text goes into the SQL. What the user typed travels as parameters."""
        params = self.state(page=1, size=50) | {"release": release}
        conditions = [text for key, text in _CONDITIONS.items() if key in self.state()]
        return " AND ".join(["sqls.candidates WHERE release = %(release)s", *conditions]), params

    @property
    def _ordering(self) -> str:
        return (
            f"name {self.order}"
            if self.sort == "name"
            else f"{self.sort} {self.order} NULLS LAST, name"
        )

    def _names(self, connection: Connection, release: str) -> list[str]:
        """All that pass the filters, in order. Paging and stepping then need no second scan."""
        source, params = self._source(release)
        query = f"SELECT coalesce(json_agg(name ORDER BY {self._ordering}), '[]') FROM {source}"
        # Two transactions with the same snapshot see the same rows, so this is never stale.
        snapshot = value(connection, "SELECT pg_current_snapshot()::text")
        key = repr((snapshot, query, sorted(params.items())))
        if (names := _recent.get(key)) is None:
            if len(_recent) >= _MOST_RECENT:
                _recent.clear()
            names = _recent[key] = value(connection, query, params)
        return list(names)

    def one_page(self, connection: Connection, release: str) -> tuple[list[Row], int]:
        names = self._names(connection, release)
        shown = names[(self.page - 1) * self.size : self.page * self.size]
        query = f"SELECT * FROM sqls.candidates WHERE release = %s AND name = ANY (%s) ORDER BY {self._ordering}"
        return rows(connection, query, [release, shown]), len(names)

    def all_pages(self, connection: Connection, release: str) -> Result:
        source, params = self._source(release)
        result = results.run(
            connection, f"SELECT * FROM {source} ORDER BY {self._ordering}", params
        )
        filters = {key: setting for key, setting in self.state().items() if key in _CONDITIONS}
        result.meta = queries.provenance(
            criteria.get(connection, criteria.PAPER), release=release, filters=filters
        )
        return result

    def beside(self, connection: Connection, release: str, name: str, step: int) -> str | None:
        """The name `step` rows from `name`, or the first if `name` is not listed."""
        names = self._names(connection, release)
        place = names.index(name) + step if name in names else 0
        return names[place] if 0 <= place < len(names) else None
