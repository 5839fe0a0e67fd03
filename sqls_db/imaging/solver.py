"""Least-squares fits of point sources plus a flat sky, from many starting points at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sqls_db.imaging.psf import Array, PlacedPsf

_MAX_ITERATIONS = 300
# A start is abandoned if it would need more iterations than this, at its current rate, to catch up
# with the best.
_PATIENCE = 100
_SETTLED = 2e-4  # drop in chi-squared below which a fit has converged


@dataclass(frozen=True)
class Solution:
    parameters: Array  # flux, x and y of each source, then the sky
    chi2: float
    covariance: Array
    converged: bool


@dataclass(frozen=True)
class Problem:
    data: Array
    weight: Array  # 1 / sigma; 0 masks a pixel
    psf: PlacedPsf

    def model(self, parameters: Array) -> Array:
        flux, x, y = parameters[:-1].reshape(-1, 3).T
        return np.asarray(np.tensordot(flux, self.psf.at(x, y), 1) + parameters[-1])

    def _linearize(self, parameters: Array) -> tuple[Array, Array, Array]:
        """For each row of `parameters`: chi-squared, J'J and J'r."""
        count, size = parameters.shape
        flux, x, y = (parameters[:, k:-1:3] for k in range(3))
        image, by_x, by_y = self.psf.with_slopes(x, y)
        rows = np.empty((count, size + 1, *self.data.shape))
        rows[:, 0:-2:3], rows[:, 1:-2:3], rows[:, 2:-2:3], rows[:, -2] = image, by_x, by_y, 1
        rows[:, -1] = self.data - np.einsum("sk,skij->sij", flux, image) - parameters[:, -1:, None]
        rows *= self.weight
        flat = rows.reshape(count, size + 1, -1)
        scale = np.ones((count, size + 1))
        scale[:, 1:-2:3] = scale[:, 2:-2:3] = flux
        products = flat @ flat.swapaxes(1, 2) * scale[:, :, None] * scale[:, None]
        return products[:, -1, -1], products[:, :-1, :-1], products[:, :-1, -1]

    def solve(self, starts: Array, low: Array, high: Array) -> Solution:
        """Levenberg-Marquardt within bounds from each start. Returns the best."""
        parameters = np.clip(starts, low, high)
        chi2, curvature, gradient = self._linearize(parameters)
        scale = np.einsum("sii->si", curvature) + 1e-30
        damping = np.full(len(starts), 1e-2)
        identity = np.eye(starts.shape[1])
        running = np.arange(len(starts))
        for _ in range(_MAX_ITERATIONS):
            p, g, old_curvature = parameters[running], gradient[running], curvature[running]
            # Hold a parameter fixed for this step if the gradient pushes it past its bound.
            free = ~((p <= low) & (g < 0) | (p >= high) & (g > 0))
            system = old_curvature * free[:, :, None] * free[:, None]
            system += identity * (damping[running, None] * scale[running])[:, None]
            step = np.linalg.solve(system, (g * free)[..., None])[..., 0]
            trial = np.clip(p + step, low, high)
            new_chi2, new_curvature, new_gradient = self._linearize(trial)
            gain = chi2[running] - new_chi2
            better = gain > 0
            moved = running[better]
            parameters[moved], chi2[moved] = trial[better], new_chi2[better]
            curvature[moved], gradient[moved] = new_curvature[better], new_gradient[better]
            scale[moved] = np.maximum(scale[moved] / 2, np.einsum("sii->si", curvature[moved]))
            small = better & (gain < _SETTLED * np.maximum(1, new_chi2 / self.data.size))
            done = small & (damping[running] <= 1e-2) | (damping[running] > 1e6)
            done |= small & (gain < 0.02 * _SETTLED)
            # Nielsen's rule: adjust the damping by the ratio of the actual drop in chi-squared to
            # the drop that the linear model predicted.
            step = trial - p
            foreseen = np.einsum(
                "si,si->s", step, 2 * g - (old_curvature @ step[..., None])[..., 0]
            )
            quality = np.clip(gain / np.maximum(foreseen, 1e-30), 0, 1)
            factor = np.where(better, np.maximum(0.2, 1 - (2 * quality - 1) ** 3), 4)
            damping[running] = np.maximum(damping[running] * factor, 1e-9)
            # Abandon a start that is far behind the best and improves too slowly to catch up, as in
            # a degenerate valley.
            done |= better & (chi2[running] - chi2.min() > _PATIENCE * gain)
            running = running[~done]
            if not len(running):
                break
        best = int(np.argmin(chi2))
        norm = np.sqrt(np.diag(curvature[best])) + 1e-150
        # The small ridge turns a degenerate direction into a huge error rather than a failure.
        inverse = np.linalg.inv(curvature[best] / norm / norm[:, None] + 1e-12 * identity)
        settled = np.delete(chi2, running)
        converged = bool(len(settled) and settled.min() < chi2[best] + 0.1)
        return Solution(
            parameters[best], float(chi2[best]), inverse / norm / norm[:, None], converged
        )
