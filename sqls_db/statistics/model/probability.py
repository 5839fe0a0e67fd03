"""The probability that a quasar is a lens of the sample: Oguri & Marshall (2010), with the
magnification bias of Oguri et al. (2006), section 4.4.

In a flat universe it is the cube of the quasar's comoving distance, times a rate that depends only
on how far its magnitude is from the break of the luminosity function. So the integrals are done once,
on a grid of that magnitude, however many quasars and cosmologies there are.
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicSpline

from sqls_db import cosmology
from sqls_db.imaging.psf import Array
from sqls_db.statistics.model.ellipsoids import Ellipsoids
from sqls_db.statistics.model.galaxies import VelocityFunction
from sqls_db.statistics.model.grids import weights_on_grid
from sqls_db.statistics.model.quasars import HIGH_REDSHIFT, LuminosityFunction
from sqls_db.statistics.model.sample import NODES_PER_BIN, StatisticalSample
from sqls_db.statistics.model.spheres import Spheres

_MAGNITUDE_STEP = 0.02
# The cosmologies between which results are interpolated. They change fastest near Omega_m
# = 0, so they are evenly spaced in ln(Omega_m + 0.02).
_SOFTENING = 0.02
_OMEGA_MS = np.round(np.geomspace(_SOFTENING, 1 + _SOFTENING, 20) - _SOFTENING, 6)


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
        shapes: Spheres | Ellipsoids | None = None,
    ) -> None:
        self.redshift, self.galaxies, self.sample = redshift.clip(0), galaxies, sample
        # Clip the redshift, because the distance modulus is undefined at 0. Such a quasar still
        # gets probability 0, since nothing lies in front of it.
        from_break = quasars.from_break(redshift.clip(1e-4), magnitude)
        grid = np.arange(from_break.min(), from_break.max() + 2 * _MAGNITUDE_STEP, _MAGNITUDE_STEP)
        magnifications, depths = (shapes or Spheres()).depths(galaxies, sample)
        # The rates have the axes: row, doubles and quads, separation node. The rows are the grid,
        # and then the grid again for high redshifts.
        biases = [
            each.bias(grid[:, None], magnifications)
            for each in (quasars, quasars.at_high_redshift())
        ]
        self._rates = np.tensordot(np.vstack(biases), depths, (1, 2))
        self._rows = np.arange(len(self._rates))
        is_high = redshift.round(6) > HIGH_REDSHIFT
        self._row = (from_break - grid[0]) / _MAGNITUDE_STEP + len(grid) * is_high
        self._rate = np.interp(self._row, self._rows, self._rates.sum(axis=(1, 2)))

    def probabilities(self, omega_lambda: float) -> Array:
        return np.asarray(self._rate * self._distance(omega_lambda) ** 3)

    def by_node(self, omega_lambda: float) -> Array:
        """The expected doubles and quads at each of `StatisticalSample.separation_nodes`."""
        cubes = weights_on_grid(self._distance(omega_lambda) ** 3, (self._row, self._rows))
        return np.asarray(np.tensordot(cubes, self._rates, 1))

    def by_separation(self, omega_lambda: float) -> Array:
        """The expected number of lenses in each bin of `StatisticalSample.separation_edges`."""
        return np.asarray(
            self.by_node(omega_lambda).sum(axis=0).reshape(-1, NODES_PER_BIN).sum(axis=1)
        )

    def shares_of(self, quasar: int) -> Array:
        """If that one is lensed, the probability of a double and of a quad at each node."""
        below, above = int(self._row[quasar]), self._row[quasar] % 1
        rates = (1 - above) * self._rates[below] + above * self._rates[below + 1]
        return np.asarray(rates / rates.sum())

    def expected(self, omega_lambdas: Array) -> Array:
        """The expected number of lenses in each cosmology."""
        nodes = cosmology.redshift_nodes(self.redshift)
        weights = weights_on_grid(self._rate * self.redshift**3, (self.redshift, nodes))
        counts = [weights @ cosmology.distance_per_redshift(m, nodes) ** 3 for m in _OMEGA_MS]
        return _interpolated(np.array(counts), omega_lambdas)

    def _distance(self, omega_lambda: float) -> Array:
        return cosmology.flat_distance(self.redshift, 1 - omega_lambda)


def distances(redshift: Array, omega_lambdas: Array) -> Array:
    """Comoving, in Mpc / h. Axes: cosmology, redshift."""
    if not len(redshift):
        return np.zeros((len(omega_lambdas), 0))
    known = [cosmology.flat_distance(redshift.clip(1e-4), m) for m in _OMEGA_MS]
    return _interpolated(np.array(known), omega_lambdas)


def _interpolated(positive: Array, omega_lambdas: Array) -> Array:
    smooth = CubicSpline(np.log(_OMEGA_MS + _SOFTENING), np.log(positive))
    return np.asarray(np.exp(smooth(np.log(1 - omega_lambdas + _SOFTENING))))
