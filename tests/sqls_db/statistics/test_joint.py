"""The joint likelihood and the goodness of fit, on mock samples that are made without the model's code."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import peer_statistics as peer
from sqls_db.statistics.model import likelihood
from sqls_db.statistics.model.ellipsoids import Ellipsoids
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.model.joint import JointLikelihood, Lens, goodness_of_fit
from sqls_db.statistics.model.likelihood import OMEGA_LAMBDAS
from sqls_db.statistics.model.probability import Lensing
from sqls_db.statistics.model.quasars import OGURI_MARSHALL
from sqls_db.statistics.model.sample import StatisticalSample

pytestmark = pytest.mark.slow

SAMPLE = StatisticalSample(1, 4, 10**-0.5, lambda theta: (1 + np.tanh(1.76 - 1.78 * theta)) / 2)


class MockUniverse:
    """Galaxies are thrown in front of quasars. A mock sample is a Poisson draw from the lenses that result."""

    def __init__(self, omega_lambda, copies):
        """It has that many copies of 2,000 quasars, since the bias is worked out for each."""
        self.rng = rng = np.random.default_rng(0)
        z, i = rng.uniform(0.6, 2.2, 2000), 19.1 + np.log10(rng.uniform(1e-3, 1, 2000)) / 0.8
        self.lensing = Lensing(
            np.tile(z, copies),
            np.tile(i, copies),
            VELOCITY_FUNCTIONS["choi"],
            OGURI_MARSHALL,
            SAMPLE,
        )
        self.curve = self.lensing.expected(OMEGA_LAMBDAS)

        redshifts, shape = np.linspace(0, 2.2, 441), (len(z), 1000)
        distances = np.array([peer.distance(each, 1 - omega_lambda) for each in redshifts])
        source, (density, v_star, alpha, beta) = (
            np.interp(z, redshifts, distances)[:, None],
            peer.CHOI,
        )
        lens = source * rng.random(shape)
        velocity = rng.uniform(120, 480, shape)
        y = (1 - 10**-0.5) / (1 + 10**-0.5) * (1 - rng.random(shape))
        einstein = 4 * np.pi * (velocity / peer.C) ** 2 * (1 - lens / source)
        theta = 2 * einstein / peer.ARCSEC
        total, brighter = np.array(
            [
                peer.luminosity_function(*quasar, 0)(np.array([2 / ys, 1 / ys + 1]), np.log10)
                for *quasar, ys in zip(z, i, y, strict=True)
            ]
        ).swapaxes(0, 1)
        weight = density * stats.gengamma(alpha / beta, beta, scale=v_star).pdf(velocity)
        weight *= (lens * einstein) ** 2 * 2 * np.pi * y * ((theta > 1) & (theta < 4))
        weight *= brighter + SAMPLE.mu_bar(theta) * (total - brighter)
        weight *= copies * source * 360 * y.max() / shape[1]  # the volume that was sampled
        self._summed, self._theta = weight.cumsum(), theta
        self._lens_redshift = np.interp(lens, distances, redshifts)

    def sample(self):
        """Two in three have a lens redshift."""
        expected = self._summed[-1]
        drawn = self._summed.searchsorted(self.rng.uniform(0, expected, self.rng.poisson(expected)))
        return [
            Lens(k // 1000, self._theta.flat[k], self._lens_redshift.flat[k] if k % 3 else None)
            for k in drawn.tolist()
        ]

    def joint(self, lenses):
        return JointLikelihood(self.lensing, self.curve, lenses)


@pytest.fixture(scope="module")
def universe():
    return MockUniverse(0.74, 25)


@pytest.mark.parametrize(("truth", "copies"), [(0.74, 12), (0.5, 60)])
def test_500_mocks_hold_the_truth_as_often_as_they_say_and_fit_uniformly_well(truth, copies):
    universe = MockUniverse(truth, copies)
    mocks = [universe.joint(universe.sample()) for _ in range(500)]
    fits = [likelihood.fit_curve(mock.ln_likelihood) for mock in mocks]

    def coverage(intervals):
        return np.mean([low <= truth <= high for low, high in intervals])

    assert 0.63 <= coverage(fit.interval_68 for fit in fits) <= 0.73
    assert 0.92 <= coverage(fit.interval_95 for fit in fits) <= 0.98
    goodness = [goodness_of_fit(mock.comparisons()) for mock in mocks]
    assert stats.kstest(goodness, "uniform").pvalue > 0.01


def test_it_is_the_sum_over_lenses_that_one_would_write_down(universe):
    lenses = [Lens(3, 1.2, 0.3), Lens(8, 2.9), Lens(11, 1.7, 0.45)]
    _, v_star, alpha, beta = peer.CHOI

    def ln_l(omega_lambda):
        found = -universe.lensing.probabilities(omega_lambda).sum()
        for lens in lenses:
            source = peer.distance(universe.lensing.redshift[lens.quasar], 1 - omega_lambda)
            if lens.lens_redshift is None:
                found += 3 * np.log(source)
                continue
            near, far = (
                peer.distance(lens.lens_redshift + dz, 1 - omega_lambda) for dz in (0, 1e-5)
            )
            v = peer.C * np.sqrt(lens.separation * peer.ARCSEC / (8 * np.pi * (1 - near / source)))
            found += np.log(near**2 * (far - near) * v**alpha) - (v / v_star) ** beta
        return found

    ours = universe.joint(lenses).ln_likelihood[[0, 60, 148, 190]]
    assert np.diff(ours) == pytest.approx(
        np.diff([ln_l(x) for x in (0, 0.3, 0.74, 0.95)]), abs=0.02
    )


@pytest.mark.parametrize(
    ("quantity", "is_kept"),
    [
        ("source redshifts", lambda lens, z: z < 1.5),
        ("separations", lambda lens, z: lens.separation > 2),
        ("lens redshifts", lambda lens, z: (lens.lens_redshift or 9) < 0.3),
    ],
)
def test_a_biased_sample_fits_poorly_and_the_cause_is_named(universe, quantity, is_kept):
    lenses = [lens for _ in range(8) for lens in universe.sample()]
    lenses = [lens for lens in lenses if is_kept(lens, universe.lensing.redshift[lens.quasar])]
    comparisons = universe.joint(lenses[:25]).comparisons()
    assert goodness_of_fit(comparisons) < 0.01
    assert min(comparisons, key=lambda each: each.p_value).quantity == quantity


def test_a_lens_redshift_behind_its_quasar_is_named_and_not_used(universe):
    lenses = universe.sample()
    wrong, without = (universe.joint([*lenses, Lens(0, 1.5, z)]) for z in (2.5, None))
    assert wrong.unexplained == [len(lenses)]
    assert wrong.ln_likelihood == pytest.approx(without.ln_likelihood)


def test_the_number_of_quads_is_tested_as_a_binomial():
    narrow = StatisticalSample(1.49, 1.51, 10**-0.5)
    quasar = np.array([1.5]), np.array([18.0])
    lensing = Lensing(*quasar, VELOCITY_FUNCTIONS["choi"], OGURI_MARSHALL, narrow, Ellipsoids())
    doubles, quads = lensing.by_node(0.74).sum(axis=1)
    lenses = [Lens(0, 1.5, None, is_quad) for is_quad in [True] * 8 + [False, False, None]]
    found = JointLikelihood(lensing, lensing.expected(OMEGA_LAMBDAS), lenses).comparisons()[-1]
    number = stats.binom(10, quads / (doubles + quads))
    assert (found.quantity, found.lenses) == ("number of quads", 10)
    assert found.p_value == pytest.approx(2 * number.sf(8) + number.pmf(8), rel=0.01)
