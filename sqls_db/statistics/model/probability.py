"""The probability that a quasar is a lens of the sample: Oguri & Marshall (2010), with the
magnification bias of Oguri et al. (2006), section 4.4.

In a flat universe it is the cube of the quasar's comoving distance, times a rate that depends only
on how far its magnitude is from the break of the luminosity function. So the integrals are done once,
on a grid of that magnitude, however many quasars and cosmologies there are.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from sqls_db import cosmology
from sqls_db.imaging.psf import Array
from sqls_db.statistics.model.galaxies import VelocityFunction
from sqls_db.statistics.model.quasars import LuminosityFunction

_MAGNITUDE_STEP = 0.02
_BIN_WIDTH = 0.1  # of the separation, in dex
_NODES_PER_BIN, _NODES_IN_Y = 8, 160
_SMALLEST_Y = 1e-7
# The cosmologies between which the expected number is interpolated. It changes fastest near Omega_m
# = 0, so they are evenly spaced in ln(Omega_m + 0.02).
_SOFTENING = 0.02
_OMEGA_MS = np.round(np.geomspace(_SOFTENING, 1 + _SOFTENING, 20) - _SOFTENING, 6)


def _always(separation: Array, flux_ratio: Array) -> Array:
    return np.ones((len(separation), len(flux_ratio)))


@dataclass(frozen=True)
class StatisticalSample:
    """Which lenses belong to the sample. By default all do, and all their light is measured."""

    separation_min: float = 1e-3  # arcsec
    separation_max: float = 100
    flux_ratio_min: float = 0
    mu_bar: Callable[[Array], Array] = np.ones_like  # at each separation
    completeness: Callable[[Array, Array], Array] = _always  # by separation, then flux ratio

    def separation_edges(self) -> Array:
        bins = round(np.log10(self.separation_max / self.separation_min) / _BIN_WIDTH)
        return np.geomspace(self.separation_min, self.separation_max, max(bins, 1) + 1)


class Lensing:
    """The lensing probabilities of a non-empty list of quasars.

    The K-correction must already be subtracted from their magnitudes.
    """

    def __init__(
        self,
        redshift: Array,
        magnitude: Array,
        galaxies: VelocityFunction,
        quasars: LuminosityFunction,
        sample: StatisticalSample,
    ) -> None:
        self._redshift = redshift.clip(0)
        # Clip the redshift, because the distance modulus is undefined at 0. Such a quasar still
        # gets probability 0, since nothing lies in front of it.
        self._from_break = quasars.from_break(redshift.clip(1e-4), magnitude)
        brightest, faintest = self._from_break.min(), self._from_break.max()
        self._grid = np.arange(brightest, faintest + 2 * _MAGNITUDE_STEP, _MAGNITUDE_STEP)
        self._rates = _rates(self._grid, galaxies, quasars, sample)
        self._rate = np.interp(self._from_break, self._grid, self._rates.sum(axis=1))

    def probabilities(self, omega_lambda: float) -> Array:
        return np.asarray(self._rate * self._distance(omega_lambda) ** 3)

    def by_separation(self, omega_lambda: float) -> Array:
        """The expected number of lenses in each bin of `StatisticalSample.separation_edges`."""
        cubes = _weights_on_grid(self._from_break, self._distance(omega_lambda) ** 3, self._grid)
        return np.asarray(cubes @ self._rates)

    def expected(self, omega_lambdas: Array) -> Array:
        """The expected number of lenses in each cosmology."""
        nodes = cosmology.redshift_nodes(self._redshift)
        weights = _weights_on_grid(self._redshift, self._rate * self._redshift**3, nodes)
        counts = [weights @ cosmology.distance_per_redshift(m, nodes) ** 3 for m in _OMEGA_MS]
        smooth = CubicSpline(np.log(_OMEGA_MS + _SOFTENING), np.log(counts))
        return np.asarray(np.exp(smooth(np.log(1 - omega_lambdas + _SOFTENING))))

    def _distance(self, omega_lambda: float) -> Array:
        return cosmology.flat_distance(self._redshift, 1 - omega_lambda)


def _rates(
    from_break: Array,
    galaxies: VelocityFunction,
    quasars: LuminosityFunction,
    sample: StatisticalSample,
) -> Array:
    """The lensing probability divided by the distance cubed. Axes: magnitude, separation bin.

    A source at y Einstein radii has images magnified by 1/y + 1 and 1/y - 1.
    """
    edges = sample.separation_edges()
    theta, d_ln_theta = _log_nodes(edges, _NODES_PER_BIN)
    largest_y = (1 - sample.flux_ratio_min) / (1 + sample.flux_ratio_min)
    y, d_ln_y = _log_nodes(np.array([_SMALLEST_Y, largest_y]), _NODES_IN_Y)

    depth = galaxies.depth_per_ln_separation(theta) * d_ln_theta
    share_of_disk = 2 * y**2 * d_ln_y
    found = np.outer(depth, share_of_disk) * sample.completeness(theta, (1 - y) / (1 + y))
    mu_bar = sample.mu_bar(theta)[:, None]
    total = quasars.bias(from_break[:, None], 2 / y) @ (mu_bar * found).T
    brighter = quasars.bias(from_break[:, None], 1 / y + 1) @ ((1 - mu_bar) * found).T
    return np.asarray((total + brighter).reshape(len(from_break), len(edges) - 1, -1).sum(axis=2))


def _log_nodes(edges: Array, count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes between each two edges, with their weights in the logarithm."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    start, width = np.log(edges[:-1, None]), np.diff(np.log(edges))[:, None]
    return np.exp(start + width * (nodes + 1) / 2).ravel(), (width * weights / 2).ravel()


def _weights_on_grid(values: Array, weights: Array, grid: Array) -> Array:
    """Distribute `weights` from `values` onto an evenly spaced `grid` (cloud-in-cell).

    For any function that is interpolated linearly on the grid, the weighted sum over the grid then
    equals the weighted sum over `values`.
    """
    place = (values - grid[0]) / (grid[1] - grid[0])
    below = np.minimum(place.astype(int), len(grid) - 2)
    share_above = place - below
    lower = np.bincount(below, weights * (1 - share_above), len(grid))
    return np.asarray(lower + np.bincount(below + 1, weights * share_above, len(grid)))
