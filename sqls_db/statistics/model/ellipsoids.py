"""Singular isothermal ellipsoids with external shear, after Oguri & Marshall (2010).

The images of a lens scale with its Einstein radius. So a sample of shapes and source positions is solved
and tabulated once, and then serves every galaxy, quasar and cosmology.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from sqls_db.imaging.psf import Array
from sqls_db.statistics.model.galaxies import VelocityFunction
from sqls_db.statistics.model.grids import weights_on_grid
from sqls_db.statistics.model.lens_equation import Lenses
from sqls_db.statistics.model.sample import StatisticalSample

ELLIPTICITY, SHEAR = 0.3, 0.05
FLATTEST, SHEAR_SCATTER = 0.9, 0.2  # the largest ellipticity, and dex
_RELATIVE_SCATTER = 0.16 / ELLIPTICITY
_LARGEST_SHEAR = 0.9
_SAMPLES = 2**16
# The grids of the tables. The first is the separation over that of a sphere, and all but the last are log10.
_SIZES = np.arange(-50, 61) * 0.01
_MAGNIFICATIONS = np.arange(-50, 300) * 0.02
_FLUX_RATIOS = np.arange(-40, 1) * 0.05
_DISTANCES = np.linspace(0, 1, 21)  # between two images, over the separation


@dataclass(frozen=True)
class Systems:
    """Multiply imaged sources. Their images begin with the brightest, and follow by distance from it."""

    area: Array  # the part of the mean cross section that each stands for, over that of a sphere
    separation: Array  # between the two furthest images, in Einstein radii
    magnifications: Array  # 0 for an image that does not exist
    distances: Array  # from the brightest image, over the separation

    @property
    def is_quad(self) -> Array:
        """The rare systems with three images count as quads."""
        return np.asarray(self.magnifications[:, 2] > 0)


def systems_behind(lenses: Lenses, turns: Array, depths: Array) -> Systems:
    """`turns` and `depths` are uniform from 0 to 1, and place one image inside each lens's critical curve.

    Every multiply imaged source has such an image. Drawing those, and most of them close to the curve,
    samples the rare high magnifications that the bias favors.
    """
    direction, inward = np.exp(2j * np.pi * turns), depths**1.5
    critical = lenses.critical_radius(direction)
    images = lenses.all_images(critical * (1 - inward) * direction)
    with np.errstate(invalid="ignore"):
        signed = np.nan_to_num(lenses.magnification(images.T).T)
    area = 2 * lenses.determinant * critical**2 * inward * 1.5 * depths**0.5 / len(turns)
    # A quad has two such images, and could be drawn by either. Their shares add up to 1.
    area *= signed[:, 0] ** 2 / (signed.clip(None, 0) ** 2).sum(axis=1)

    apart = np.abs(images[:, :, None] - images[:, None])
    from_brightest = apart[np.arange(len(images)), np.abs(signed).argmax(axis=1)]
    order, separation = from_brightest.argsort(axis=1), np.nanmax(apart, axis=(1, 2))
    magnifications, distances = (
        np.take_along_axis(each, order, 1)
        for each in (np.abs(signed), np.nan_to_num(from_brightest))
    )
    is_solved = separation > 0
    return Systems(
        area[is_solved],
        separation[is_solved],
        magnifications[is_solved],
        distances[is_solved] / separation[is_solved, None],
    )


@dataclass(frozen=True)
class Ellipsoids:
    # 1 - q, at the peak of a Gaussian that is cut at 0 and FLATTEST.
    ellipticity: float = ELLIPTICITY
    shear: float = SHEAR  # the median

    @property
    def ellipticity_scatter(self) -> float:
        return _RELATIVE_SCATTER * self.ellipticity

    def systems(self) -> Systems:
        from scipy.stats import qmc

        turns, depths, shape, strength, angle = (
            qmc.Sobol(5, scramble=False).random(_SAMPLES).T + 0.5 / _SAMPLES
        )
        scatter = max(self.ellipticity_scatter, 1e-12)
        low, high = ndtr((np.array([0, FLATTEST]) - self.ellipticity) / scatter)
        ellipticity = self.ellipticity + scatter * ndtri(low + (high - low) * shape)
        shear = np.minimum(self.shear * 10 ** (SHEAR_SCATTER * ndtri(strength)), _LARGEST_SHEAR)
        return systems_behind(
            Lenses(1 - ellipticity, shear * np.exp(2j * np.pi * angle)), turns, depths
        )

    def depths(self, galaxies: VelocityFunction, sample: StatisticalSample) -> tuple[Array, Array]:
        """As `Spheres.depths`.

        The PSF magnitude of the brightest image includes another with the probability mu-bar of their
        distance, and then also all that are nearer. For a double, that is the paper's rule.
        """
        theta, d_ln_theta = sample.separation_nodes()
        doubles, quads = _tables(self, sample.flux_ratio_min)
        depth = _depth_by_size(galaxies, theta) * d_ln_theta[:, None]

        flux_ratios = np.maximum(10**_FLUX_RATIOS, sample.flux_ratio_min)
        completeness, mu_bar = (
            sample.completeness(theta, flux_ratios),
            sample.mu_bar(theta)[:, None],
        )
        of_doubles = _summed(depth, doubles[0], (1 - mu_bar) * completeness)
        of_doubles += _summed(depth, doubles[1], mu_bar * completeness)

        included = sample.mu_bar(np.outer(theta, _DISTANCES).ravel()).reshape(len(theta), -1)
        of_quads = depth @ quads[0].sum(axis=1) + _summed(depth, quads[1], included)
        of_quads *= sample.quad_completeness(theta)[:, None]
        return 10**_MAGNIFICATIONS, np.array([of_doubles, of_quads])


@lru_cache(maxsize=4)
def _tables(shapes: Ellipsoids, flux_ratio_min: float) -> tuple[list[Array], list[Array]]:
    """Cross sections by size, a second quantity and magnification.

    For doubles the second is the flux ratio. One table has the brighter image, and one has both.
    For quads it is the distance. One table has the brightest image, and one what each further image changes.
    """
    systems = shapes.systems()
    sizes = np.log10(systems.separation / 2)
    summed = np.log10(systems.magnifications.cumsum(axis=1))
    flux_ratios = systems.magnifications[:, 1] / systems.magnifications[:, 0]

    def table(chosen: Array, second: Array, grid: Array, images: int) -> Array:
        axes = (sizes, _SIZES), (second, grid), (summed[:, images - 1], _MAGNIFICATIONS)
        return weights_on_grid(systems.area[chosen], *((values[chosen], g) for values, g in axes))

    def of_quads(image: int, images: int) -> Array:
        return table(systems.is_quad, systems.distances[:, image], _DISTANCES, images)

    is_double = ~systems.is_quad & (flux_ratios > flux_ratio_min)
    doubles = [table(is_double, np.log10(flux_ratios), _FLUX_RATIOS, images) for images in (1, 2)]
    changes = np.sum([of_quads(k, k + 1) - of_quads(k, k) for k in (1, 2, 3)], axis=0)
    return doubles, [of_quads(0, 1), changes]


def _depth_by_size(galaxies: VelocityFunction, theta: Array) -> Array:
    """That of the spheres with the same Einstein radius. Axes: separation, size."""
    wanted = np.log10(theta)[:, None] - _SIZES
    grid = np.arange(wanted.min(), wanted.max() + 0.01, 0.01)
    known = np.log(galaxies.depth_per_ln_separation(10**grid).clip(1e-300))
    return np.asarray(np.exp(np.interp(wanted, grid, known)))


def _summed(depth: Array, table: Array, weights: Array) -> Array:
    """Over a table's first two axes. `weights` is by separation and the second."""
    return np.asarray(np.einsum("tkm,tk->tm", np.tensordot(depth, table, 1), weights))
