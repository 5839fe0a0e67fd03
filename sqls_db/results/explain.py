"""Why one quasar is or is not a candidate. Every outcome here is computed by the SQL rules."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from typing import Any

from sqls_db.files import named_query
from sqls_db.results import Column, Result, coverage, criteria, identify
from sqls_db.server.connection import Connection, Row, rows

COLORS = ("ug", "gr", "ri", "iz")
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
    criteria: Row
    selection: Row | None  # None unless morphology or color selects the quasar
    checks: list[Check]
    outcome: str  # as in sqls.outcomes
    conclusion: str

    def to_result(self) -> Result:
        names = ("rule", "outcome", "values", "limits", "neighbor")
        meta = {"name": self.quasar["name"], "outcome": self.outcome, "conclusion": self.conclusion}
        return Result([Column(n, "text") for n in names], [astuple(c) for c in self.checks], meta)


def explain(connection: Connection, release: str, name: str, c: Row | None = None) -> Explanation:
    """Under the criteria row `c`, by default the paper's."""
    c = c or criteria.get(connection, criteria.PAPER)
    outcomes, params = criteria.rows_of("outcomes", release, c)
    params["name"] = identify.require(connection, release, name).name
    (q,) = rows(connection, named_query("explain/quasar"), params)
    (judged,) = rows(connection, f"SELECT * FROM {outcomes} AND name = %(name)s", params)
    pairs = rows(
        connection, named_query("explain/pairs"), params | {"ra": q["ra"], "dec": q["dec"]}
    )
    selected = "sqls.selection"
    if c["name"] != criteria.PAPER:
        selected = f"sqls_data.select_selection(%(release)s, {criteria.FROM_JSON})"
    query = named_query("explain/selection").format(selected=selected)
    selection = next(iter(rows(connection, query, params)), None)
    checks = [*_source_checks(q, c), *_morphology_checks(q, c), _s1_check(q, c, selection)]
    if not q["has_neighbors_loaded"]:
        checks.append(_neighbors_check(q, c))
    for pair in pairs:
        checks += _pair_checks(pair, c)
    conclusion = _conclusion(q, judged, pairs, selection, checks)
    if judged["can_be_fetched"] and (command := coverage.fetch_command(connection, release, c)):
        conclusion += f" To get the photometry, run: {command}"
    return Explanation(q, pairs, c, selection, checks, judged["outcome"], conclusion)


def _show(number: Any, form: str = ".7g") -> str:
    return "missing" if number is None else format(number, form)


def _source_checks(q: Row, c: Row) -> list[Check]:
    extinction = "no extinction known"
    if q["extinction_i"] is not None:
        extinction = f"A_i = {q['extinction_i']:.3f} from {q['extinction_source']}"
    if q["extinction_source"] == "dereddened":
        extinction = "as corrected by the catalog"
    own = "none"
    if q["objid"] is not None:
        own = f'{q["objid"]} at {q["own_offset"]:.2f}"'
    width = "unknown, so kept" if q["psf_width"] is None else f'= {q["psf_width"]:g}"'
    return [
        Check(
            "redshift",
            _OUTCOMES[q["redshift_ok"]],
            f"z = {_show(q['redshift'])}",
            f"{c['z_min']:g} <= z <= {c['z_max']:g}",
        ),
        Check(
            "magnitude",
            _OUTCOMES[q["magnitude_ok"]],
            f"i_cor = {_show(q['i_cor'])} ({extinction})",
            f"{c['i_min']:g} <= i_cor <= {c['i_max']:g}",
        ),
        Check(
            "seeing",
            _OUTCOMES[q["seeing_ok"]],
            f"PSF_WIDTH {width}",
            f'PSF_WIDTH <= {c["psf_width_max"]:g}"',
        ),
        Check(
            "own object",
            "missing" if q["objid"] is None else "found",
            own,
            'nearest primary object within 1"',
        ),
    ]


