"""Listing the verdicts of a release."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.files import named_query
from sqls_db.search import Search
from sqls_db.server.connection import Row


@dataclass(frozen=True)
class VerdictPage:
    entries: list[Row]  # rows of sqls.followup, the newest first
    total: int  # on all pages


def verdict_page(
    search: Search, verdict: str, *, history: bool, page: int, size: int
) -> VerdictPage:
    """`verdict` is one to filter by, "none", or empty for all. With `history`, the entries that are
    no longer current are listed too."""
    source, filters = named_query("site/all_verdicts"), {"verdict": verdict, "history": history}
    query = f"SELECT * FROM {source} ORDER BY entry DESC LIMIT %(size)s OFFSET %(skipped)s"
    return VerdictPage(
        search.rows(query, size=size, skipped=(page - 1) * size, **filters),
        search.value(f"SELECT count(*) FROM {source}", **filters),
    )
