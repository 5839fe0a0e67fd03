"""The lensing model against closed forms, an independent integration, and thrown sources."""

import numpy as np
import pytest
from scipy import special, stats

from benchmarks import peer_statistics as peer
from sqls_db.statistics.model import likelihood
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.model.likelihood import OMEGA_LAMBDAS
from sqls_db.statistics.model.probability import Lensing
from sqls_db.statistics.model.quasars import (
    OGURI_MARSHALL,
    LuminosityFunction,
    built_in_k_correction,
)
from sqls_db.statistics.model.sample import StatisticalSample

CHOI = VELOCITY_FUNCTIONS["choi"]
# Equal numbers in each magnitude, so that magnification changes nothing.
UNBIASED = LuminosityFunction("flat", -1, -1, np.zeros_like, 0.3, 0.7)
SAMPLE = StatisticalSample(1, 20, 10**-0.5, lambda theta: (1 + np.tanh(1.76 - 1.78 * theta)) / 2)


@pytest.mark.parametrize(("name", "galaxies"), [("choi", peer.CHOI), ("bernardi", peer.BERNARDI)])
def test_without_bias_or_limits_it_is_the_closed_form_of_turner_1990(name, galaxies):
    density, v_star, alpha, beta = galaxies
    moment = (
        (v_star / peer.C) ** 4 * special.gamma((alpha + 4) / beta) / special.gamma(alpha / beta)
    )
    redshifts = np.array([0.013, 0.6, 1.37, 2.2, 5.4])
    lensing = Lensing(
        redshifts, np.full(5, 18.0), VELOCITY_FUNCTIONS[name], UNBIASED, StatisticalSample()
    )
    omega_lambdas = np.array([0, 0.33, 0.74, 0.985, 1])
    for omega_lambda, expected in zip(omega_lambdas, lensing.expected(omega_lambdas), strict=True):
        distances = np.array([peer.distance(z, 1 - omega_lambda) for z in redshifts])
        depth = 16 * np.pi**3 * density * moment * distances**3 / 30
        assert lensing.probabilities(omega_lambda) == pytest.approx(depth, rel=1e-3)
        assert expected == pytest.approx(depth.sum(), rel=1e-3)


def test_it_agrees_with_sources_thrown_behind_random_lenses():
    rng, count = np.random.default_rng(1), 2_000_000
    z, i, source = 1.7, 18.0, peer.distance(1.7, 0.26)
    field = 6 * peer.ARCSEC  # the radius within which sources are thrown
    density, v_star, alpha, beta = peer.CHOI
    lens = source * rng.random(count) ** (1 / 3)
    velocity = stats.gengamma(alpha / beta, beta, scale=v_star).rvs(count, rng)
    offset = field * rng.random(count)  # crowded to the center, which the weight takes back
    weight = 2 * offset / field * density * np.pi * field**2 * source**3 / 3

    einstein = 4 * np.pi * (velocity / peer.C) ** 2 * (source - lens) / source
    split = offset < einstein
    einstein, offset, weight = einstein[split], offset[split], weight[split]
    outer, inner = offset + einstein, offset - einstein  # the solutions of the lens equation
    brighter, fainter = outer / offset, -inner / offset
    theta = (outer - inner) / peer.ARCSEC
    bias = np.vectorize(peer.luminosity_function(z, i, 0))
    mu_bar = SAMPLE.mu_bar(theta)
    weight *= mu_bar * bias(brighter + fainter) + (1 - mu_bar) * bias(brighter)
    weight *= (fainter / brighter > 10**-0.5) / count

    edges = SAMPLE.separation_edges()[:7]
    thrown, variance = (np.histogram(theta, edges, weights=w)[0] for w in (weight, weight**2))
    ours = Lensing(np.array([z]), np.array([i]), CHOI, OGURI_MARSHALL, SAMPLE).by_separation(0.74)
    assert (np.abs(ours[:6] - thrown) < 3 * np.sqrt(variance)).all()
    assert abs(ours[:6].sum() - thrown.sum()) < 3 * np.sqrt(variance.sum()) < 0.04 * thrown.sum()


def test_a_quasars_probability_does_not_depend_on_the_others():
    z, i = np.array([0, 0.6, 1.5, 2.2, 6]), np.array([17, 19.1, 15, 17.3, 22])
    together = Lensing(z, i, CHOI, OGURI_MARSHALL, SAMPLE).probabilities(0.74)
    assert together[0] == 0
    theirs = [peer.probability(*quasar, 0, 0.74) for quasar in zip(z[1:], i[1:], strict=True)]
    assert together[1:] == pytest.approx(theirs, rel=2e-3)


def test_the_intervals_of_500_mock_samples_of_dr3s_size_hold_the_truth_as_often_as_they_say():
    quasars, truth = 23_315, 0.74
    rng = np.random.default_rng(0)
    z, i = rng.uniform(0.6, 2.2, quasars), 19.1 + np.log10(rng.uniform(1e-3, 1, quasars)) / 0.8
    lensing = Lensing(z, i - built_in_k_correction().at(z), CHOI, OGURI_MARSHALL, SAMPLE)
    probabilities, curve = lensing.probabilities(truth), lensing.expected(OMEGA_LAMBDAS)
    counts = [int((rng.random(quasars) < probabilities).sum()) for _ in range(500)]
    fits = [likelihood.fit(count, curve) for count in counts]

    def coverage(intervals):
        return np.mean([low is not None and low <= truth <= high for low, high in intervals])

    assert 0.62 <= coverage(fit.interval_68 for fit in fits) <= 0.76
    assert 0.92 <= coverage(fit.interval_95 for fit in fits) <= 0.98


def test_the_exact_coverage_swings_about_68_percent_since_counts_are_whole():
    curve, counts = 400**OMEGA_LAMBDAS, np.arange(1, 200)
    low, high = np.array([likelihood.fit(n, curve).interval_68 for n in counts.tolist()]).T
    truths = np.linspace(np.log(10), np.log(100), 1000)[:, None] / np.log(400)
    holds = (low <= truths) & (truths <= high)
    coverage = (stats.poisson.pmf(counts, 400**truths) * holds).sum(axis=1)
    assert coverage.mean() == pytest.approx(0.683, abs=0.005)
    assert coverage.min() > 0.61 and coverage.max() < 0.755


def test_the_fit_by_hand_and_where_no_universe_gives_the_count():
    curve = 2 * 50**OMEGA_LAMBDAS  # from 2 to 100 lenses

    def lenses(interval):
        return [2 * 50**end for end in interval]

    fit = likelihood.fit(9, curve)
    assert 2 * 50**fit.omega_lambda == pytest.approx(9)
    for interval, drop in ((fit.interval_68, 0.5), (fit.interval_95, 1.92)):
        ends = stats.poisson.logpmf(9, lenses(interval))
        assert stats.poisson.logpmf(9, 9) - ends == pytest.approx([drop, drop], abs=1e-3)
    none = likelihood.fit(0, curve)
    assert (none.omega_lambda, none.interval_68) == (None, (None, None))
    assert lenses(none.interval_95) == pytest.approx([2, 2.996], abs=1e-3)
    assert likelihood.fit(105, curve).interval_68[1] == 1
    assert likelihood.fit(200, curve) == likelihood.OmegaLambdaFit()


def test_the_built_in_k_correction_is_close_to_that_of_richards_2006(shared):
    redshift, theirs = np.loadtxt(shared / "data/spectra/kcorr_i_richards2006.txt").T
    difference = (built_in_k_correction().at(redshift) - (theirs - theirs[0]))[60:221]
    assert np.abs(difference).max() < 0.11 and abs(difference.mean()) < 0.03
