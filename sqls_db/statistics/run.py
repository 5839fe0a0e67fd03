"""One run of the lens statistics: a release's source quasars and lenses, through the model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError
from sqls_db.imaging.psf import Array
from sqls_db.search import Search
from sqls_db.server import releases
from sqls_db.server.connection import Row
from sqls_db.statistics import bins, caveats
from sqls_db.statistics.assumptions import Assumptions
from sqls_db.statistics.model import joint, likelihood
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.model.likelihood import OMEGA_LAMBDAS, OmegaLambdaFit
from sqls_db.statistics.simulated import Simulated
from sqls_db.statistics.trials import GALAXY_SCALE, Sources, Trial, Trials

_PAPERS_COMPLETENESS = 0.95


@dataclass(frozen=True)
class RunResults:
    """What a stored run has too. One of an older version lacks some values and tables."""

    title: str
    summary: Row  # the columns of sqls.statistics
    # The rows of the other statistics views, by the end of their names.
    tables: dict[str, list[Row]]


@dataclass(frozen=True)
class StatisticsRun(RunResults):
    criteria: Criteria
    sources: Sources
    probabilities: Array
    release_id: int
    stamp: str

    def by_quasar(self) -> Iterator[tuple[str, float, float, float]]:
        """Each one's name, redshift, i_cor and probability."""
        numbers = self.sources.redshift, self.sources.i_cor, self.probabilities
        return zip(self.sources.names, *(column.tolist() for column in numbers), strict=True)


def compute(search: Search, assumed: Assumptions) -> StatisticsRun:
    """The caller holds one snapshot."""
    search.require_sdss("lens statistics")
    if search.criteria.admit_no_redshift:
        raise SqlsError(
            f"lens statistics need the redshift of every source, and criteria {search.criteria.name} "
            "admit quasars without one"
        )
    simulated = Simulated.open(search, assumed)
    trials = Trials(search, sources := Sources.of(search), simulated)
    trial = trials.under(assumed)
    narrow, sample = trials.of_galaxies(assumed, trial), trial.lensing.sample
    follow_up = caveats.follow_up(search, trial.lenses)
    with_fit = follow_up.allows_fit(len(trial.counted))
    result = _result(trial, narrow, with_fit=with_fit)
    by_node = trial.lensing.by_node(assumed.omega_lambda)
    error = simulated.error(sample.separation_nodes()[0], by_node)

    variations = []
    for name, other in _variations(
        assumed, sample.separation_max, (error or 0) / result["expected"]
    ):
        changed = trials.under(other)
        found = _result(changed, trials.of_galaxies(other, changed), with_fit=with_fit)
        variations.append(_variation(name, found, result))
    comparisons = narrow.joint.comparisons()
    goodness = joint.goodness_of_fit(comparisons) if comparisons else None
    described = simulated.described(assumed) | assumed.described(sample, search.criteria)
    summary = {
        "release": search.release,
        "criteria": search.criteria.name,
        "simulation": assumed.simulation,
        "n_source": len(sources.names),
        **result,
        "expected_err": error,
        "expected_quads": float(by_node[1].sum()),
        "observed_quads": sum((lens["n_images"] or 0) > 2 for lens in trial.counted),
        "omega_lambda_systematic": _in_quadrature([each["shift"] for each in variations]),
        "joint_omega_lambda_systematic": _in_quadrature(
            [each["joint_shift"] for each in variations]
        ),
        "goodness_of_fit": goodness,
        "warnings": [
            *follow_up.warnings(has_simulation=bool(simulated.doubles or simulated.quads)),
            *simulated.warnings(assumed),
            *caveats.of_the_model(trial, narrow, assumed),
            *caveats.of_a_poor_fit(goodness, comparisons),
        ],
        "assumptions": described,
    }
    tables = {
        "by_separation": bins.by_separation(trial, assumed.omega_lambda),
        "by_redshift": bins.by_redshift(sources, trial.probabilities, trial.counted),
        "likelihood": _likelihood(trial, narrow, with_fit=with_fit),
        "variations": variations,
        "comparisons": [
            {"quantity": each.quantity, "n_compared": each.lenses, "p_value": each.p_value}
            for each in comparisons
        ],
        "lenses": [_without(lens, "release", "criteria") for lens in trial.lenses],
    }
    stamp = search.value(
        "SELECT sqls_data.inputs_stamp(%(release_id)s, %(simulation)s, %(of_quads)s)",
        simulation=assumed.simulation,
        of_quads=described.get("quad_simulation"),
    )
    title = releases.title(search.connection, search.release)
    return StatisticsRun(
        title,
        summary,
        tables,
        search.criteria,
        sources,
        trial.probabilities,
        search.release_id,
        stamp,
    )


