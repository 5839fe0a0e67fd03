"""Rendering images of lensed quasars in ugriz."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sqls_db.cosmology import comoving_distance, distance_modulus
from sqls_db.imaging.psf import MOFFATS, Array, double_moffat
from sqls_db.sdss import PIXEL_SCALE
from sqls_db.selection_function.simulator import galaxies
from sqls_db.selection_function.simulator.conditions import Conditions
from sqls_db.selection_function.simulator.lenses import Configurations
from sqls_db.selection_function.simulator.population import Draw
from sqls_db.selection_function.simulator.resampling import STAMP

EBV_SCATTER = 0.1  # between two images (Falco et al. 1999)
# How far a star's true shape is from PHOTO's PSF, measured on the real field's bright stars: the
# scatter of its relative width, and of each component of its ellipticity.
WIDTH_ERROR, ELLIPTICITY_ERROR = 0.013, 0.02

# A rough early-type galaxy: ugriz minus absolute r magnitude minus distance modulus, by redshift.
_GALAXY_REDSHIFTS = (0.2, 0.4, 0.6, 0.8)
_GALAXY_OFFSETS = (
    (3.3, 1.4, 0.2, -0.25, -0.6),
    (4.2, 2.3, 0.55, -0.1, -0.5),
    (4.8, 2.9, 1.2, 0.1, -0.4),
    (5.0, 3.4, 1.9, 0.6, -0.2),
)
_SIGMA_STAR, _MAGNITUDE_STAR, _RADIUS_STAR = 170, -21.2, 3.0  # km/s, M_r, kpc


@dataclass(frozen=True)
class Scene:
    """The systems of one run, before noise. The first axis of each array is the system."""

    positions: Array  # of each image on the stamp, as the complex number column + i row
    fluxes: Array  # image, band; nanomaggies
    shape: Array  # of the true PSF, by band: relative width, and two ellipticities
    galaxy: tuple[Array, Array, Array, Array, Array] | None  # position, flux by band, r_e, q, angle


def model_psf(conditions: Conditions) -> Array:
    """The PSF that the measurement assumes. Each rendered PSF differs from it slightly."""
    return np.array([double_moffat(fwhm, STAMP) for fwhm in conditions.fwhm])


def make_scene(
    lenses: Configurations, draw: Draw, rng: np.random.Generator, *, lens_galaxy: bool
) -> Scene:
    count, images = lenses.fluxes.shape
    center = STAMP // 2 * (1 + 1j) + rng.uniform(-0.5, 0.5, (count, 2)) @ [1, 1j]
    turn = np.exp(2j * np.pi * rng.random((count, 1)))
    positions = center[:, None] + turn * lenses.positions / PIXEL_SCALE
    ebv = rng.normal(0, EBV_SCATTER / np.sqrt(2), (count, images, 1))
    fluxes = lenses.fluxes[..., None] * 10 ** (-0.4 * ebv * draw.reddening)
    # As in the paper, the system as a whole has the PSF magnitudes of the quasar.
    fluxes *= (
        10 ** (0.4 * (22.5 - draw.magnitudes)) / _psf_flux(positions, fluxes, draw.conditions)
    )[:, None]
    shape = rng.normal(
        [1, 0, 0], [WIDTH_ERROR, ELLIPTICITY_ERROR, ELLIPTICITY_ERROR], (count, 5, 3)
    )
    # Draw the galaxy's random numbers even if it is not used, so that simulations with and without
    # it differ in nothing else.
    galaxy = _lens_galaxy(lenses, draw, positions, rng)
    return Scene(positions, fluxes, shape, galaxy if lens_galaxy else None)


def _psf_flux(positions: Array, fluxes: Array, conditions: Conditions) -> Array:
    """The noise-free flux that one PSF at the brightest peak would measure, by system and band."""
    power = np.abs(galaxies.centered_spectrum(model_psf(conditions))) ** 2
    overlaps = np.fft.irfft2(power)[:, 0, : galaxies.GRID // 2]
    lags = np.arange(overlaps.shape[1])
    measured = []
    for flux, overlap in zip(np.moveaxis(fluxes, -1, 0), overlaps, strict=True):
        peak = positions[:, 0]
        for _ in range(6):  # Find the peak by mean-shift iterations.
            share = flux * np.exp(
                np.interp(
                    np.abs(positions - peak[:, None]) ** 2, lags**2, np.log(overlap / overlap[0])
                )
            )
            peak = (share * positions).sum(axis=1) / share.sum(axis=1)
        measured.append(share.sum(axis=1))
    return np.transpose(measured)


def _lens_galaxy(
    lenses: Configurations, draw: Draw, positions: Array, rng: np.random.Generator
) -> tuple[Array, Array, Array, Array, Array]:
    """The lens galaxy of each system: its position, flux by band, r_e, axis ratio and angle.

    It is the isothermal sphere that gives this image separation, with its luminosity from the
    Faber-Jackson relation.
    """
    z, lens_distance = draw.lens_redshift, comoving_distance(draw.lens_redshift)
    efficiency = max(1 - lens_distance / comoving_distance(draw.redshift), 0.05)
    sigma = 299_792.458 * np.sqrt(np.radians(lenses.separation / 3600) / (8 * np.pi * efficiency))
    # Cap sigma at 350 km/s: wider lenses are groups, not single galaxies.
    luminosity = (np.minimum(sigma, 350) / _SIGMA_STAR) ** 4
    offsets = [np.interp(z, _GALAXY_REDSHIFTS, band) for band in zip(*_GALAXY_OFFSETS, strict=True)]
    flux = np.outer(
        luminosity, 10 ** (0.4 * (22.5 - _MAGNITUDE_STAR - distance_modulus(z) - np.array(offsets)))
    )
    radius = (
        np.degrees(_RADIUS_STAR * luminosity**0.6 * (1 + z) / (1000 * lens_distance))
        * 3600
        / PIXEL_SCALE
    )
    # In a double, the distances of the images from the lens are in the ratio of their fluxes.
    weights = lenses.fluxes[:, ::-1] if positions.shape[1] == 2 else np.ones(positions.shape)
    place = (weights * positions).sum(axis=1) / weights.sum(axis=1)
    return (
        place,
        flux,
        np.minimum(radius, 6),
        rng.uniform(0.5, 1, len(flux)),
        rng.uniform(0, np.pi, len(flux)),
    )


def render(scene: Scene, part: slice, conditions: Conditions) -> Array:
    """Noise-free images of the systems in the slice `part`. Axes: system, band, row, column."""
    width, e1, e2 = np.moveaxis(scene.shape[part], -1, 0)
    fwhm_squared = (conditions.fwhm * width) ** 2
    pixels = np.arange(STAMP)
    terms = np.array(
        [
            (pixels[:, None] - STAMP // 2) ** a * (pixels - STAMP // 2) ** b
            for a, b in ((0, 0), (0, 1), (1, 0), (0, 2), (2, 0), (1, 1))
        ],
        np.float32,
    )
    images = np.zeros((*width.shape, STAMP * STAMP), np.float32)
    xx, yy, xy = 1 - e1, 1 + e1, -2 * e2
    for place, flux in zip(scene.positions[part].T, scene.fluxes[part].swapaxes(0, 1), strict=True):
        x, y = place.real[:, None] - STAMP // 2, place.imag[:, None] - STAMP // 2
        # The elliptical radius squared is a quadratic in the pixel position: one matrix product.
        quadratic = np.stack(
            [
                xx * x**2 + yy * y**2 + xy * x * y,
                -2 * xx * x - xy * y,
                -2 * yy * y - xy * x,
                xx,
                yy,
                xy,
            ],
            axis=-1,
        )
        for beta, share in MOFFATS:
            core = fwhm_squared / (4 * (2 ** (1 / beta) - 1))
            base = quadratic / core[..., None] + np.eye(6)[0]
            # The amplitude goes inside the power, which saves a pass over the pixels.
            base *= ((flux * share * (beta - 1) / (np.pi * core)) ** (-1 / beta))[..., None]
            value = (base.reshape(-1, 6).astype(np.float32) @ terms.reshape(6, -1)).reshape(
                images.shape
            )
            images += _inverse_power(value, int(beta))
    images = images.reshape(*width.shape, STAMP, STAMP)
    if scene.galaxy:
        images += _galaxy_images(*(array[part] for array in scene.galaxy), conditions=conditions)
    return images


def _inverse_power(value: Array, power: int) -> Array:
    """Compute value ** -power in place by repeated squaring, many times faster than pow()."""
    base = np.reciprocal(value, out=value)
    result = base.copy() if power & 1 else None
    while power := power >> 1:
        base *= base
        if power & 1:
            result = (
                (base.copy() if power > 1 else base)
                if result is None
                else np.multiply(result, base, out=result)
            )
    return np.asarray(result)


def _galaxy_images(*galaxy: Array, conditions: Conditions) -> Array:
    place, flux, radius, axis_ratio, angle = galaxy
    kx, ky = galaxies.wavenumbers()
    shift = np.exp(-1j * kx * place.real[:, None, None]) * np.exp(
        -1j * ky * place.imag[:, None, None]
    )
    light = galaxies.spectrum("dev", radius, axis_ratio, angle) * shift
    blurred = light[:, None] * galaxies.centered_spectrum(model_psf(conditions))
    return np.asarray(np.fft.irfft2(blurred)[..., :STAMP, :STAMP] * flux[..., None, None])


def add_noise(images: Array, conditions: Conditions, rng: np.random.Generator) -> Array:
    """Add Gaussian noise for the sky, the detector and the sources' own photons."""
    sigma = images * conditions.flux_per_electron.astype(np.float32)[:, None, None]
    sigma += conditions.sky_variance.astype(np.float32)[:, None, None]
    np.sqrt(sigma, out=sigma)
    sigma *= rng.standard_normal(images.shape, np.float32)
    sigma += images
    return sigma
