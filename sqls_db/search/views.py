"""Which views depend on criteria. This is the only place that says so.

`Search` reads it to compute a view under other criteria, exports to cite the criteria, and the
manual to mark those views. tests/sqls_db/search/test_views.py checks it against the database.
"""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.search.stored_criteria import FROM_PARAMETER


@dataclass(frozen=True)
class Dependence:
    # The columns that depend on the criteria. If none are named, all do, or the set of rows does.
    columns: tuple[str, ...] = ()
    # SQL that gives the view's rows under any criteria, if there is any.
    computed_by: str | None = None

    def covers(self, column: str) -> bool:
        return not self.columns or column in self.columns


def _call(function: str) -> str:
    return f"{function}(%(release)s, {FROM_PARAMETER})"


def _computed(function: str) -> Dependence:
    return Dependence(computed_by=_call(function))


def _summarized(summary: str, function: str) -> Dependence:
    """For a view that passes all rows of another to the function `summary`."""
    every_row = f"ARRAY(SELECT one FROM {_call(function)} one)"
    return Dependence(
        computed_by=f"(SELECT %(release)s::text AS release, * FROM {summary}({every_row}))"
    )


_COUNTS = Dependence(("n_source", "n_candidates"))

# In these, the rows of each release follow that release's criteria.
FOLLOW_THE_RELEASE = {
    "candidates": _computed("sqls.select_candidates"),
    "vetted": _computed("sqls_data.select_vetted"),
    "scores": _computed("sqls.select_scores"),
    "funnel": _computed("sqls.select_funnel"),
    "outcomes": _computed("sqls.select_outcomes"),
    "pairs": _computed("sqls.select_pairs"),
    "lens_sample": _computed("sqls.select_lens_sample"),
    "selection": _computed("sqls_data.select_selection"),
    "recovery": _computed("sqls_data.select_recovery"),
    "color_differences": _computed("sqls_data.select_companions"),
    "efficiency": _summarized("sqls_data.count_efficiency", "sqls_data.select_selection"),
    "separation_histogram": _summarized("sqls_data.bin_separations", "sqls.select_candidates"),
    "data_quality": _computed("sqls_data.select_data_quality"),
    "source_sample": Dependence(),
    "morphology": Dependence(),
    "pair_colors": Dependence(),
    "gaia_matches": Dependence(),
    "changes": Dependence(),
    "chart_funnel": Dependence(),
    "chart_efficiency": Dependence(),
    "chart_separation": Dependence(),
    "quasars": Dependence(("in_source_sample",)),
    "releases": Dependence(("n_source", "n_candidates", "n_lens", "n_not_judged")),
    "release_criteria": Dependence(("criteria",)),
    "sky_density": _COUNTS,
    "redshift_magnitude": _COUNTS,
    "redshift_reference_magnitude": _COUNTS,
    "chart_sky": _COUNTS,
    "chart_redshift": _COUNTS,
    "chart_magnitude": _COUNTS,
    "chart_redshift_magnitude": _COUNTS,
}

# These belong to no release, and always follow the paper's criteria.
FOLLOW_THE_PAPER = {
    "completeness": Dependence(),
    "completeness_by_bin": Dependence(),
    "completeness_by_type": Dependence(),
    "mean_completeness": Dependence(),
    "extended_fraction": Dependence(),
    "magnification": Dependence(),
    "simulations": Dependence(("n",)),
    "reddening": Dependence(("c1", "c2")),
}


def depends(origin: str, views: dict[str, Dependence]) -> bool:
    """Whether a column, given as "view.column", is one that `views` list."""
    view, _, column = origin.partition(".")
    return view in views and views[view].covers(column)
