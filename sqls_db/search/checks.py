"""Each rule's values and limits in words, for `explain`. The outcomes beside them come from SQL."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from sqls_db.criteria import Criteria
from sqls_db.search.own_bands import color_keys
from sqls_db.server.connection import Row
from sqls_db.surveys import Survey

_ANY_SEEING = 99  # arcsec
_OUTCOMES = {True: "pass", False: "fail", None: "undecided"}
_TYPES = {6: "point source", 3: "extended", None: "of unknown type"}
_MOTIONS = {True: "moves like a star", False: "no significant motion", None: "no astrometry"}
_SIGNS_OF_A_BLEND = {
    "psf_excess": "PSF - total magnitude",
    "ruwe": "ruwe",
    "multi_peak": "% of double peaks",
    "excess_noise": "excess noise in mas",
}


@dataclass(frozen=True)
class Check:
    rule: str
    outcome: str
    values: str
    limits: str
    neighbor: str = ""


def _show(number: Any, form: str = ".7g") -> str:
    return "missing" if number is None else format(number, form)


def source_checks(quasar: Row, criteria: Criteria, survey: Survey) -> list[Check]:
    own = "none"
    if quasar["objid"] is not None:
        own = f'{quasar["objid"]} at {quasar["own_offset"]:.2f}"'
    width = "unknown, so kept" if quasar["psf_width"] is None else f'= {quasar["psf_width"]:g}"'
    seeing = "PSF_WIDTH" if survey.is_sdss else "seeing"
    return [
        _redshift_check(quasar, criteria),
        _magnitude_check(quasar, criteria, survey),
        Check(
            "seeing",
            _OUTCOMES[quasar["seeing_ok"]],
            f"{seeing} {width}",
            "any seeing"
            if criteria.psf_width_max >= _ANY_SEEING
            else f'{seeing} <= {criteria.psf_width_max:g}"',
        ),
        Check(
            "own object",
            "missing" if quasar["objid"] is None else "found",
            own,
            f'nearest primary object within {survey.own_radius:g}"',
        ),
    ]


def _redshift_check(quasar: Row, criteria: Criteria) -> Check:
    values, limits = (
        f"z = {_show(quasar['redshift'])}",
        f"{criteria.z_min:g} <= z <= {criteria.z_max:g}",
    )
    if quasar["is_photo_z"]:
        values += (
            ", photometric" if criteria.admit_photo_z else ", photometric, which counts as none"
        )
    if criteria.admit_no_redshift:
        limits += ", or no redshift"
    elif quasar["redshift_ok"] is None:
        limits += f"; {'admit_photo_z' if quasar['is_photo_z'] else 'admit_no_redshift'}=true would admit it"
    return Check("redshift", _OUTCOMES[quasar["redshift_ok"]], values, limits)


def _magnitude_check(quasar: Row, criteria: Criteria, survey: Survey) -> Check:
    name, remark = survey.magnitude_name, "no extinction known"
    extinction = quasar["extinction_i"] if survey.is_sdss else quasar["reference_extinction"]
    if quasar["extinction_source"] == "dereddened":
        remark = "as corrected by the catalog"
    elif extinction is not None:
        remark = f"A_{survey.reference_band} = {extinction:.3f} from {quasar['extinction_source']}"
    if quasar["is_own_magnitude"]:
        remark = f"the own object's magnitude; {remark}"
    bright, faint = (
        (criteria.i_min, criteria.i_max) if survey.is_sdss else (criteria.mag_min, criteria.mag_max)
    )
    limits = " <= ".join(
        f"{term:g}" if isinstance(term, float) else term
        for term in (bright, name, faint)
        if term is not None
    )
    values = f"{name} = {_show(quasar['mag_cor'])} ({remark})"
    return Check(
        "magnitude",
        _OUTCOMES[quasar["magnitude_ok"]],
        values,
        "any magnitude" if limits == name else limits,
    )


def morphology_checks(quasar: Row, criteria: Criteria, survey: Survey) -> list[Check]:
    return _m1_to_m3(quasar, criteria) if survey.is_sdss else [_blend_check(quasar, criteria)]


def _m1_to_m3(quasar: Row, criteria: Criteria) -> list[Check]:
    def star_l(lnl: float | None) -> str:
        if lnl is None:
            return "missing"
        return f"{math.exp(lnl):.4g}" if lnl > -20 else f"exp({lnl:.0f})"

    blue, limits = [band for band in "ug" if band in criteria.bands], criteria.thresholds()
    values = f"type {_show(quasar['objc_type'])}; star_L " + ", ".join(
        f"{band} {star_l(quasar[f'star_lnl_{band}'])}" for band in (*blue, "r", "i")
    )
    checks = []
    for rule, kind, joint in (("m1", 6, " and "), ("m2", 6, " and "), ("m3", 3, " or ")):
        in_blue = joint.join(f"{band} <= {limits[f'{rule}_{band}']:g}" for band in blue)
        needs = filter(None, (f"type {kind}", in_blue, f"r or i <= {limits[rule + '_ri']:g}"))
        checks.append(
            Check(rule.upper(), _OUTCOMES[quasar[f"{rule}_ok"]], values, "; ".join(needs))
        )
    return checks


def _blend_check(quasar: Row, criteria: Criteria) -> Check:
    values, limits = [], []
    if criteria.select_extended:
        label = f" ({quasar['survey_type']})" if quasar["survey_type"] else ""
        values, limits = [_TYPES[quasar["objc_type"]] + label], ["an extended type"]
    for sign, words in _SIGNS_OF_A_BLEND.items():
        if (limit := getattr(criteria, f"{sign}_min")) is not None:
            values.append(f"{words} {_show(quasar[sign], '.4g')}")
            limits.append(f"{words} > {limit:g}")
    if not limits:
        return Check("morphology", "not applied", "", "criteria with some sign of a blend")
    return Check(
        "morphology", _OUTCOMES[quasar["morphology_ok"]], "; ".join(values), ", or ".join(limits)
    )


def s1_check(quasar: Row, criteria: Criteria, selection: Row | None) -> Check:
    if not criteria.s1_bands:
        return Check("S1", "not applied", "", "criteria with s1_bands")
    blue, red = criteria.s1_bands.split()
    values = f"no usable fit in {red}"
    if quasar["theta_red"] is not None:
        values = ", ".join(
            f"{what}_{band} {_show(quasar[f'{what}_{side}'], '.3f')}"
            for what in ("theta", "dm")
            for band, side in ((blue, "blue"), (red, "red"))
        )
    most_blue = criteria.s1_dm_u_max if criteria.s1_dm_blue_max is None else criteria.s1_dm_blue_max
    most_red = criteria.s1_dm_i_max if criteria.s1_dm_red_max is None else criteria.s1_dm_red_max
    limits = (
        f'both theta >= {criteria.s1_theta_min:g}", within {criteria.s1_theta_difference_max:g}" of each '
        f"other; dm_{blue} <= {most_blue:g}; dm_{red} <= {most_red:g}"
    )
    if criteria.s1_delta_chi2_min is not None:
        values += f", delta chi2 {_show(quasar['delta_chi2'], '.1f')}"
        limits += f"; delta chi2 >= {criteria.s1_delta_chi2_min:g}"
    return Check("S1", (selection and selection["s1"]) or "not applied", values, limits)


def neighbors_check(quasar: Row, criteria: Criteria) -> Check:
    radius = max(quasar["fetched_radius"] or 0, quasar["swept_radius"] or 0)
    values = f'loaded out to {radius:g}" only' if radius else "not loaded"
    return Check(
        "neighbors", "missing", values, f'every primary object within {criteria.separation_max:g}"'
    )


def companion_limits(criteria: Criteria, survey: Survey) -> str:
    most = criteria.delta_i_max if criteria.delta_mag_max is None else criteria.delta_mag_max
    limits = f'< {criteria.separation_max:g}"; |delta_{survey.reference_band}| < {most:g}'
    if survey.is_sdss or criteria.extended_separation_max < criteria.separation_max:
        types = "type 6, or 3" if survey.is_sdss else "a point source, or extended"
        limits += f'; {types} within {criteria.extended_separation_max:g}"'
    return limits + ("; not moving like a star" if criteria.reject_stars else "")


def pair_checks(pair: Row, criteria: Criteria, survey: Survey) -> list[Check]:
    neighbor = _neighbor(pair)
    band, kind = survey.reference_band, pair["companion_type"]
    measured = [
        f'{pair["separation"]:.3f}"',
        f"not detected in {band}"
        if pair["is_undetected"]
        else f"delta_{band} {_show(pair['delta_mag'], '+.3f')}",
        f"type {_show(kind)}" if survey.is_sdss else _TYPES[kind],
        *([_MOTIONS[pair["is_star"]]] if criteria.reject_stars else []),
    ]
    checks = [
        Check(
            "companion",
            _OUTCOMES[pair["is_companion"]],
            ", ".join(measured),
            companion_limits(criteria, survey),
            neighbor,
        )
    ]
    if not (colors := color_keys(criteria)):
        return checks
    differences = "D " + ", ".join(
        f"{name} {_show(pair[f'd_{k}'], '+.3f')}" for k, name in colors.items()
    )
    tolerances = ", ".join(_show(pair[f"tolerance_{k}"], ".3f") for k in colors)
    region = "D or -D in the reddening region for these tolerances"
    if not survey.is_sdss:
        region = f"D or -D within these tolerances of a reddening vector up to E(B-V) = {criteria.c2_ebv_max:g}"
    elif "ug" in colors:
        region += f", with u-g < {criteria.c2_ug_max:g} + its tolerance"
    return [
        *checks,
        Check("C1", _OUTCOMES[pair["c1"]], differences, f"|D| < {tolerances}", neighbor),
        Check("C2", _OUTCOMES[pair["c2"]], differences, region, neighbor),
    ]


def cut_checks(pair: Row, criteria: Criteria, survey: Survey, *, has_radio: bool) -> list[Check]:
    """Of a pair that color has selected."""
    checks = []
    if criteria.radio_flux_min is not None:
        fluxes = (
            f"{member} {'no source' if flux is None else f'{flux:g} mJy' if flux else 'a doubtful source'}"
            for member, flux in (
                ("quasar", pair["quasar_flux"]),
                ("companion", pair["companion_flux"]),
            )
        )
        outcome = _OUTCOMES[pair["cut"] != "radio"] if has_radio else "not applied"
        values = ", ".join(fluxes) if has_radio else "no FIRST sources are loaded"
        limits = f'beyond 6", a source at the other member if one has {criteria.radio_flux_min:g} mJy or more'
        checks.append(Check("radio", outcome, values, limits, _neighbor(pair)))
    if criteria.galaxy_mag_max is not None:
        if not pair["needs_galaxy"]:
            outcome, values = "not applied", "its lens need not be seen"
        elif pair["galaxies"] is None:
            outcome, values = "not applied", "the galaxies there are not known to be loaded"
        else:
            outcome, values = _OUTCOMES[pair["galaxies"] > 0], f"{pair['galaxies']} between the two"
        limits = (
            f"a galaxy with {survey.reference_band} <= {criteria.galaxy_mag_max:g} between the two, "
            'if z < 1.1 beyond 7", 1.2 beyond 12" or 1.3 beyond 17"'
        )
        checks.append(Check("galaxy", outcome, values, limits, _neighbor(pair)))
    return checks


def _neighbor(pair: Row) -> str:
    quasar = f" (quasar {pair['companion_name']})" if pair["companion_name"] else ""
    return f"{pair['companion_objid_text']}{quasar}"
