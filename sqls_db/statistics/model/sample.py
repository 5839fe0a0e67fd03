"""Which lenses belong to the statistical sample, and how many of those are found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sqls_db.imaging.psf import Array

NODES_PER_BIN = 8
_BIN_WIDTH = 0.1  # of the separation, in dex


def _always(separation: Array, flux_ratio: Array) -> Array:
    return np.ones((len(separation), len(flux_ratio)))


@dataclass(frozen=True)
class StatisticalSample:
    """By default all lenses belong to it, and all their light is measured."""

    separation_min: float = 1e-3  # arcsec
    separation_max: float = 100
    flux_ratio_min: float = 0  # of doubles
    mu_bar: Callable[[Array], Array] = np.ones_like  # at each separation
    completeness: Callable[[Array, Array], Array] = _always  # by separation, then flux ratio
    quad_completeness: Callable[[Array], Array] = np.ones_like  # at each separation

    def separation_edges(self) -> Array:
        bins = round(np.log10(self.separation_max / self.separation_min) / _BIN_WIDTH)
        return np.geomspace(self.separation_min, self.separation_max, max(bins, 1) + 1)

    def separation_nodes(self) -> tuple[Array, Array]:
        """The separations at which integrals over them are evaluated, and the weights in their logarithm."""
        return log_nodes(self.separation_edges(), NODES_PER_BIN)


def log_nodes(edges: Array, count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes between each two edges, with their weights in the logarithm."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    start, width = np.log(edges[:-1, None]), np.diff(np.log(edges))[:, None]
    return np.exp(start + width * (nodes + 1) / 2).ravel(), (width * weights / 2).ravel()
