"""The ellipsoids against the spheres, and against the images that lenstronomy finds."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from sqls_db.statistics.model.ellipsoids import Ellipsoids, systems_behind
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.model.lens_equation import Lenses
from sqls_db.statistics.model.probability import Lensing
from sqls_db.statistics.model.quasars import OGURI_MARSHALL
from sqls_db.statistics.model.sample import StatisticalSample

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lenstronomy")]

CHOI = VELOCITY_FUNCTIONS["choi"]
REDSHIFTS, MAGNITUDES = np.array([0.6, 1.1, 1.7, 2.2, 3.6]), np.array([19.1, 15, 18, 17, 20.2])


def mu_bar(theta):
    return (1 + np.tanh(1.76 - 1.78 * theta)) / 2


def evenly(dimensions, count):
    return stats.qmc.Sobol(dimensions, seed=0).random(count).T


@pytest.mark.parametrize(
    "sample",
    [
        StatisticalSample(),
        StatisticalSample(1, 20, 10**-0.5, mu_bar),
        StatisticalSample(1, 2, 10**-0.5, mu_bar, lambda t, f: np.outer(t / 2, f)),
    ],
)
def test_without_ellipticity_or_shear_they_are_the_spheres(sample):
    spheres, round_ones = (
        Lensing(REDSHIFTS, MAGNITUDES, CHOI, OGURI_MARSHALL, sample, shapes)
        for shapes in (None, Ellipsoids(0, 0))
    )
    assert round_ones.probabilities(0.74) == pytest.approx(spheres.probabilities(0.74), rel=0.01)
    doubles, quads = round_ones.by_node(0.74).sum(axis=1)
    assert quads < 1e-3 * doubles


@cache
def solver():
    from lenstronomy.LensModel.lens_model import LensModel
    from lenstronomy.LensModel.Solver.lens_equation_solver import LensEquationSolver

    return LensEquationSolver(LensModel(["SIE", "SHEAR"]))


def thrown(axis_ratios, shears, across, up):
    """Sources behind lenses of Einstein radius 1, first in a box around the inner caustic, then around the outer.

    For doubles and for quads: each one's area over pi, magnifications, and distances between its images.
    """
    model, found = solver().lensModel, {False: [], True: []}
    for q, shear, u, v in zip(axis_ratios, shears, across, up, strict=True):
        lens = [
            {"theta_E": 1, "e1": (1 - q) / (1 + q), "e2": 0, "center_x": 0, "center_y": 0},
            {"gamma1": shear.real, "gamma2": shear.imag, "ra_0": 0, "dec_0": 0},
        ]
        around = np.exp(2j * np.pi * np.arange(90) / 90)
        # The inverse magnification of an isothermal lens is linear in 1 / radius.
        at_1, at_2 = (
            1 / model.magnification(r * around.real, r * around.imag, lens) for r in (1, 2)
        )
        critical = around * 2 * (at_2 - at_1) / (2 * at_2 - at_1)
        for is_quad, curve in ((True, critical), (False, 1e-4 * around)):
            width, height = 1.02 * np.abs(model.ray_shooting(curve.real, curve.imag, lens)).max(1)
            x, y = solver().image_position_analytical(
                width * (2 * u - 1),
                height * v,
                lens,
                arrival_time_sort=False,
                Nmeas=100,
                Nmeas_extra=20,
            )
            if len(x) > 1 and (len(x) > 2) == is_quad:
                magnifications, images = np.abs(model.magnification(x, y, lens)), x + 1j * y
                area = 4 * width * height / np.pi / len(across)
                found[is_quad].append((area, magnifications, np.abs(images - images[:, None])))
    return found


def figures(area, total, brightest, separation):
    """The cross section, the same weighted by magnification, and three geometric means."""
    means = (np.exp(np.average(np.log(v), weights=area)) for v in (total, brightest, separation))
    return [area.sum(), area @ np.minimum(total, 30), *means]


def assert_same_systems(ours, theirs):
    """Doubles count from a flux ratio of 0.1, since lenstronomy's solver misses much fainter images."""
    is_bright = ours.is_quad | (ours.magnifications[:, 1] > 0.1 * ours.magnifications[:, 0])
    for is_quad, systems in theirs.items():
        mine = (ours.is_quad == is_quad) & is_bright
        magnifications = ours.magnifications[mine]
        systems = [each for each in systems if is_quad or each[1].min() > 0.1 * each[1].max()]
        expected = np.array([(a, m.sum(), m.max(), apart.max()) for a, m, apart in systems]).T
        assert figures(
            ours.area[mine], magnifications.sum(1), magnifications[:, 0], ours.separation[mine]
        ) == pytest.approx(figures(*expected), rel=0.03)


