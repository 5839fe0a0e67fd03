"""The part of the sky whose objects a sweep keeps: a circle around each quasar."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from loaders.tables.angles import unit_vectors
from loaders.tables.checked_columns import Batch, Floats

_MARGIN = 0.01  # arcsec. SQL makes the exact cut later; this filter must only not lose objects.


@dataclass
class SweptArea:
    positions: Floats  # RA and Dec of each quasar
    radius: float  # arcsec

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(unit_vectors(*self.positions.T), balanced_tree=False)

    def keep(self, batch: Batch) -> Batch:
        """The objects within `radius` of a quasar.

        Each is tested against all quasars, so no pair is lost at the boundary between two files.
        """
        reach = np.radians((self.radius + _MARGIN) / 3600)
        points = unit_vectors(batch["ra"], batch["dec"])
        is_near = np.isfinite(self._tree.query(points, distance_upper_bound=reach)[0])
        return {name: cells[is_near] for name, cells in batch.items()}

    def circles(self) -> tuple[Floats, Floats]:
        """The centers and radii. SQL compares radii to 0.01 arcsec, so they are rounded up."""
        return self.positions, np.full(len(self.positions), self._rounded_radius)

    def circles_inside(self, centers: Floats, radius: float) -> tuple[Floats, Floats]:
        """As `circles`, but cut down to lie within `radius` arcsec of one of `centers`."""
        points = unit_vectors(*centers.T)
        found = self._tree.query_ball_point(points, np.radians(radius / 3600))
        outer = np.repeat(np.arange(len(centers)), list(map(len, found)))
        quasars = self.positions[np.concatenate(found).astype(int)]
        chords = np.linalg.norm(unit_vectors(*quasars.T) - points[outer], axis=1)
        radii = np.minimum(radius - 3600 * np.degrees(chords), self._rounded_radius)
        return quasars[radii > 0], radii[radii > 0]

    @property
    def _rounded_radius(self) -> float:
        return math.ceil(self.radius * 100 - 1e-6) / 100
