"""The list of candidates that the keys of the site step through."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.files import named_query
from sqls_db.search import Search
from sqls_db.search.listing import Listing, names_with

_MOST_BEFORE, _MOST_AFTER = 1000, 4000  # candidates that a page can step to


@dataclass(frozen=True)
class WorkList:
    """A browser keeps this order while verdicts are given."""

    names: list[str]
    skipped: int  # how many of the table come before these
    total: int
    verdicts: dict[str, str]
    seen: int  # the last entry so far


def work_list(search: Search, listing: Listing, name: str) -> WorkList:
    """It always has `name`: at its place if the filters leave it out, or alone if it is no candidate."""
    names = names_with(search, listing, name) or [name]
    skipped = max(0, names.index(name) - _MOST_BEFORE)
    (known,) = search.rows(named_query("site/verdicts_so_far"))
    near = names[skipped : skipped + _MOST_BEFORE + _MOST_AFTER]
    return WorkList(near, skipped, len(names), known["verdicts"], known["seen"])