@pytest.mark.parametrize(
    ("axis_ratio", "shear"), [(0.7, 0j), (0.95, 0.1j), (0.7, 0.04 - 0.03j), (0.3, -0.08 + 0.02j)]
)
def test_one_shape_has_the_cross_sections_and_magnifications_of_lenstronomy(axis_ratio, shear):
    def many(count):
        return np.full(count, axis_ratio), np.full(count, shear)

    ours = systems_behind(Lenses(*many(2**14)), *evenly(2, 2**14))
    assert_same_systems(ours, thrown(*many(4096), *evenly(2, 4096)))


def test_the_whole_cross_section_is_the_area_inside_lenstronomys_outer_caustic():
    lens = [{"theta_E": 1, "e1": 0.3 / 1.7, "e2": 0}, {"gamma1": 0.04, "gamma2": -0.03}]
    around = 1e-4 * np.exp(2j * np.pi * np.arange(1000) / 1000)
    x, y = solver().lensModel.ray_shooting(around.real, around.imag, lens)
    lenses = Lenses(np.full(2**14, 0.7), np.full(2**14, 0.04 - 0.03j))
    area = np.pi * systems_behind(lenses, *evenly(2, 2**14)).area.sum()
    assert area == pytest.approx(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2, rel=0.01)


@pytest.fixture(scope="module")
def population():
    """With the distributions of Oguri & Marshall (2010)."""
    across, up, shape, strength, angle = evenly(5, 8192)
    ellipticity = stats.truncnorm(-0.3 / 0.16, 0.6 / 0.16, 0.3, 0.16).ppf(shape)
    shear = stats.lognorm(0.2 * np.log(10), scale=0.05).ppf(strength) * np.exp(2j * np.pi * angle)
    return thrown(1 - ellipticity, shear, across, up)


def test_all_shapes_together_have_them_too(population):
    assert_same_systems(Ellipsoids().systems(), population)


def test_the_tables_give_what_a_sum_over_lenstronomys_lenses_does(population):
    """The weight is a bias that levels off, as that of a luminosity function does."""

    def weight(magnification):
        return np.minimum(magnification, 12) ** 1.5

    sample = StatisticalSample(
        1, 4, 10**-0.5, mu_bar, lambda t, f: np.outer(t / 4, f), lambda t: 1 / t
    )
    theta = np.geomspace(1, 4, 41)
    theta, step = np.sqrt(theta[1:] * theta[:-1]), np.log(4) / 40
    grid = np.geomspace(0.1, 30, 400)
    ln_depths = np.log(CHOI.depth_per_ln_separation(grid))
    expected = [0, 0]
    for is_quad, systems in population.items():
        for area, magnifications, apart in systems:
            ratio = magnifications.min() / magnifications.max()
            found = 1 / theta if is_quad else (ratio > 10**-0.5) * ratio * theta / 4
            distances = apart[magnifications.argmax()] / apart.max()
            blended = weight(magnifications[distances.argsort()].cumsum())
            bias = blended[0] + mu_bar(np.outer(theta, np.sort(distances)[1:])) @ np.diff(blended)
            depth = np.exp(np.interp(2 * theta / apart.max(), grid, ln_depths))
            expected[is_quad] += area * step * (depth * found * bias).sum()

    magnifications, depths = Ellipsoids().depths(CHOI, sample)
    assert depths.sum(axis=1) @ weight(magnifications) == pytest.approx(expected, rel=0.03)
