"""One synthetic pair in the conventions of real surveys: 1.2 arcsec, 0.7 mag, at position angle 60."""

import json
import os
import random

import numpy as np
import pytest
from astropy.io import fits
from scipy import ndimage
from support import call

FWHM, SKY_NOISE = 1.0, 5.0


def moffat(shape, x, y, fwhm):
    rows, columns = np.indices(shape)
    core = fwhm**2 / (4 * (2 ** (1 / 3) - 1))
    return 2 / (np.pi * core) * (1 + ((columns - x) ** 2 + (rows - y) ** 2) / core) ** -3


def to_sky(scale=0.25, turn=0, mirror=1):
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    return scale * np.array([[cos, -sin], [sin, cos]]) @ np.diag([-mirror, 1])


def light(matrix=None, shape=(49, 49), flux=20_000):
    matrix = to_sky() if matrix is None else matrix
    fwhm, (y, x) = FWHM / np.sqrt(abs(np.linalg.det(matrix))), (np.array(shape) - 1) / 2
    dx, dy = np.linalg.solve(matrix, 1.2 * np.array([np.sin(np.pi / 3), np.cos(np.pi / 3)]))
    return flux * (moffat(shape, x, y, fwhm) + 10**-0.28 * moffat(shape, x + dx, y + dy, fwhm))


def pair(seed=0):
    return np.random.default_rng(seed).normal(light(), SKY_NOISE)


def wcs(matrix=None, form="CD", **more):
    matrix = to_sky() if matrix is None else matrix
    header = fits.Header({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 150, "CRVAL2": 30})
    header.update(CRPIX1=25, CRPIX2=25, **more)
    for (i, j), step in np.ndenumerate(matrix):
        key = {"CD": f"CD{i + 1}_{j + 1}", "old PC": f"PC00{i + 1}00{j + 1}"}.get(
            form, f"PC{i + 1}_{j + 1}"
        )
        header[key] = step / 3600 if form == "CD" else step
    if form != "CD":
        size = 1 if form == "arcsec" else 1 / 3600
        header.update(CDELT1=size, CDELT2=size)
    if form == "arcsec":
        header.update(CUNIT1="arcsec", CUNIT2="arcsec", CRVAL1=150 * 3600, CRVAL2=30 * 3600)
    return header


def save(name, data, header=None):
    fits.writeto(name, data, header, overwrite=True)
    return name


