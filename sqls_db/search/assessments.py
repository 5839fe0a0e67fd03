"""What each person has said of the quasars of a release."""

from __future__ import annotations

from collections import defaultdict

from sqls_db.files import named_query
from sqls_db.results import Result
from sqls_db.search import Search, coverage
from sqls_db.server.connection import Row


def assessments(search: Search, *, disputed: bool = False) -> Result:
    """With `disputed`, only of the quasars on which people disagree."""
    query = named_query("vetting/assessments")
    result = search.result(query, like="assessments", names=None, disputed=disputed)
    result.title = f"Assessments in release {search.release}"
    return result.with_warnings(coverage.blind_warnings(search))


def by_quasar(search: Search, names: list[str]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for said in search.rows(named_query("vetting/assessments"), names=names, disputed=False):
        found[said["name"]].append(said)
    return found


def own_values(entry: Row) -> Row:
    """A row of sqls.followup without the values that it only repeats from the entries before it."""
    stated = entry["stated_items"].replace("separation", "image_separation").split()
    stated += ["velocity_difference"] if "companion_redshift" in stated else []
    return entry | {column: None for column in _VALUES if column not in stated}


_VALUES = (
    *("verdict", "grade", "note", "reference", "pair", "companion_redshift", "velocity_difference"),
    *("image_separation", "flux_ratio", "lens_redshift", "n_images"),
)
