"""Which criteria the result of a user's query depends on, in SQL or in ADQL.

A column that comes straight from a view is traced to that view. If the view follows each release's
criteria, it remains to learn which releases the rows are from.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqls_db.criteria import Criteria
from sqls_db.files import named_query
from sqls_db.results import Column, provenance
from sqls_db.search import Search, coverage, views
from sqls_db.server.connection import Connection, rows

_RELEASE_COLUMNS = ("release", "old_release", "new_release")
_COVERED = ("candidates", "vetted", "funnel")
_TEXT = r"'((?:[^']|'')*)'"
_RELEASE_IS = re.compile(rf"\b(?:old_|new_)?release\s*=\s*{_TEXT}(?!\s*\|\|)", re.I)
# With any of these, rows may come from a release that the query does not name.
_NOT_SIMPLE = re.compile(
    r"\b(OR|CASE|FILTER|UNION|EXCEPT|INTERSECT)\b|\bSELECT\b.*\bSELECT\b|--|/\*"
    r"|\bNOT\s*(\(|(\w+\.)?release\b)|\brelease\s*=.*\bFROM\b",
    re.I | re.S,
)


@dataclass(frozen=True)
class Citation:
    by_release: dict[str, Criteria]  # for the releases that the rows are, or may be, from
    knows_releases: bool  # If not, `by_release` has every release.
    has_papers: bool  # Some column always follows the paper's criteria.

    def header(self, named: Sequence[Criteria] = ()) -> dict[str, Any]:
        """`named` are criteria that the query is known to have used besides those of its views.

        "criteria" and "thresholds" are given only for criteria that were certainly used.
        """
        of_releases = list(dict.fromkeys(self.by_release.values()))
        are_certain = self.knows_releases or len(of_releases) == 1
        used = [*named, *(of_releases if are_certain else ())]
        if self.has_papers:
            used.append(Criteria())
        header = provenance(used[0]) if used else {}
        if others := [each for each in (*used, *of_releases) if each not in used[:1]]:
            header["other_criteria"] = {each.name: dict(vars(each)) for each in others}
        if len(of_releases) > 1:
            header["criteria_by_release"] = {k: each.name for k, each in self.by_release.items()}
        return header


def releases_in(columns: Sequence[Column], table: Sequence[Sequence[Any]]) -> set[str]:
    """The releases that these rows name."""
    return {
        row[k]
        for k, column in enumerate(columns)
        if column.origin.partition(".")[2] in _RELEASE_COLUMNS
        for row in table
        if row[k] is not None
    }


def of_views(
    connection: Connection, columns: Sequence[Column], releases_in_rows: set[str], query: str
) -> Citation:
    has_papers = any(views.depends(c.origin, views.FOLLOW_THE_PAPER) for c in columns)
    if not any(views.depends(c.origin, views.FOLLOW_THE_RELEASE) for c in columns):
        return Citation({}, True, has_papers)
    every = {
        row.pop("release"): Criteria(**row)
        for row in rows(connection, named_query("results/criteria_by_release"))
    }
    wanted = releases_in_rows or _releases_named_in(query)
    known = {release: criteria for release, criteria in every.items() if release in wanted}
    return Citation(known or every, bool(known) or len(every) == 1, has_papers)


def with_coverage(
    connection: Connection, columns: Sequence[Column], releases_in_rows: set[str], query: str
) -> dict[str, Any]:
    """The header of a result. For candidates and the funnel it also has the warnings that the
    commands give, if it is known which releases they are of."""
    cited = of_views(connection, columns, releases_in_rows, query)
    header = cited.header()
    if cited.knows_releases and any(c.origin.partition(".")[0] in _COVERED for c in columns):
        covered = [coverage.of(Search.open(connection, release)) for release in cited.by_release]
        header["not_judged"] = sum(each.total_not_judged for each in covered)
        header["warnings"] = [str(warning) for each in covered for warning in each.warnings]
    return header


def _releases_named_in(query: str) -> set[str]:
    """Those of `release = '...'` in a simple query, whose rows can be from no others."""
    if _NOT_SIMPLE.search(re.sub(_TEXT, "''", query)):
        return set()
    return {name.replace("''", "'") for name in _RELEASE_IS.findall(query)}