def _morphology_checks(q: Row, c: Row) -> list[Check]:
    def star_l(lnl: float | None) -> str:
        if lnl is None:
            return "missing"
        return f"{math.exp(lnl):.4g}" if lnl > -20 else f"exp({lnl:.0f})"

    values = f"type {_show(q['objc_type'])}; star_L " + ", ".join(
        f"{band} {star_l(q[f'star_lnl_{band}'])}" for band in "ugri"
    )
    return [
        Check(
            rule.upper(),
            _OUTCOMES[q[rule]],
            values,
            f"type {kind}; u <= {c[rule + '_u']:g} {joint} g <= {c[rule + '_g']:g}; "
            f"r or i <= {c[rule + '_ri']:g}",
        )
        for rule, kind, joint in (("m1", 6, "and"), ("m2", 6, "and"), ("m3", 3, "or"))
    ]


def _s1_check(q: Row, c: Row, selection: Row | None) -> Check:
    values = "no usable fit in i"
    if q["theta_i"] is not None:
        values = ", ".join(
            f"{k} {_show(q[k], '.3f')}" for k in ("theta_u", "theta_i", "dm_u", "dm_i")
        )
    limits = (
        f'both theta >= {c["s1_theta_min"]:g}", within {c["s1_theta_difference_max"]:g}" of each '
        f"other; dm_u <= {c['s1_dm_u_max']:g}; dm_i <= {c['s1_dm_i_max']:g}"
    )
    if c["s1_delta_chi2_min"] is not None:
        values += f", delta chi2 {_show(q['delta_chi2_i'], '.1f')}"
        limits += f"; delta chi2 >= {c['s1_delta_chi2_min']:g}"
    return Check("S1", (selection and selection["s1"]) or "not applied", values, limits)


def _neighbors_check(q: Row, c: Row) -> Check:
    values = "not loaded"
    if q["fetched_radius"] is not None:
        values = f'loaded out to {q["fetched_radius"]:g}" only'
    return Check(
        "neighbors", "missing", values, f'every primary object within {c["separation_max"]:g}"'
    )


def _pair_checks(p: Row, c: Row) -> list[Check]:
    neighbor = p["companion_objid_text"]
    if p["companion_name"]:
        neighbor += f" (quasar {p['companion_name']})"
    differences = "D " + ", ".join(f"{'-'.join(k)} {_show(p[f'd_{k}'], '+.3f')}" for k in COLORS)
    tolerances = ", ".join(_show(p[f"tolerance_{k}"], ".3f") for k in COLORS)
    return [
        Check(
            "companion",
            _OUTCOMES[p["is_companion"]],
            f'{p["separation"]:.3f}", delta_i {_show(p["delta_i"], "+.3f")}, '
            f"type {_show(p['companion_type'])}",
            f'< {c["separation_max"]:g}"; |delta_i| < {c["delta_i_max"]:g}; type 6, or 3 within '
            f'{c["extended_separation_max"]:g}"',
            neighbor,
        ),
        Check("C1", _OUTCOMES[p["c1"]], differences, f"|D| < {tolerances}", neighbor),
        Check(
            "C2",
            _OUTCOMES[p["c2"]],
            differences,
            f"D or -D in the reddening region for these tolerances, with u-g < "
            f"{c['c2_ug_max']:g} + its tolerance",
            neighbor,
        ),
    ]


def _conclusion(
    q: Row, judged: Row, pairs: list[Row], selection: Row | None, checks: list[Check]
) -> str:
    if selection and selection["is_candidate"]:
        ways = ["color"] if selection["by_color"] else []
        if selection["by_morphology"]:
            ways.insert(0, f"morphology (S1 {selection['s1']})")
        return f"{q['name']} is a candidate, selected by {' and '.join(ways)}."
    if judged["reason"]:
        return f"{q['name']} cannot be judged: {coverage.LACKS[judged['reason']]}."
    if not q["is_source"]:
        cuts = " and ".join(check.rule for check in checks[:3] if check.outcome == "fail")
        return f"{q['name']} is not a candidate: its {cuts} left it out of the source sample."
    morphology = "it passes none of M1-M3"
    if selection:
        morphology = "its morphology selected it but it failed S1"
    color = "it has no neighbor in the search radius"
    if pairs:
        color = "no neighbor is a companion that passes C1 or C2"
    return f"{q['name']} is not a candidate: {morphology}, and {color}."
