"""The scores and ranks of a search's candidates. sql/72_score_parts.sql computes them."""

from __future__ import annotations

from dataclasses import replace

from sqls_db.results import Column, Result
from sqls_db.search import Search, coverage
from sqls_db.search.checks import Check
from sqls_db.search.remembered import remembered
from sqls_db.server import glossary
from sqls_db.server.connection import Row

# Each part, with what it weighs, and what is lacking where it is blank.
_PARTS = {
    "lensing": ("the quasar's lensing probability, by its redshift and magnitude", ""),
    "separation": (
        "lenses against chance neighbors and single quasars at this separation",
        "no pair is measured",
    ),
    "flux_ratio": ("how usual this flux ratio is in lenses", "no pair is measured"),
    "density": ("how rare such a neighbor is here, by {source}", "no pair is measured"),
    "color": (
        "the color difference, against the colors of chance neighbors",
        "no colors of a pair",
    ),
    "fit": ("what the second PSF explains", "no fit with a chi-squared"),
    "motion": ("Gaia's proper motions", "no Gaia astrometry"),
    "wise": ("WISE's W1, against the optical light", "no W1 for this pair"),
}
_SCORED = {
    "companion": "with its companion",
    "fit": "with its fitted pair",
    "shape": "by its shape alone",
}
BUILT_IN_DENSITY = (
    "Too few neighbors are loaded to count chance pairs, so the scores use a built-in density "
    "by Galactic position"
)


def ranked_names(search: Search) -> list[str]:
    """The best first."""
    query = """SELECT coalesce(json_agg(name ORDER BY score DESC, name COLLATE "C"), '[]')
               FROM {unranked_scores} s"""
    return list(search.value(query))


def of_names(search: Search, names: list[str]) -> dict[str, Row]:
    """For the site: the scores of some candidates with their parts. It takes a scan only under other criteria."""
    if search.is_stored:
        return _by_name(
            search.rows(
                "SELECT * FROM {unranked_scores} s WHERE name = ANY (%(names)s)", names=names
            )
        )
    return remembered(search, "scores", lambda: _by_name(search.view("unranked_scores")))


def remark(search: Search, candidates: list[Row]) -> str:
    """For the site: what a list by rank should say of its scores, if anything."""
    scored = of_names(search, [row["name"] for row in candidates[:1]])
    return BUILT_IN_DENSITY if any(row["is_built_in_density"] for row in scored.values()) else ""


def _by_name(found: list[Row]) -> dict[str, Row]:
    return {row["name"]: row for row in found}


def table(search: Search) -> Result:
    result = search.result("SELECT * FROM {scores} s ORDER BY rank", like="scores")
    result.title = f"Scores of the candidates of release {search.release}"
    return coverage.of(search).attached_to(result)


def attached_to(search: Search, result: Result) -> Result:
    """A table of candidates, with the columns rank and score."""
    found = _by_name(search.rows("SELECT name, rank, score, is_built_in_density FROM {scores} s"))
    columns = []
    for name, kind in (("rank", "int8"), ("score", "float8")):
        _, ucd, description = glossary.column_note("scores", name)
        columns.append(Column(name, kind, None, ucd, description))
    scored = (found[row["name"]] for row in result.records())
    table = [
        (*row, its["rank"], its["score"]) for row, its in zip(result.rows, scored, strict=True)
    ]
    meta = result.meta | {
        "built_in_density": any(row["is_built_in_density"] for row in found.values())
    }
    return replace(result, columns=[*result.columns, *columns], rows=table, meta=meta)


def in_words(scored: Row) -> list[Check]:
    """The score and then its parts. Each has its number as its outcome."""
    total = f"log10 of the odds of a lens, {_SCORED[scored['scored_pair']]}. It ranks, and is no probability"
    if "rank" in scored:
        total = f"rank {scored['rank']:,}; {total}"
    source = "the neighbors in this release"
    if scored["is_built_in_density"]:
        source = "a built-in density, since too few neighbors are loaded"
    checks = [Check("score", f"{scored['score']:+.2f}", total, "")]
    for part, (weighs, lacking) in _PARTS.items():
        share = scored[f"score_{part}"]
        if part == "fit" and scored["scored_pair"] == "shape":
            weighs = "not shaped like one star"
        if share is None:
            checks.append(Check(f"score_{part}", "", f"{lacking}, which counts neither way", ""))
        else:
            checks.append(Check(f"score_{part}", f"{share:+.2f}", weighs.format(source=source), ""))
    return checks
