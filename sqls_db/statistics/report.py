"""A run in words and tables."""

from __future__ import annotations

import io
from dataclasses import replace

from sqls_db.criteria import Criteria
from sqls_db.errors import counted, printable
from sqls_db.results import Column, Result, export, provenance
from sqls_db.server import glossary
from sqls_db.server.connection import Row
from sqls_db.statistics.run import RunResults, StatisticsRun

_TYPES = {
    **dict.fromkeys(
        ("lens", "name", "reason", "verdict", "from_sdss", "variation", "quantity"), "text"
    ),
    **dict.fromkeys(("in_sample", "is_listed", "is_lens_redshift_secure"), "bool"),
    **dict.fromkeys(("observed", "n_source", "n_images", "n_compared"), "int8"),
}
_LENS_COLUMNS = (
    *("lens", "name", "ra", "dec", "redshift", "i_cor", "separation", "flux_ratio"),
    *("lens_redshift", "n_images", "in_sample", "reason", "is_listed", "verdict", "from_sdss"),
    "is_lens_redshift_secure",
)
# The columns of the tables that may be empty.
_COLUMNS = {"lenses": _LENS_COLUMNS, "comparisons": ("quantity", "n_compared", "p_value")}
_PRINTED_OF_LENS = ("lens", "redshift", "i_cor", "separation", "flux_ratio", "n_images")


def table(run: StatisticsRun, name: str) -> Result:
    """One of `run.tables`, or `probabilities`, with the units and descriptions of its view."""
    if name == "probabilities":
        names = ["name", "redshift", "i_cor", "probability"]
        cells: list[tuple[object, ...]] = [*sorted(run.by_quasar())]
    else:
        names = list(_COLUMNS.get(name) or run.tables[name][0])
        cells = [tuple(row[key] for key in names) for row in run.tables[name]]
    columns = []
    for key in names:
        unit, ucd, description = glossary.column_note(f"statistics_{name}", key)
        columns.append(Column(key, _TYPES.get(key, "float8"), unit or None, ucd, description))
    assumed = {k: item for k, item in run.summary["assumptions"].items() if k != "thresholds"}
    meta = provenance(run.criteria, release=run.summary["release"], assumptions=assumed)
    return Result(columns, cells, meta, f"Lens statistics of release {run.summary['release']}")


def intervals(summary: Row, name: str = "omega_lambda") -> dict[int, tuple[float, float]]:
    """The confidence intervals that exist, by their level in percent."""
    ends = {
        68: (summary[f"{name}_low"], summary[f"{name}_high"]),
        95: (summary[f"{name}_low_95"], summary[f"{name}_high_95"]),
    }
    return {level: interval for level, interval in ends.items() if interval[0] is not None}


def _errors(summary: Row, name: str) -> str:
    spans = [
        f"{level}%: {low:.2f} to {high:.2f}"
        for level, (low, high) in intervals(summary, name).items()
    ]
    if (systematic := summary[f"{name}_systematic"]) is not None:
        spans.append(f"systematic: {systematic:.2f}")
    return f" ({'; '.join(spans)})" if spans else ""


def fitted(run: RunResults) -> str:
    """What the count says of a flat Omega_Lambda."""
    summary, curve = run.summary, run.tables["likelihood"]
    if curve[0]["ln_likelihood"] is None:
        return "not fitted, since no lens is counted and the follow-up is not complete"
    bounds = _errors(summary, "omega_lambda")
    if summary["omega_lambda"] is not None:
        return f"{summary['omega_lambda']:.2f}{bounds}"
    edge = curve[-1] if summary["observed"] > curve[-1]["expected"] else curve[0]
    return (
        f"no best value, since even {edge['omega_lambda']:g} expects "
        f"{'only ' if edge is curve[-1] else ''}{edge['expected']:.3g} lenses{bounds}"
    )


def jointly_fitted(run: RunResults) -> str:
    """What the separations and redshifts say of it."""
    summary = run.summary
    if run.tables["likelihood"][0].get("joint_ln_likelihood") is None:
        return "not fitted"
    best = (
        "no best value"
        if summary["joint_omega_lambda"] is None
        else f"{summary['joint_omega_lambda']:.2f}"
    )
    lenses = counted(summary["joint_observed"], "lens", "lenses")
    return f"{best}{_errors(summary, 'joint_omega_lambda')}, from {lenses}"


