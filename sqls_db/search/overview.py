"""The summaries of a whole search, as the site's first page shows them."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.files import named_query
from sqls_db.search import Search, own_bands
from sqls_db.search.funnel import Funnel, funnel
from sqls_db.search.inspection import Inspection, inspection
from sqls_db.search.summaries import summary
from sqls_db.server import releases
from sqls_db.server.connection import Row


@dataclass(frozen=True)
class Overview:
    release: Row  # its row of sqls.releases
    funnel: Funnel
    efficiency: list[Row]
    data_quality: list[Row]
    recovery: list[Row]
    inspection: Inspection | None
    separations: list[Row]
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

    counted = funnel(search)
    recovery = search.rows(
        "SELECT * FROM {recovery} r ORDER BY name IS NULL, recovered DESC, lost_at, lens"
    )
    return Overview(
        release=stored("releases")[0],
        funnel=counted,
        efficiency=summary(search, "efficiency", counted.coverage),
        data_quality=summary(search, "data_quality", counted.coverage),
        recovery=recovery,
        inspection=inspection(search, recovery),
        separations=search.rows(named_query("results/separations")),
        sky_density=stored("sky_density"),
        redshift_magnitude=stored("redshift_reference_magnitude"),
        some_candidates=sample("candidates"),
        some_companions=own_bands.companions(search, most_points),
    )


def changes_since(search: Search, old_release: str) -> dict[str, list[Row]]:
    """The candidates that only one of the two releases has, with each under its own criteria.

    They are "new" or "lost" if the other release rejects them or lacks their quasar. Those that it
    cannot judge are "not judged before" or "not judged now".
    """
    old = releases.checked_name(search.connection, old_release)
    unjudged = {"new": "not judged before", "lost": "not judged now"}
    found: dict[str, list[Row]] = {kind: [] for kind in (*unjudged, *unjudged.values())}
    for row in search.rows(named_query("site/changes"), old=old):
        is_judged = row["other_outcome"] != "cannot be judged"
        found[row["change"] if is_judged else unjudged[row["change"]]].append(row)
    return found
