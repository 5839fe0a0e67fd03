"""A run in words and tables."""

from __future__ import annotations

import io
from dataclasses import replace

from sqls_db.errors import counted, printable
from sqls_db.results import Column, Result, export, provenance
from sqls_db.server import glossary
from sqls_db.server.connection import Row
from sqls_db.statistics.run import StatisticsRun

_TYPES = {
    **dict.fromkeys(("lens", "name", "reason", "verdict", "from_sdss", "variation"), "text"),
    **dict.fromkeys(("in_sample", "is_listed"), "bool"),
    **dict.fromkeys(("observed", "n_source", "n_images"), "int8"),
}
_LENS_COLUMNS = (
    *("lens", "name", "ra", "dec", "redshift", "i_cor", "separation", "flux_ratio"),
    *("lens_redshift", "n_images", "in_sample", "reason", "is_listed", "verdict", "from_sdss"),
)
_PRINTED_OF_LENS = ("lens", "redshift", "i_cor", "separation", "flux_ratio", "n_images")


def table(run: StatisticsRun, name: str) -> Result:
    """One of `run.tables`, or `probabilities`, with the units and descriptions of its view."""
    if name == "probabilities":
        names = ["name", "redshift", "i_cor", "probability"]
        cells: list[tuple[object, ...]] = [*sorted(run.by_quasar())]
    else:
        names = list(_LENS_COLUMNS if name == "lenses" else run.tables[name][0])
        cells = [tuple(row[key] for key in names) for row in run.tables[name]]
    columns = []
    for key in names:
        unit, ucd, description = glossary.column_note(f"statistics_{name}", key)
        columns.append(Column(key, _TYPES.get(key, "float8"), unit or None, ucd, description))
    assumed = {k: item for k, item in run.summary["assumptions"].items() if k != "thresholds"}
    meta = provenance(run.criteria, release=run.summary["release"], assumptions=assumed)
    return Result(columns, cells, meta, f"Lens statistics of release {run.summary['release']}")


def intervals(summary: Row) -> dict[int, tuple[float, float]]:
    """The confidence intervals of Omega_Lambda that exist, by their level in percent."""
    ends = {
        68: (summary["omega_lambda_low"], summary["omega_lambda_high"]),
        95: (summary["omega_lambda_low_95"], summary["omega_lambda_high_95"]),
    }
    return {level: interval for level, interval in ends.items() if interval[0] is not None}


def fitted(run: StatisticsRun) -> str:
    """What the count says of a flat Omega_Lambda."""
    summary, curve = run.summary, run.tables["likelihood"]
    if curve[0]["ln_likelihood"] is None:
        return "not fitted, since no lens is counted and the follow-up is not complete"
    spans = [
        f"{level}%: {low:.2f} to {high:.2f}" for level, (low, high) in intervals(summary).items()
    ]
    bounds = f" ({'; '.join(spans)})" if spans else ""
    if summary["omega_lambda"] is not None:
        return f"{summary['omega_lambda']:.2f}{bounds}"
    edge = curve[-1] if summary["observed"] > curve[-1]["expected"] else curve[0]
    return (
        f"no best value, since even {edge['omega_lambda']:g} expects "
        f"{'only ' if edge is curve[-1] else ''}{edge['expected']:.3g} lenses{bounds}"
    )


def assumed_in_words(summary: Row) -> dict[str, str]:
    assumed = summary["assumptions"]
    return {
        "Sample": (
            f"{assumed['separation_min']:g} < separation < {assumed['separation_max']:g} arcsec, "
            f"flux ratio of doubles > {assumed['flux_ratio_min']:.3f}"
        ),
        "Completeness": assumed["completeness"],
        "Lenses": f"{assumed['lenses']}, velocity function of {assumed['velocity_function']}",
        "Quasars": (
            f"luminosity function of {assumed['luminosity_function']}, "
            f"K-correction {assumed['k_correction']}"
        ),
    }


def as_text(run: StatisticsRun) -> str:
    summary, text = run.summary, io.StringIO()
    headline = {
        "Expected": f"{summary['expected']:.3g} lenses at Omega_Lambda = {summary['assumptions']['omega_lambda']:g}",
        "Observed": str(summary["observed"]),
        "Flat Omega_Lambda": fitted(run),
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
