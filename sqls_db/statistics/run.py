"""One run of the lens statistics: a release's source quasars and lenses, through the model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError, counted, first_of
from sqls_db.files import named_query
from sqls_db.imaging.psf import Array
from sqls_db.search import Search
from sqls_db.server import releases
from sqls_db.server.connection import Row
from sqls_db.statistics import assumptions, caveats
from sqls_db.statistics.assumptions import Assumptions
from sqls_db.statistics.model import likelihood
from sqls_db.statistics.model.completeness import Completeness
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.model.likelihood import OMEGA_LAMBDAS, OmegaLambdaFit
from sqls_db.statistics.model.probability import Lensing, StatisticalSample
from sqls_db.statistics.model.quasars import OGURI_MARSHALL

_GALAXY_SCALE = 4  # arcsec. Wider lenses need the help of a group or cluster.
_PAPERS_COMPLETENESS = 0.95
_REDSHIFT_BIN = 0.2
_LARGEST_SOUND_PROBABILITY = 0.3


@dataclass(frozen=True)
class Sources:
    names: list[str]
    redshift: Array
    i_cor: Array


@dataclass(frozen=True)
class StatisticsRun:
    title: str
    criteria: Criteria
    summary: Row  # the columns of sqls.statistics
    # The rows of the other statistics views, by the end of their names.
    tables: dict[str, list[Row]]
    sources: Sources
    probabilities: Array
    release_id: int
    stamp: str

    def by_quasar(self) -> Iterator[tuple[str, float, float, float]]:
        """Each one's name, redshift, i_cor and probability."""
        numbers = self.sources.redshift, self.sources.i_cor, self.probabilities
        return zip(self.sources.names, *(column.tolist() for column in numbers), strict=True)


@dataclass(frozen=True)
class _Trial:
    """The model and the lenses that count, under one set of assumptions."""

    sample: StatisticalSample
    lensing: Lensing
    lenses: list[Row]
    curve: Array  # the expected number for each of OMEGA_LAMBDAS
    probabilities: Array

    @property
    def counted(self) -> list[Row]:
        return [lens for lens in self.lenses if lens["in_sample"]]

    def result(self, *, with_fit: bool) -> Row:
        observed = len(self.counted)
        fit = likelihood.fit(observed, self.curve) if with_fit else OmegaLambdaFit()
        return {
            "expected": float(self.probabilities.sum()),
            "observed": observed,
            "omega_lambda": fit.omega_lambda,
            "omega_lambda_low": fit.interval_68[0],
            "omega_lambda_high": fit.interval_68[1],
            "omega_lambda_low_95": fit.interval_95[0],
            "omega_lambda_high_95": fit.interval_95[1],
        }


@dataclass(frozen=True)
class _Inputs:
    search: Search
    sources: Sources
    completeness: Completeness | None
    lenses: dict[float, list[Row]] = field(default_factory=dict)  # by the largest separation

    def under(self, assumed: Assumptions) -> _Trial:
        sample = assumptions.sample_of(self.search.connection, assumed, self.completeness)
        redshift = self.sources.redshift
        magnitude = self.sources.i_cor - assumed.k_correction.at(redshift)
        lensing = Lensing(redshift, magnitude, assumed.galaxies, OGURI_MARSHALL, sample)
        probabilities = lensing.probabilities(assumed.omega_lambda)
        if not 0 < probabilities.sum() < np.inf:
            raise SqlsError("the model expects no lenses at all among these source quasars")
        lenses = self._lenses_below(sample.separation_max)
        return _Trial(sample, lensing, lenses, lensing.expected(OMEGA_LAMBDAS), probabilities)

    def _lenses_below(self, separation_max: float) -> list[Row]:
        if separation_max not in self.lenses:
            query = named_query("statistics/lenses")
            self.lenses[separation_max] = self.search.rows(query, separation_max=separation_max)
        return self.lenses[separation_max]


def compute(search: Search, assumed: Assumptions) -> StatisticsRun:
    """The caller holds one snapshot."""
    search.require_sdss("lens statistics")
    if search.criteria.admit_no_redshift:
        raise SqlsError(
            f"lens statistics need the redshift of every source, and criteria {search.criteria.name} "
            "admit quasars without one"
        )
    completeness = assumptions.simulated_completeness(search, assumed)
    sources = _sources(search)
    inputs = _Inputs(search, sources, completeness)
    trial = inputs.under(assumed)
    follow_up = caveats.follow_up(search, trial.lenses)
    with_fit = follow_up.allows_fit(len(trial.counted))
    result = trial.result(with_fit=with_fit)
    probabilities = trial.probabilities

    variations = [
        _variation(name, inputs.under(other).result(with_fit=with_fit), result)
        for name, other in _variations(assumed, trial.sample)
    ]
    summary = {
        "release": search.release,
        "criteria": search.criteria.name,
        "simulation": assumed.simulation,
        "n_source": len(sources.names),
        **result,
        "warnings": [
            *follow_up.warnings(has_simulation=assumed.simulation is not None),
            *_model_warnings(sources, probabilities, trial),
        ],
        "assumptions": assumed.described(trial.sample, search.criteria),
    }
    tables = {
        "by_separation": _by_separation(trial, assumed.omega_lambda),
        "by_redshift": _by_redshift(sources, probabilities, trial.counted),
        "likelihood": _likelihood(trial, with_fit=with_fit),
        "variations": variations,
        "lenses": [_without(lens, "release", "criteria") for lens in trial.lenses],
    }
    stamp = search.value(
        "SELECT sqls_data.inputs_stamp(%(release_id)s, %(simulation)s)",
        simulation=assumed.simulation,
    )
    title = releases.title(search.connection, search.release)
    return StatisticsRun(
        title, search.criteria, summary, tables, sources, probabilities, search.release_id, stamp
    )