def _result(trial: Trial, narrow: Trial, *, with_fit: bool) -> Row:
    return {
        "expected": float(trial.probabilities.sum()),
        "observed": len(trial.counted),
        **_as_columns(trial.fit_of_count() if with_fit else OmegaLambdaFit(), "omega_lambda"),
        "joint_observed": len(narrow.counted),
        **_as_columns(narrow.joint_fit() if with_fit else OmegaLambdaFit(), "joint_omega_lambda"),
    }


def _as_columns(fit: OmegaLambdaFit, name: str) -> Row:
    endings = ("", "_low", "_high", "_low_95", "_high_95")
    numbers = (fit.omega_lambda, *fit.interval_68, *fit.interval_95)
    return {name + ending: number for ending, number in zip(endings, numbers, strict=True)}


def _variations(
    assumed: Assumptions, separation_max: float, relative_error: float
) -> Iterator[tuple[str, Assumptions]]:
    for key, galaxies in VELOCITY_FUNCTIONS.items():
        if key != assumed.velocity_function:
            yield (
                f"velocity function of {galaxies.reference}",
                replace(assumed, velocity_function=key),
            )
    if separation_max > GALAXY_SCALE:
        yield (
            f"separation below {GALAXY_SCALE} arcsec",
            replace(assumed, separation_max=GALAXY_SCALE),
        )
    other = 1 if assumed.simulation or assumed.quad_simulation else _PAPERS_COMPLETENESS
    yield (
        f"completeness {other:g}",
        replace(assumed, simulation=None, quad_simulation=None, completeness_factor=other),
    )
    if 0 < relative_error < 1:
        yield (
            "completeness lower by its error",
            replace(assumed, completeness_factor=1 - relative_error),
        )


def _variation(name: str, result: Row, baseline: Row) -> Row:
    def shift(key: str) -> float | None:
        return None if None in (result[key], baseline[key]) else result[key] - baseline[key]

    shown = ("expected", "observed", "omega_lambda", "omega_lambda_low", "omega_lambda_high")
    shifts = {"shift": shift("omega_lambda"), "joint_shift": shift("joint_omega_lambda")}
    return {"variation": name} | {key: result[key] for key in shown} | shifts


def _in_quadrature(shifts: list[float | None]) -> float | None:
    return None if None in shifts else math.hypot(*filter(None, shifts))


def _likelihood(trial: Trial, narrow: Trial, *, with_fit: bool) -> list[Row]:
    columns = {
        "omega_lambda": OMEGA_LAMBDAS,
        "expected": trial.curve,
        "ln_likelihood": likelihood.ln_likelihood(len(trial.counted), trial.curve),
        "joint_ln_likelihood": narrow.joint.ln_likelihood,
    }
    unfitted = {} if with_fit else {"ln_likelihood": None, "joint_ln_likelihood": None}
    return [
        {key: float(column[k]) for key, column in columns.items()} | unfitted
        for k in range(len(OMEGA_LAMBDAS))
    ]


def _without(row: Row, *keys: str) -> Row:
    return {key: cell for key, cell in row.items() if key not in keys}