def goodness(run: RunResults) -> str:
    if run.summary["goodness_of_fit"] is None:
        return "not tested"
    each = (f"{row['quantity']} {row['p_value']:.2g}" for row in run.tables["comparisons"])
    return f"p = {run.summary['goodness_of_fit']:.2g} ({', '.join(each)})"


def expected(summary: Row) -> str:
    error = f" ± {summary['expected_err']:.2g}" if summary["expected_err"] else ""
    return f"{summary['expected']:.3g}{error}"


def doubles_and_quads(summary: Row, which: str) -> str:
    """Of the "expected" or the "observed" lenses. Empty if the model has no quads."""
    if summary["assumptions"].get("model") != "ellipsoid":
        return ""
    quads, form = summary[f"{which}_quads"], ".3g" if which == "expected" else "d"
    return f"doubles {summary[which] - quads:{form}}, quads {quads:{form}}"


def assumed_in_words(summary: Row) -> dict[str, str]:
    assumed, usual = summary["assumptions"], Criteria().thresholds()

    def listed(numbers: Row) -> str:
        return ", ".join(f"{key.replace('_', ' ')} {number:.4g}" for key, number in numbers.items())

    shift = (
        f", break moved by {assumed['break_shift']:+g} mag" if assumed.get("break_shift") else ""
    )
    changed = [
        f"{key}={limit}"
        for key, limit in assumed["thresholds"].items()
        if limit != usual.get(key, limit)
    ]
    words = {
        "Sample": (
            f"{assumed['separation_min']:g} < separation < {assumed['separation_max']:g} arcsec, "
            f"flux ratio of doubles > {assumed['flux_ratio_min']:.3f}"
        ),
        "Thresholds": "the paper's" + (f", but {', '.join(changed)}" if changed else ""),
        "Completeness": assumed["completeness"],
        "The same of quads": assumed.get("quad_completeness"),
        "Lenses": assumed["lenses"],
        "Velocity function": f"{assumed['velocity_function']}: {listed(assumed['velocity_parameters'])}",
        "Quasars": (
            f"luminosity function of {assumed['luminosity_function']}, "
            f"with the slopes {listed(assumed['luminosity_slopes'])}{shift}"
        ),
        "K-correction": f"{assumed['k_correction']} (checksum {assumed['k_correction_checksum'][:8]})",
        "Blending": f"mu-bar by {assumed['mu_bar']}",
    }
    return {label: text for label, text in words.items() if text}


def as_text(run: StatisticsRun) -> str:
    summary, text = run.summary, io.StringIO()
    totals = {
        "expected": f"{expected(summary)} lenses at Omega_Lambda = {summary['assumptions']['omega_lambda']:g}",
        "observed": str(summary["observed"]),
    }
    headline = {
        which.title(): ": ".join(filter(None, [total, doubles_and_quads(summary, which)]))
        for which, total in totals.items()
    }
    headline |= {
        "Flat Omega_Lambda": fitted(run),
        "By the joint fit": jointly_fitted(run),
        "Goodness of fit": goodness(run),
    }
    sources = counted(summary["n_source"], "source quasar")
    text.write(printable(f"{run.title}, criteria {summary['criteria']}: {sources}\n\n"))
    for label, words in (headline | assumed_in_words(summary)).items():
        text.write(printable(f"{label:<19}{words}\n"))

    here = [lens for lens in run.tables["lenses"] if lens["name"]]
    sections = {
        "With one assumption changed": table(run, "variations"),
        "By separation (arcsec)": table(run, "by_separation"),
        "By source redshift": table(run, "by_redshift"),
        "Lenses counted": _lenses(run, [k for k in here if k["in_sample"]], "from_sdss"),
        "Lenses left out": _lenses(run, [k for k in here if not k["in_sample"]], "reason"),
    }
    for title, section in sections.items():
        if section.rows:
            text.write(f"\n{title}\n\n")
            section.rows = [tuple(map(_rounded, row)) for row in section.rows]
            export.TEXT_FORMATS["table"](section, text)
    if elsewhere := len(run.tables["lenses"]) - len(here):
        lenses = counted(elsewhere, "lens", "lenses")
        text.write(f"\nLeft out with no quasar in the release: {lenses}\n")
    return text.getvalue()


def _lenses(run: StatisticsRun, chosen: list[Row], last_column: str) -> Result:
    lenses = table(replace(run, tables={"lenses": chosen}), "lenses")
    return lenses.select([*_PRINTED_OF_LENS, last_column])


def _rounded(cell: object) -> object:
    return round(cell, 3) if isinstance(cell, float) else cell
