"""Why one quasar is or is not a candidate. Every outcome here is computed by the SQL rules."""

from __future__ import annotations

from dataclasses import astuple, dataclass

from sqls_db.criteria import Criteria
from sqls_db.files import named_query
from sqls_db.results import Column, Result, identify
from sqls_db.search import Search, coverage, scores
from sqls_db.search import checks as words
from sqls_db.search.checks import Check
from sqls_db.search.own_bands import color_keys, named_colors
from sqls_db.server.connection import Row

# How a conclusion names a later cut, by its rejected_by. Any other is "the NAME cut".
_CUT_NAMES = {"s1": "S1", "galaxy": "the lens-galaxy cut"}


@dataclass(frozen=True)
class Explanation:
    quasar: Row
    pairs: list[Row]
    criteria: Criteria
    selection: Row | None  # None unless morphology or color selects the quasar
    checks: list[Check]
    outcome: str  # as in sqls.outcomes
    conclusion: str
    known_lens: str | None
    score: list[Check]  # of a candidate: the total, and then its parts

    def to_result(self) -> Result:
        names = ("rule", "outcome", "values", "limits", "neighbor")
        meta = {
            "name": self.quasar["name"],
            "outcome": self.outcome,
            "conclusion": self.conclusion,
            "criteria": self.criteria.name,
        }
        return Result(
            [Column(n, "text") for n in names],
            [astuple(c) for c in (*self.checks, *self.score)],
            meta,
        )


def explain(search: Search, name: str, *, with_rank: bool = True) -> Explanation:
    """The rank takes a scan of all candidates."""
    name, criteria = identify.require(search.connection, search.release, name).name, search.criteria
    (quasar,) = search.rows(named_query("explain/quasar"), name=name)
    (judged,) = search.rows("SELECT * FROM {outcomes} o WHERE name = %(name)s", name=name)
    pairs = _pairs(search, quasar)
    selection = next(iter(search.rows(named_query("explain/selection"), name=name)), None)
    checks = [
        *words.source_checks(quasar, criteria, search.survey),
        *words.morphology_checks(quasar, criteria, search.survey),
        words.s1_check(quasar, criteria, selection),
    ]
    if not quasar["has_neighbors_loaded"]:
        checks.append(words.neighbors_check(quasar, criteria))
    has_radio = not coverage.lacks_radio(search)
    for pair in pairs:
        checks += words.pair_checks(pair, criteria, search.survey)
        if pair["selected"]:
            checks += words.cut_checks(pair, criteria, search.survey, has_radio=has_radio)
    conclusion = _conclusion(search, quasar, judged, pairs, selection, checks)
    at_place = "SELECT sqls_data.known_lens_at(%(release_id)s, %(ra)s, %(dec)s)"
    if lens := search.value(at_place, ra=quasar["ra"], dec=quasar["dec"]):
        conclusion += f" It matches the known lens {lens}."
    if judged["can_be_fetched"] and (command := coverage.fetch_command(search)):
        conclusion += f" To get the photometry, run: {command}"
    score = []
    if judged["outcome"] == "candidate":
        ranked = "SELECT * FROM {scores} s WHERE name = %(name)s"
        scored = (
            search.rows(ranked, name=name)[0]
            if with_rank
            else scores.of_names(search, [name])[name]
        )
        score = scores.in_words(scored)
    return Explanation(
        quasar, pairs, criteria, selection, checks, judged["outcome"], conclusion, lens, score
    )


def _pairs(search: Search, quasar: Row) -> list[Row]:
    origin = {
        axis: quasar[axis] if quasar["own_ra"] is None else quasar[f"own_{axis}"]
        for axis in ("ra", "dec")
    }
    found = search.rows(named_query("explain/pairs"), name=quasar["name"], **origin)
    return [
        named_colors(pair, search.criteria) | {"in_source_sample": quasar["is_source"]}
        for pair in found
    ]


def _conclusion(
    search: Search,
    quasar: Row,
    judged: Row,
    pairs: list[Row],
    selection: Row | None,
    checks: list[Check],
) -> str:
    has_colors = bool(color_keys(search.criteria))
    if selection and selection["is_candidate"]:
        ways = ["color" if has_colors else "its companion"] if selection["by_color"] else []
        if ways and all(pair["cut"] for pair in pairs if pair["selected"]):
            ways = []
        if selection["by_morphology"]:
            ways.insert(0, f"morphology (S1 {selection['s1'] or 'not applied'})")
        return f"{quasar['name']} is a candidate, selected by {' and '.join(ways)}."
    if judged["reason"]:
        return (
            f"{quasar['name']} cannot be judged: {coverage.lack(judged['reason'], search.survey)}."
        )
    if not quasar["is_source"]:
        cuts = " and ".join(check.rule for check in checks[:3] if check.outcome == "fail")
        return f"{quasar['name']} is not a candidate: its {cuts} left it out of the source sample."
    morphology = (
        "it passes none of M1-M3" if search.survey.is_sdss else "it shows no sign of a blend"
    )
    if selection:
        cut = _CUT_NAMES.get(selection["rejected_by"], f"the {selection['rejected_by']} cut")
        methods = " and ".join(way for way in ("morphology", "color") if selection[f"by_{way}"])
        morphology = f"its {methods} selected it but it failed {cut}"
        if selection["by_color"]:
            return f"{quasar['name']} is not a candidate: {morphology}."
    color = "it has no neighbor in the search radius"
    if pairs:
        color = f"no neighbor is a companion{' that passes C1 or C2' if has_colors else ''}"
    return f"{quasar['name']} is not a candidate: {morphology}, and {color}."
