"""Keeping answers that the site needs for page after page, until the database changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from sqls_db.search import Search

Answer = TypeVar("Answer")

_MOST_KEPT = 64
_kept: dict[str, Any] = {}


def remembered(search: Search, question: object, answer: Callable[[], Answer]) -> Answer:
    """Only for a read-only transaction with one snapshot. Two of those with the same snapshot see the
    same rows, so an answer is never stale."""
    snapshot = search.value("SELECT (pg_current_snapshot(), sqls_data.blind_grader())::text")
    key = repr((search.connection.info.dsn, snapshot, search.parameters, question))
    found: Answer | None = _kept.get(key)
    if found is None:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        found = _kept[key] = answer()
    return found
