"""Listing the verdicts of a release."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.files import named_query
from sqls_db.search import Search, assessments
from sqls_db.server.connection import Row


@dataclass(frozen=True)
class VerdictPage:
    entries: list[Row]  # rows of sqls.followup, the newest first
    total: int  # on all pages
    assessments: dict[str, list[Row]]  # by quasar


def verdict_page(
    search: Search, verdict: str, *, history: bool, disputed: bool, page: int, size: int
) -> VerdictPage:
    """`verdict` is one to filter by, "none", or empty for all. With `history`, the entries that are
    no longer current are listed too, and each has only its own values."""
    source = named_query("site/all_verdicts")
    filters = {"verdict": verdict, "history": history, "disputed": disputed}
    query = named_query("site/verdict_page").format(listed=source)
    entries = search.rows(query, size=size, skipped=(page - 1) * size, **filters)
    return VerdictPage(
        list(map(assessments.own_values, entries)) if history else entries,
        search.value(f"SELECT count(*) FROM {source}", **filters),
        {} if history else assessments.by_quasar(search, [entry["name"] for entry in entries]),
    )
