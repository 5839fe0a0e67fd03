import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.photo_check import agreement
from sqls_db.sdss import TYPICAL_FIELD
from sqls_db.selection_function.simulator import galaxies, lenses, photo, probability, render
from sqls_db.selection_function.simulator.conditions import Conditions
from sqls_db.selection_function.simulator.resampling import STAMP

CONDITIONS = Conditions(*np.array(list(TYPICAL_FIELD.values())))
# Separation and f_quad from the paper's Table 2, in its order.
TABLE_2 = [
    (2.43, 0.17),
    (1.81, 0.47),
    (14.6, 0.23),
    (1.44, 0.31),
    (2.53, 0.56),
    (2.19, 0.59),
    (2.13, 0.47),
    (1.29, 0.20),
    (0.42, 0.49),
    (2.10, 0.49),
    (1.35, 0.71),
    (2.56, 0.62),
    (1.38, 0.92),
    (2.26, 0.82),
    (3.26, 0.79),
    (1.83, 0.31),
    (3.25, 0.31),
    (3.24, 0.09),
    (0.55, 0.53),
    (1.29, 0.03),
]


def test_the_quads_have_the_separations_and_flux_ratios_of_table_2():
    assert [quad.type for quad in lenses.quads()] == ["fold"] * 10 + ["cross"] * 6 + ["cusp"] * 4
    for quad, (separation, f_quad) in zip(lenses.quads(), TABLE_2, strict=True):
        assert quad.separation == pytest.approx(separation, rel=0.015), quad.name
        # The table's 0.17 for PG 1115+080 is that of image B, though C lies further from A1.
        image = 3 if quad.name == "PG1115+080" else np.abs(quad.positions).argmax()
        assert quad.fluxes[image] == pytest.approx(f_quad, abs=0.035), quad.name
    assert lenses.canonical_name("SDSS J0924+0129") == "SDSSJ0924+0219"


def measure(*sources, galaxy=None, count=40):
    """Sources are (arcsec east, nanomaggies), with a perfectly known PSF."""
    places = np.tile([18 + 18.3j + east / 0.396 for east, _ in sources], (count, 1))
    fluxes = np.tile(np.array([flux for _, flux in sources], float)[:, None], (count, 1, 5))
    scene = render.Scene(places, fluxes, np.tile([1.0, 0, 0], (count, 5, 1)), galaxy)
    images = render.add_noise(
        render.render(scene, slice(None), CONDITIONS), CONDITIONS, np.random.default_rng(1)
    )
    field = photo.Photo(
        render.model_psf(CONDITIONS), CONDITIONS.sky_variance, CONDITIONS.flux_per_electron
    )
    return field.measure(images)


def test_a_star_is_measured_as_one_with_honest_errors():
    found = measure((0, 8), count=300)
    star = np.hypot(found.x - 18, found.y - 18.3) < 0.5  # Noise makes a rare second peak.
    assert star.sum() == 300 > 0.98 * len(star)
    assert np.mean(found.objc_type[star] == 6) > 0.97  # At 20.2 mag, noise can pass for a galaxy.
    assert np.median(found.flux[star], axis=0) == pytest.approx([8] * 5, rel=0.015)
    scatter = found.flux[star].std(axis=0) / found.flux_err[star].mean(axis=0)
    assert (
        0.5 < scatter.min() < scatter.max() < 1.1
    )  # Errors allow for a wrong PSF; this one is right.
    assert np.mean(found.star_lnl < np.log(0.04)) < 0.02


def test_a_close_pair_is_one_extended_object_and_a_wide_one_is_two_stars():
    close = measure((-0.6, 40), (0.6, 40))
    assert (len(close.system), set(close.objc_type)) == (40, {3})
    assert close.star_lnl.max() < -10
    wide = measure((-1.5, 60), (1.5, 20))
    assert (len(wide.system), set(wide.objc_type)) == (80, {6})
    assert np.median(wide.flux.reshape(40, 2, 5), axis=0) == pytest.approx(
        np.array([[60] * 5, [20] * 5]), rel=0.03
    )


def test_a_galaxy_is_typed_as_one_and_blank_sky_holds_nothing():
    galaxy = tuple(np.array([entry] * 40) for entry in (18 + 18j, [40.0] * 5, 3.0, 0.7, 1.0))
    assert set(measure((0, 1e-3), galaxy=galaxy).objc_type) == {3}
    assert len(measure((0, 1e-3)).system) == 0


def test_galaxy_models_hold_half_their_light_within_their_radius():
    for profile, radius in (("exp", 5), ("dev", 3.5)):
        image = np.fft.fftshift(np.fft.irfft2(galaxies.spectrum(profile, radius, 1, 0)))
        distance = np.hypot(*(np.indices(image.shape) - galaxies.GRID // 2))
        assert image[distance <= radius].sum() == pytest.approx(0.53, abs=0.05)
    assert render.model_psf(CONDITIONS).shape == (5, STAMP, STAMP)


def test_star_l_is_the_chi_squared_tail_and_never_underflows():
    chi2 = np.array([0.5, 30, 100, 900])
    assert photo.ln_tail_probability(chi2, 30) == pytest.approx(
        stats.chi2.logsf(chi2, 30), abs=1e-9
    )
    assert photo.ln_tail_probability(np.array([1e6]), 30) == pytest.approx(-5e5, rel=1e-3)


def test_lensing_probability_follows_the_integral_over_isothermal_spheres():
    distance = (
        299_792.458 / 70 * integrate.quad(lambda z: (0.3 * (1 + z) ** 3 + 0.7) ** -0.5, 0, 2)[0]
    )
    sigma = np.arange(1, 800.0)
    number = 1.4e-3 * stats.gengamma(6.5 / 1.93, 1.93, scale=88.8).pdf(sigma)

    def cross_sections(d):
        return np.sum(
            number * np.pi * (4 * np.pi * (sigma / 299_792.458) ** 2 * (1 - d / distance) * d) ** 2
        )

    def per_magnitude(m):
        return 1 / (10 ** (-0.924 * m) + 10 ** (-0.18 * m))

    def bias(i):
        absolute = i + 0.255 - 5 * np.log10(3 * distance) - 25 + 1.25 * np.log10(3)
        m = absolute - (-21.61 - 2.5 * (1.39 * 2 - 0.29 * 4))
        lensed = integrate.quad(lambda y: 2 * y * per_magnitude(m + 2.5 * np.log10(2 / y)), 0, 1)
        return lensed[0] / per_magnitude(m)

    depth = integrate.quad(cross_sections, 0, distance)[0]
    weights = probability.lensing_probability(np.array([2.0, 2.0]), np.array([17.0, 19.0]))
    assert weights == pytest.approx([depth * bias(17), depth * bias(19)], rel=1e-3)


@pytest.mark.slow
def test_the_measuring_step_agrees_with_photo_on_the_real_field(shared):
    found = agreement(shared / "data")
    assert found["rms about it, mag"] < 0.03
    assert found["same type"] >= 0.9
    assert found["rank correlation of ln star_L in i"] >= 0.9