def psf(scale=0.25, size=31):
    return moffat((size, size), size // 2, size // 2, FWHM / scale)


def fit(*arguments, ok=True):
    """The numbers, or None after a refusal, and what was said."""
    done = call("sqls_db.cli", "fit-stamp", *arguments, "--json", ok=ok)
    return json.loads(done.out) if done.status == 0 else None, done.err


def is_the_pair(found, has_north=True):
    angle = found["position_angle"]
    return (
        abs(found["separation"] - 1.2) < 0.04
        and abs(found["delta_mag"] - 0.7) < 0.07
        and (abs(angle - 60) < 2 if has_north else angle is None)
    )


CASES = [
    ("pair.fits --psf psf.fits", None),
    ("sci_and_err.fits --psf psf.fits --sigma sci_and_err.fits", "[ERR], as a sigma map"),
    ("sci_and_err.fits[1] --psf psf.fits --sigma sci_and_err.fits[err]", None),
    ("pair.fits --psf psf.fits --sigma weight.fits", "As a weight map it agrees"),
    ("pair.fits --psf psf.fits --weight weight.fits", None),
    ("wcs_in_primary.fits --psf psf.fits", None),
    ("pixscale_keyword.fits --psf psf.fits", "no position angle on the sky"),
    ("lookup_distortion.fits", None),
    ("pair.fits --psf psf_oversampled.fits", "It is resampled"),
    ("pair.fits --psf psf_with_sky.fits", "flat sky of 1000"),
    ("asinh_scaled.fits", None),
    ("zero_padded.fits --psf psf.fits", "735 pixels left out"),
    ("grz_cube.fits --band r", None),
]


@pytest.mark.parametrize(("command", "notice"), CASES)
def test_each_shared_cutout_gives_the_pair(shared, monkeypatch, command, notice):
    monkeypatch.chdir(shared / "cases/cutouts")
    found, said = fit(*command.split())
    assert found["status"] == "ok" and is_the_pair(found, has_north="pixscale" not in command)
    assert found["delta_mag_err"] == pytest.approx(0.006, rel=0.2)
    assert notice in said if notice else not said


def test_the_other_shared_cutouts_end_in_a_message_or_a_fit(shared, monkeypatch):
    monkeypatch.chdir(shared / "cases/cutouts")
    assert "its WCS has no pixel scale" in fit("wcs_without_scale.fits", ok=False)[1]
    assert is_the_pair(fit("wcs_without_scale.fits", "--pixel-scale", 0.25)[0], has_north=False)
    assert "--band: g, r, z" in fit("grz_cube.fits", ok=False)[1]
    assert fit("close_neighbor.fits", "--reach", 1)[0]["delta_mag"] > 3  # no pair within the reach


def test_an_assumed_scale_is_said_and_gives_no_angle_on_the_sky():
    found, said = fit(save("i.fits", pair()), "--psf", save("p.fits", psf()))
    assert "Warning: i.fits: its header gives no pixel scale" in said
    assert (found["separation"], found["image_angle"]) == pytest.approx(
        (1.2 * 0.396 / 0.25, 60), rel=0.01
    )
    assert found["position_angle"] is None


def test_mistakes_about_files_are_named():
    save("i.fits", pair(), wcs())
    for options, cause in (
        (["i.fits[ERR]"], "it has no image ERR. Its images are: PRIMARY"),
        (["i.fits", "--sigma", "i.fits"], "the image itself"),
        (["i.fits", "--variance", save("other.fits", pair(1))], "no variance map"),
        (["i.fits", "--sigma", "a", "--weight", "b"], "only one of"),
        (
            [save("r.fits", pair(), wcs(FILTER="r.00000")), "--band", "g"],
            "no band g. Its bands are: r",
        ),
    ):
        assert cause in fit(*options, ok=False)[1]
    assert "the PSF is the image itself" in fit("i.fits", "--psf", "i.fits")[1]


def test_a_count_rate_has_the_errors_of_its_counts():
    counts = np.random.default_rng(0).poisson(light() + 25).astype(float)
    options = ("--psf", save("p.fits", psf()))
    usual, _ = fit(save("i.fits", counts / 2, wcs(GAIN=2)), *options)
    assert usual["chi2_double"] / usual["dof"] == pytest.approx(1, abs=0.15)
    for unit, gain in (("ELECTRONS/S", 1), ("adu / s", 2), ("counts s-1", 2)):
        header = wcs(BUNIT=unit, EXPTIME=600, GAIN=2)
        found, _ = fit(save("i.fits", counts / gain / 600, header), *options)
        for key in ("delta_mag", "delta_mag_err", "separation_err", "chi2_double"):
            assert found[key] == pytest.approx(usual[key], rel=1e-3)


def test_a_model_without_noise_is_fitted_without_doubts():
    options = ("--psf", save("p.fits", psf(size=101)))
    for noise in ((), ("--sigma", save("s.fits", np.full((49, 49), 5.0)))):
        found, said = fit(save("i.fits", light(), wcs()), *options, *noise)
        assert (found["status"], said, is_the_pair(found)) == ("ok", "", True)


UNDECLARED = {
    "asinh": lambda image: np.arcsinh(image / 10),
    "soft asinh": lambda image: np.arcsinh(image / 50),
    "logarithm": lambda image: np.log(image + 100),
    "square": lambda image: (image + 50) ** 2,
    "negative": lambda image: -image,
    "sloping sky": lambda image: image + 4 * np.arange(image.shape[1]),
}


@pytest.mark.parametrize("with_psf", [False, True])
@pytest.mark.parametrize("form", UNDECLARED)
def test_a_form_that_no_header_declares_is_doubtful_or_refused(form, with_psf):
    options = ["--psf", save("p.fits", psf())] * with_psf
    found, said = fit(save("i.fits", UNDECLARED[form](pair()), wcs()), *options, ok=None)
    assert found is None or (found["status"] == "doubtful" and found["note"] in said)


@pytest.mark.parametrize("scale", [0.0625, 0.125, 0.2, 0.33, 0.5])
def test_a_psf_on_other_pixels_that_does_not_say_so_is_doubtful(scale):
    found, _ = fit(save("i.fits", pair(), wcs()), "--psf", save("p.fits", psf(scale, 61)))
    assert found["status"] == "doubtful"


class Written:
    """The pair in conventions that `chance` picks. `is_declared` unless a header hides one."""

    def __init__(self, seed):
        self.chance, self.rng = random.Random(seed), np.random.default_rng(seed)
        self.is_declared, self.options, pick = True, [], self.chance.choice
        self.scale = pick([0.1, 0.168, 0.25, 0.262, 0.33])
        turn = pick([0, 0, 90, self.chance.uniform(0, 360)])
        self.matrix = to_sky(self.scale, turn, pick([1, -1]))
        shape = [round(pick([10, 13, 20]) / self.scale) for _ in range(2)]
        model = light(self.matrix, shape, pick([10_000, 40_000]) * 0.25 / self.scale)
        self.header = self.scale_keywords()
        image, sigma = self.observed(model)
        self.write(*self.encoded(image, sigma))
        self.write_psf()

    def sometimes(self, share=0.25):
        return self.chance.random() < share

    def scale_keywords(self):
        form = self.chance.choice(
            ["CD", "CD", "PC", "old PC", "arcsec", "PIXSCALE", "SECPIX", "option", "none"]
        )
        self.has_north = form not in ("PIXSCALE", "SECPIX", "option", "none")
        self.is_declared &= form != "none"
        self.options += ["--pixel-scale", self.scale] * (form == "option")
        return (
            wcs(self.matrix, form)
            if self.has_north
            else fits.Header({form: self.scale} if form.isupper() else {})
        )

    def observed(self, model):
        has_photon_noise = self.sometimes(0.5)
        sigma = np.sqrt(SKY_NOISE**2 + model * has_photon_noise / 4)
        noise = self.rng.standard_normal(model.shape)
        if self.sometimes():  # as after resampling
            noise = ndimage.gaussian_filter(noise, 0.4)
        unit, factor = self.chance.choice(
            [("adu", 1), ("adu/s", 1 / 300), ("nanomaggy", 1e-3), ("Jy", 1e-9)]
        )
        self.header.update(BUNIT=unit, EXPTIME=300)
        self.header.update({"GAIN": 4} if has_photon_noise else {})
        return (model + sigma * noise + self.chance.choice([0, 1000, -40])) * factor, sigma * factor

    def encoded(self, image, sigma):
        sky, soft = np.median(image), sigma.min()
        if self.sometimes(0.12):
            stretch = self.chance.choice(list(UNDECLARED.values()))
            image, self.is_declared = stretch((image - sky) / soft * SKY_NOISE), False
        elif self.sometimes():
            self.header.update(BSOFTEN=soft, BOFFSET=sky)
            image = np.arcsinh((image - sky) / (2 * soft)) * 2.5 / np.log(10)
        if self.sometimes(0.4):
            edge = np.s_[:, : self.chance.choice([1, 2, image.shape[1] // 4])]
            image[edge] = self.chance.choice(
                [0, np.nan] if "BSOFTEN" in self.header else [0, np.nan, -9999]
            )
        return image, sigma

    def write(self, image, sigma):
        kind, name, power = self.chance.choice(
            [("sigma", "ERR", 1), ("variance", "VARIANCE", 2), ("weight", "WHT", -2)]
        )
        noise = sigma**power * (self.chance.choice([1, 1, 1, 37]) if kind == "weight" else 1)
        layout = self.chance.choice(
            ["plain", "extension", "compressed", "inherited", "cube", "bands"]
        )
        where = self.chance.choice(["none", "own file", "inside", "mistaken"])
        hdus = [fits.PrimaryHDU(header=self.header if layout == "inherited" else None)]
        blank = self.rng.normal(np.nanmedian(image), np.nanstd(image[:3]), image.shape)
        if layout == "cube":
            self.header["BANDS"] = "grz"
            image, noise = np.array([blank, image, blank]), np.array([noise * 9, noise, noise * 9])
        elif layout == "bands":
            hdus += [fits.ImageHDU(blank, fits.Header({"BAND": "g"}))]
            hdus += [fits.ImageHDU(noise * 9, fits.Header({"BAND": "g", "IMAGETYP": name}))]
            self.header["BAND"] = "r"
        self.options += ["--band", "r"] * (layout in ("cube", "bands"))
        if layout in ("plain", "cube"):
            hdus = [fits.PrimaryHDU(image, self.header)]
        elif layout == "compressed":
            hdus.append(
                fits.CompImageHDU(image, self.header, compression_type="GZIP_2", quantize_level=0)
            )
        else:
            hdus.append(
                fits.ImageHDU(
                    image.astype("f4"), None if layout == "inherited" else self.header, "SCI"
                )
            )
        bands = fits.Header(
            {key: self.header[key] for key in ("BANDS", "BAND") if key in self.header}
        )
        if where == "inside":
            hdus += [
                fits.ImageHDU(np.zeros(image.shape, "i2"), bands, "MASK"),
                fits.ImageHDU(noise, bands, name),
            ]
        elif where != "none":
            flag = kind if where == "own file" else "sigma"
            self.is_declared &= flag == kind
            self.options += [f"--{flag}", save("noise.fits", noise, bands)]
        self.name = self.chance.choice(["image.fits", "image.fits.gz"])
        fits.HDUList(hdus).writeto(self.name, overwrite=True)

    def write_psf(self):
        if self.sometimes(0.15):
            return
        finer = self.chance.choice([1, 1, 2, 4])
        image = psf(self.scale / finer, round(7 * finer / self.scale))
        header = wcs(self.matrix / finer) if self.has_north else fits.Header({"OVERSAMP": finer})
        if self.sometimes(0.15):
            header, self.is_declared = None, self.is_declared and finer == 1
        image = image / image.max() * 800 + self.chance.choice([0, 0, 1000, -30])
        self.options += ["--psf", save("psf.fits", image, header)]


FIRST_SEED = 10_000 * int(os.environ.get("SQLS_TEST_SEED", 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SQLS_TEST_CUTOUTS", 60)))
)
def test_any_convention_gives_the_pair_or_a_warning_or_a_refusal(seed):
    written = Written(seed)
    found, said = fit(written.name, *written.options, ok=written.is_declared or None)
    if written.is_declared:
        assert is_the_pair(found, written.has_north), said
        assert found["status"] == "ok", said
    else:
        assert found is None or "Warning" in said or is_the_pair(found, written.has_north)