def _sources(search: Search) -> Sources:
    query = search.sql(named_query("statistics/sources"))
    ((names, redshift, i_cor),) = search.connection.execute(query, search.parameters, binary=True)
    if not names:
        raise SqlsError(
            f"release {search.release} has no source quasars under the criteria "
            f"{search.criteria.name}"
        )
    return Sources(names, np.array(redshift), np.array(i_cor))


def _variations(
    assumed: Assumptions, sample: StatisticalSample
) -> Iterator[tuple[str, Assumptions]]:
    for key, galaxies in VELOCITY_FUNCTIONS.items():
        if key != assumed.velocity_function:
            yield (
                f"velocity function of {galaxies.reference}",
                replace(assumed, velocity_function=key),
            )
    if sample.separation_max > _GALAXY_SCALE:
        yield (
            f"separation below {_GALAXY_SCALE} arcsec",
            replace(assumed, separation_max=_GALAXY_SCALE),
        )
    other = 1 if assumed.simulation else _PAPERS_COMPLETENESS
    yield f"completeness {other:g}", replace(assumed, simulation=None, even_completeness=other)


def _variation(name: str, result: Row, baseline: Row) -> Row:
    ours, theirs = result["omega_lambda"], baseline["omega_lambda"]
    shift = None if None in (ours, theirs) else ours - theirs
    shown = _without(result, "omega_lambda_low_95", "omega_lambda_high_95")
    return {"variation": name, **shown, "shift": shift}


def _model_warnings(sources: Sources, probabilities: Array, trial: _Trial) -> Iterator[str]:
    if len(trial.counted) > trial.curve[-1]:
        yield (
            "There are more lenses than any flat universe gives. Unless the sample is small, it "
            "was not chosen as the model assumes, and the intervals mean little."
        )
    if wide := [lens["lens"] for lens in trial.counted if lens["separation"] > _GALAXY_SCALE]:
        yield (
            f"The count includes {counted(len(wide), 'lens', 'lenses')} wider than {_GALAXY_SCALE} "
            f"arcsec, although the model has no groups or clusters: {first_of(wide, 5)}."
        )
    if far := int((sources.redshift > 3).sum()):
        yield (
            f"The luminosity function's slopes may not hold beyond redshift 3, which affects "
            f"{counted(far, 'source quasar')}."
        )
    if probabilities.max() > _LARGEST_SOUND_PROBABILITY:
        k = int(probabilities.argmax())
        yield (
            f"The model holds for small probabilities, but {sources.names[k]} has "
            f"{probabilities[k]:.2f}. Check its redshift and magnitude."
        )


def _by_separation(trial: _Trial, omega_lambda: float) -> list[Row]:
    edges = trial.sample.separation_edges()
    observed, _ = np.histogram([lens["separation"] for lens in trial.counted], edges)
    expected = trial.lensing.by_separation(omega_lambda)
    return _bins("separation", edges, expected=expected, observed=observed)


def _by_redshift(sources: Sources, probabilities: Array, lenses: list[Row]) -> list[Row]:
    """The last bin includes its upper edge."""
    in_bins = sources.redshift.round(6) / _REDSHIFT_BIN  # The rounding undoes single precision.
    first = np.floor(in_bins.min() + 1e-9)
    last = max(np.ceil(in_bins.max() - 1e-9), first + 1)
    edges = np.round(np.arange(first, last + 1) * _REDSHIFT_BIN, 6)

    def count(redshift: Any, weights: Array | None = None) -> Array:
        return np.histogram(np.round(redshift, 6), edges, weights=weights)[0]

    return _bins(
        "redshift",
        edges,
        n_source=count(sources.redshift),
        expected=count(sources.redshift, probabilities),
        observed=count([lens["redshift"] for lens in lenses]),
    )


def _bins(axis: str, edges: Array, **columns: Array) -> list[Row]:
    return [
        {f"{axis}_low": low, f"{axis}_high": high}
        | {name: column[k].item() for name, column in columns.items()}
        for k, (low, high) in enumerate(pairwise(edges.tolist()))
    ]


def _likelihood(trial: _Trial, *, with_fit: bool) -> list[Row]:
    ln_l = likelihood.ln_likelihood(len(trial.counted), trial.curve)
    return [
        {"omega_lambda": x, "expected": number, "ln_likelihood": ln if with_fit else None}
        for x, number, ln in np.column_stack([OMEGA_LAMBDAS, trial.curve, ln_l]).tolist()
    ]


def _without(row: Row, *keys: str) -> Row:
    return {key: cell for key, cell in row.items() if key not in keys}
