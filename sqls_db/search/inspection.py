"""How soon the known lenses are found, if the candidates are inspected in one order or another."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.search import Search
from sqls_db.search.listing import Listing, ordered_names
from sqls_db.server.connection import Row

_ORDERS = {"rank": "rank", "separation": "separation", "brightness": "mag_cor"}


@dataclass(frozen=True)
class Inspection:
    candidates: int
    known: int  # the known lenses among the quasars, candidates or not
    places: dict[str, list[int]]  # for each order, where those that are candidates come, from 1


def inspection(search: Search, recovery: list[Row]) -> Inspection | None:
    """From the rows of sqls.recovery. None if no known lens is a candidate. One that is listed twice counts once."""
    if not (recovered := {row["name"] for row in recovery if row["recovered"]}):
        return None
    places = {}
    for order, column in _ORDERS.items():
        names = ordered_names(search, Listing(sort=column))
        places[order] = [place for place, name in enumerate(names, 1) if name in recovered]
    return Inspection(len(names), len({row["name"] for row in recovery} - {None}), places)
