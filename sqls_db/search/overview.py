"""The summaries of a whole search, as the site's first page shows them."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.files import named_query
from sqls_db.search import Search
from sqls_db.search.funnel import Funnel, funnel
from sqls_db.server import releases
from sqls_db.server.connection import Row


@dataclass(frozen=True)
class Overview:
    release: Row  # its row of sqls.releases
    funnel: Funnel
    efficiency: list[Row]
    data_quality: list[Row]
    recovery: list[Row]
    separation_histogram: list[Row]
    # These two give the number of quasars in each bin, which no criteria change.
    sky_density: list[Row]
    redshift_magnitude: list[Row]
    some_candidates: list[Row]
    some_companions: list[Row]


def overview(search: Search, most_points: int) -> Overview:
    """The candidates and companions are a fixed random sample of at most `most_points`."""

    def stored(view: str) -> list[Row]:
        return search.rows(f"SELECT * FROM sqls.{view} WHERE release = %(release)s")

    def sample(view: str) -> list[Row]:
        query = f"SELECT * FROM {{{view}}} every_row ORDER BY md5(name) LIMIT %(most)s"
        return search.rows(query, most=most_points)

    return Overview(
        release=stored("releases")[0],
        funnel=funnel(search),
        efficiency=search.view("efficiency"),
        data_quality=search.view("data_quality"),
        recovery=search.rows(
            "SELECT * FROM {recovery} r ORDER BY name IS NULL, recovered DESC, lost_at, lens"
        ),
        separation_histogram=search.view("separation_histogram"),
        sky_density=stored("sky_density"),
        redshift_magnitude=stored("redshift_magnitude"),
        some_candidates=sample("candidates"),
        some_companions=sample("color_differences"),
    )


def changes_since(search: Search, old_release: str) -> list[Row]:
    """The candidates that are new or lost, with each release under its own criteria."""
    old = releases.checked_name(search.connection, old_release)
    return search.rows(named_query("site/changes"), old=old)
