"""Putting weighted points on a grid, so that a sum over many points becomes a sum over few nodes."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from sqls_db.imaging.psf import Array


def weights_on_grid(weights: Array, *axes: tuple[Array, Array]) -> Array:
    """Each axis is the points' values and an evenly spaced grid. This is the cloud-in-cell scheme.

    For any function that is interpolated linearly on the grid, the weighted sum over the grid then
    equals the weighted sum over the points. A point beyond an end counts as on it.
    """
    shape, neighbors = [len(grid) for _, grid in axes], []
    for values, grid in axes:
        place = ((values - grid[0]) / (grid[1] - grid[0])).clip(0, len(grid) - 1)
        below = np.minimum(place.astype(int), len(grid) - 2)
        neighbors.append([(below, below + 1 - place), (below + 1, place - below)])
    found = np.zeros(math.prod(shape))
    for corner in product(*neighbors):
        nodes, shares = zip(*corner, strict=True)
        found += np.bincount(
            np.ravel_multi_index(nodes, shape), weights * math.prod(shares), len(found)
        )
    return found.reshape(shape)
