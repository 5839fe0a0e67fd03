"""Why one quasar is or is not a candidate. Every outcome here is computed by the SQL rules."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from typing import Any

from sqls_db.criteria import Criteria
from sqls_db.files import named_query
from sqls_db.results import Column, Result, identify
from sqls_db.search import Search, coverage
from sqls_db.server.connection import Row

COLORS = ("ug", "gr", "ri", "iz")
# How a conclusion names a later cut, by its rejected_by. Any other is "the NAME cut".
_CUT_NAMES = {"s1": "S1"}
_OUTCOMES = {True: "pass", False: "fail", None: "undecided"}


@dataclass(frozen=True)
class Check:
    rule: str
    outcome: str
    values: str
    limits: str
    neighbor: str = ""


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

    def to_result(self) -> Result:
        names = ("rule", "outcome", "values", "limits", "neighbor")
        meta = {
            "name": self.quasar["name"],
            "outcome": self.outcome,
            "conclusion": self.conclusion,
            "criteria": self.criteria.name,
        }
        return Result([Column(n, "text") for n in names], [astuple(c) for c in self.checks], meta)


def explain(search: Search, name: str) -> Explanation:
    name, criteria = identify.require(search.connection, search.release, name).name, search.criteria
    (quasar,) = search.rows(named_query("explain/quasar"), name=name)
    (judged,) = search.rows("SELECT * FROM {outcomes} o WHERE name = %(name)s", name=name)
    pairs = search.rows(named_query("explain/pairs"), name=name, ra=quasar["ra"], dec=quasar["dec"])
    selection = next(iter(search.rows(named_query("explain/selection"), name=name)), None)
    checks = [
        *_source_checks(quasar, criteria),
        *_morphology_checks(quasar, criteria),
        _s1_check(quasar, criteria, selection),
    ]
    if not quasar["has_neighbors_loaded"]:
        checks.append(_neighbors_check(quasar, criteria))
    for pair in pairs:
        checks += _pair_checks(pair, criteria)
    conclusion = _conclusion(quasar, judged, pairs, selection, checks)
    at_place = "SELECT sqls_data.known_lens_at(%(release_id)s, %(ra)s, %(dec)s)"
    if lens := search.value(at_place, ra=quasar["ra"], dec=quasar["dec"]):
        conclusion += f" It matches the known lens {lens}."
    if judged["can_be_fetched"] and (command := coverage.fetch_command(search)):
        conclusion += f" To get the photometry, run: {command}"
    return Explanation(
        quasar, pairs, criteria, selection, checks, judged["outcome"], conclusion, lens
    )


def _show(number: Any, form: str = ".7g") -> str:
    return "missing" if number is None else format(number, form)


def _source_checks(quasar: Row, criteria: Criteria) -> list[Check]:
    extinction = "no extinction known"
    if quasar["extinction_i"] is not None:
        extinction = f"A_i = {quasar['extinction_i']:.3f} from {quasar['extinction_source']}"
    if quasar["extinction_source"] == "dereddened":
        extinction = "as corrected by the catalog"
    own = "none"
    if quasar["objid"] is not None:
        own = f'{quasar["objid"]} at {quasar["own_offset"]:.2f}"'
    width = "unknown, so kept" if quasar["psf_width"] is None else f'= {quasar["psf_width"]:g}"'
    return [
        Check(
            "redshift",
            _OUTCOMES[quasar["redshift_ok"]],
            f"z = {_show(quasar['redshift'])}",
            f"{criteria.z_min:g} <= z <= {criteria.z_max:g}",
        ),
        Check(
            "magnitude",
            _OUTCOMES[quasar["magnitude_ok"]],
            f"i_cor = {_show(quasar['i_cor'])} ({extinction})",
            f"{criteria.i_min:g} <= i_cor <= {criteria.i_max:g}",
        ),
        Check(
            "seeing",
            _OUTCOMES[quasar["seeing_ok"]],
            f"PSF_WIDTH {width}",
            f'PSF_WIDTH <= {criteria.psf_width_max:g}"',
        ),
        Check(
            "own object",
            "missing" if quasar["objid"] is None else "found",
            own,
            'nearest primary object within 1"',
        ),
    ]


def _morphology_checks(quasar: Row, criteria: Criteria) -> list[Check]:
    def star_l(lnl: float | None) -> str:
        if lnl is None:
            return "missing"
        return f"{math.exp(lnl):.4g}" if lnl > -20 else f"exp({lnl:.0f})"

    values = f"type {_show(quasar['objc_type'])}; star_L " + ", ".join(
        f"{band} {star_l(quasar[f'star_lnl_{band}'])}" for band in "ugri"
    )
    limits = criteria.thresholds()
    return [
        Check(
            rule.upper(),
            _OUTCOMES[quasar[f"{rule}_ok"]],
            values,
            f"type {kind}; u <= {limits[rule + '_u']:g} {joint} g <= {limits[rule + '_g']:g}; "
            f"r or i <= {limits[rule + '_ri']:g}",
        )
        for rule, kind, joint in (("m1", 6, "and"), ("m2", 6, "and"), ("m3", 3, "or"))
    ]


def _s1_check(quasar: Row, criteria: Criteria, selection: Row | None) -> Check:
    values = "no usable fit in i"
    if quasar["theta_i"] is not None:
        values = ", ".join(
            f"{k} {_show(quasar[k], '.3f')}" for k in ("theta_u", "theta_i", "dm_u", "dm_i")
        )
    limits = (
        f'both theta >= {criteria.s1_theta_min:g}", within {criteria.s1_theta_difference_max:g}" of each '
        f"other; dm_u <= {criteria.s1_dm_u_max:g}; dm_i <= {criteria.s1_dm_i_max:g}"
    )
    if criteria.s1_delta_chi2_min is not None:
        values += f", delta chi2 {_show(quasar['delta_chi2_i'], '.1f')}"
        limits += f"; delta chi2 >= {criteria.s1_delta_chi2_min:g}"
    return Check("S1", (selection and selection["s1"]) or "not applied", values, limits)


def _neighbors_check(quasar: Row, criteria: Criteria) -> Check:
    radius = max(quasar["fetched_radius"] or 0, quasar["swept_radius"] or 0)
    values = f'loaded out to {radius:g}" only' if radius else "not loaded"
    return Check(
        "neighbors", "missing", values, f'every primary object within {criteria.separation_max:g}"'
    )


def _pair_checks(pair: Row, criteria: Criteria) -> list[Check]:
    neighbor = pair["companion_objid_text"]
    if pair["companion_name"]:
        neighbor += f" (quasar {pair['companion_name']})"
    differences = "D " + ", ".join(f"{'-'.join(k)} {_show(pair[f'd_{k}'], '+.3f')}" for k in COLORS)
    tolerances = ", ".join(_show(pair[f"tolerance_{k}"], ".3f") for k in COLORS)
    return [
        Check(
            "companion",
            _OUTCOMES[pair["is_companion"]],
            f'{pair["separation"]:.3f}", delta_i {_show(pair["delta_i"], "+.3f")}, '
            f"type {_show(pair['companion_type'])}",
            f'< {criteria.separation_max:g}"; |delta_i| < {criteria.delta_i_max:g}; type 6, or 3 within '
            f'{criteria.extended_separation_max:g}"',
            neighbor,
        ),
        Check("C1", _OUTCOMES[pair["c1"]], differences, f"|D| < {tolerances}", neighbor),
        Check(
            "C2",
            _OUTCOMES[pair["c2"]],
            differences,
            f"D or -D in the reddening region for these tolerances, with u-g < "
            f"{criteria.c2_ug_max:g} + its tolerance",
            neighbor,
        ),
    ]


def _conclusion(
    quasar: Row, judged: Row, pairs: list[Row], selection: Row | None, checks: list[Check]
) -> str:
    if selection and selection["is_candidate"]:
        ways = ["color"] if selection["by_color"] else []
        if selection["by_morphology"]:
            ways.insert(0, f"morphology (S1 {selection['s1']})")
        return f"{quasar['name']} is a candidate, selected by {' and '.join(ways)}."
    if judged["reason"]:
        return f"{quasar['name']} cannot be judged: {coverage.LACKS[judged['reason']]}."
    if not quasar["is_source"]:
        cuts = " and ".join(check.rule for check in checks[:3] if check.outcome == "fail")
        return f"{quasar['name']} is not a candidate: its {cuts} left it out of the source sample."
    morphology = "it passes none of M1-M3"
    if selection:
        cut = _CUT_NAMES.get(selection["rejected_by"], f"the {selection['rejected_by']} cut")
        methods = " and ".join(way for way in ("morphology", "color") if selection[f"by_{way}"])
        morphology = f"its {methods} selected it but it failed {cut}"
        if selection["by_color"]:
            return f"{quasar['name']} is not a candidate: {morphology}."
    color = "it has no neighbor in the search radius"
    if pairs:
        color = "no neighbor is a companion that passes C1 or C2"
    return f"{quasar['name']} is not a candidate: {morphology}, and {color}."
