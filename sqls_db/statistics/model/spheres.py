"""Singular isothermal spheres. A source at y Einstein radii has images magnified by 1/y + 1 and 1/y - 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sqls_db.imaging.psf import Array
from sqls_db.statistics.model.galaxies import VelocityFunction
from sqls_db.statistics.model.sample import StatisticalSample, log_nodes

_NODES_IN_Y, _SMALLEST_Y = 160, 1e-7


@dataclass(frozen=True)
class Spheres:
    def depths(self, galaxies: VelocityFunction, sample: StatisticalSample) -> tuple[Array, Array]:
        """Magnifications, and the optical depth of the lenses that are found and measured with each.

        It is divided by the cube of the source's distance. Axes: doubles and quads, separation node,
        magnification.
        """
        theta, d_ln_theta = sample.separation_nodes()
        largest_y = (1 - sample.flux_ratio_min) / (1 + sample.flux_ratio_min)
        y, d_ln_y = log_nodes(np.array([_SMALLEST_Y, largest_y]), _NODES_IN_Y)

        depth = galaxies.depth_per_ln_separation(theta) * d_ln_theta
        share_of_disk = 2 * y**2 * d_ln_y
        found = np.outer(depth, share_of_disk) * sample.completeness(theta, (1 - y) / (1 + y))
        mu_bar = sample.mu_bar(theta)[:, None]
        doubles = np.hstack([mu_bar * found, (1 - mu_bar) * found])
        return np.append(2 / y, 1 / y + 1), np.array([doubles, np.zeros_like(doubles)])
