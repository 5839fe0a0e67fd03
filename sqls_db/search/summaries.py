"""The summary views of a search, without the numbers that only stand for missing data."""

from __future__ import annotations

from sqls_db.search import Search
from sqls_db.search.coverage import NO_PHOTOMETRY, Coverage
from sqls_db.server.connection import Row


def summary(search: Search, view: str, covered: Coverage) -> list[Row]:
    rows = search.view(view)
    if view == "efficiency":
        return [row if row["n_obs"] else row | {"efficiency": None} for row in rows]
    if view == "data_quality" and (unloaded := covered.not_judged.get(NO_PHOTOMETRY)):
        return _with_unloaded(rows, unloaded, covered.sources)
    return rows


def _with_unloaded(rows: list[Row], unloaded: int, sources: int) -> list[Row]:
    """The view counts only the neighbors that are loaded and lack a magnitude. The colors of a quasar
    whose neighbors are not loaded are undecided too."""
    return [
        row | {"count": min(row["count"] + unloaded, sources)}
        if row["problem"] == "missing_photometry"
        else row
        for row in rows
    ]
