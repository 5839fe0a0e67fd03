import json

import numpy as np
import pytest
from astropy.io import fits
from support import call

from sqls_db.imaging.two_psf import Stamp, fit_pair

NOISE = 0.02


def gaussian(x, y, size=41, width=1.4):
    rows, columns = np.indices((size, size))
    return np.exp(-((columns - x) ** 2 + (rows - y) ** 2) / (2 * width**2)) / (2 * np.pi * width**2)


def stamp(*sources, seed=0):
    """Each source is flux, column, row. East is to the left."""
    data = sum(flux * gaussian(x, y) for flux, x, y in sources) + 0.3
    noisy = np.random.default_rng(seed).normal(data, NOISE)
    return Stamp(noisy, np.full(data.shape, NOISE), gaussian(12, 12, 25), 20, 20)


PAIR = (40, 20.3, 19.6), (16, 18.3, 21.6)  # 2 pixels east, 2 north: 1.120 arcsec, 0.995 mag


def test_fits_scatter_around_the_truth_by_their_stated_errors():
    found = [fit_pair(stamp(*PAIR, seed=seed)) for seed in range(40)]
    for key, truth in (("separation", 1.120), ("delta_mag", 0.995), ("position_angle", 45)):
        pulls = [(getattr(fit, key) - truth) / getattr(fit, f"{key}_err") for fit in found]
        assert abs(np.mean(pulls)) < 0.5
        assert 0.7 < np.std(pulls) < 1.4
    assert np.mean([fit.chi2_double / fit.dof for fit in found]) == pytest.approx(1, abs=0.02)


def test_a_single_star_converges_to_no_real_pair():
    for seed in range(20):
        fit = fit_pair(stamp((40, 20.2, 20.4), seed=seed))
        assert fit.status == "ok"
        assert fit.separation < 0.4 or fit.delta_mag > 2.2
        assert 0 <= fit.chi2_single - fit.chi2_double < 20


def test_a_bright_unrelated_neighbor_is_taken_out():
    fit = fit_pair(stamp(*PAIR, (900, 31, 17)))
    assert (fit.separation, fit.delta_mag) == pytest.approx((1.12, 0.995), abs=0.05)
    assert np.isnan(fit.images[0][17, 31])


def test_blank_sky_and_masked_targets_are_flagged():
    assert fit_pair(stamp((0, 20, 20))).status == "flagged"
    hidden = stamp(*PAIR)
    hidden.data[:21] = np.nan
    assert fit_pair(hidden).status == "flagged"


def fit_stamp(*arguments, ok=True):
    return call("sqls_db.cli", "fit-stamp", *arguments, ok=ok)


def test_fit_stamp_finds_the_published_separation_of_fbq_0951(shared, tmp_path):
    found = json.loads(
        fit_stamp(shared / "data/images/FBQ0951/i_sci.fits", "--json", "--plot", "fit.png").out
    )
    assert found["separation"] == pytest.approx(1.09, abs=0.06)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("case", "galfit"),
    [
        ("injected_1.0arcsec_dm0.75_u", (1.032, 0.64)),
        ("injected_1.0arcsec_dm0.75_i", (0.919, 0.82)),
        ("real_pair_2.6arcsec_i", (2.705, 1.27)),
    ],
)
def test_fit_stamp_agrees_with_galfit_on_the_same_pixels(shared, case, galfit):
    folder = shared / "data/galfit/two_psf_v2" / case
    found = json.loads(
        fit_stamp(
            folder / "data.fits",
            "--psf",
            folder / "psf.fits",
            "--sigma",
            folder / "sigma.fits",
            "--json",
        ).out
    )
    assert (found["separation"], found["delta_mag"]) == pytest.approx(galfit, abs=0.04)


def test_fit_stamp_takes_a_pixel_scale_and_names_bad_files(tmp_path):
    fits.writeto("pair.fits", stamp(*PAIR).data)
    fits.writeto("psf.fits", gaussian(12, 12, 25))
    found = json.loads(
        fit_stamp("pair.fits", "--psf", "psf.fits", "--pixel-scale", 0.198, "--json").out
    )
    assert found["separation"] == pytest.approx(0.56, abs=0.02)
    (tmp_path / "text.fits").write_text("not an image")
    assert "text.fits: cannot be read" in fit_stamp("text.fits", ok=False).err
    assert "psf.fits: its shape" in fit_stamp("pair.fits", "--sigma", "psf.fits", ok=False).err


@pytest.mark.parametrize(
    ("axes", "matrix", "center", "expected"),
    [
        (("RA---TAN", "DEC--TAN"), [[-1, 0], [0, -1]], (150, 20), 135),
        (("DEC--TAN", "RA---TAN"), [[0, -1], [-1, 0]], (20, 150), 135),
        # At the Galactic center, Galactic north is 58.6 degrees west of north.
        (("GLON-TAN", "GLAT-TAN"), [[-1, 0], [0, -1]], (0, 0), 135 - 58.6),
    ],
)
def test_the_position_angle_is_east_of_north_whatever_the_wcs(axes, matrix, center, expected):
    header = fits.Header()
    for i in (0, 1):
        header.update({f"CTYPE{i + 1}": axes[i], f"CRVAL{i + 1}": center[i], f"CRPIX{i + 1}": 21})
        header.update({f"CD{i + 1}_{j + 1}": matrix[i][j] * 0.396 / 3600 for j in (0, 1)})
    fits.writeto("pair.fits", stamp(*PAIR).data, header)
    fits.writeto("psf.fits", gaussian(12, 12, 25))
    found = json.loads(fit_stamp("pair.fits", "--psf", "psf.fits", "--json").out)
    assert found["position_angle"] == pytest.approx(expected, abs=1)
    assert found["separation"] == pytest.approx(1.12, abs=0.03)
