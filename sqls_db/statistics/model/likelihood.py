"""The Poisson likelihood of the number of lenses, against Omega_Lambda in a flat universe."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import erf, ndtri, xlogy

from sqls_db.imaging.psf import Array

OMEGA_LAMBDAS = np.round(np.linspace(0, 1, 201), 3)
_LEVEL_68, _LEVEL_95 = erf(np.sqrt(0.5)), 0.95

Interval = tuple[float, float] | tuple[None, None]


@dataclass(frozen=True)
class OmegaLambdaFit:
    """The best Omega_Lambda and its confidence intervals.

    Each is None if no Omega_Lambda from 0 to 1 is consistent with the count. An interval that
    extends beyond that range is clipped to it.
    """

    omega_lambda: float | None = None
    interval_68: Interval = (None, None)
    interval_95: Interval = (None, None)


def ln_likelihood(observed: int, expected: Array) -> Array:
    """The Poisson ln L, relative to its maximum at `expected` = `observed`."""
    return np.asarray(xlogy(observed, expected / max(observed, 1)) - expected + observed)


def fit(observed: int, expected: Array) -> OmegaLambdaFit:
    """Fit Omega_Lambda to the `observed` number of lenses.

    `expected` has the predicted number for each of OMEGA_LAMBDAS, and must be positive and
    increasing.
    """

    def omega_lambda(number: float) -> float:
        return float(np.interp(np.log(max(number, expected[0])), np.log(expected), OMEGA_LAMBDAS))

    def interval(level: float) -> Interval:
        fewest, most = _plausible_means(observed, level)
        if most < expected[0] or fewest > expected[-1]:
            return None, None
        return omega_lambda(fewest), omega_lambda(most)

    best = omega_lambda(observed) if expected[0] <= observed <= expected[-1] else None
    return OmegaLambdaFit(best, interval(_LEVEL_68), interval(_LEVEL_95))


def fit_curve(ln_l: Array) -> OmegaLambdaFit:
    """From ln L at each of OMEGA_LAMBDAS. A maximum at 0 or 1 is no best value."""
    fine = np.linspace(0, 1, 10_001)
    curve = CubicSpline(OMEGA_LAMBDAS, ln_l)(fine)

    def interval(level: float) -> Interval:
        within = fine[curve >= curve.max() - _drop(level)].round(4)
        return float(within[0]), float(within[-1])

    best = float(fine[curve.argmax()].round(4))
    return OmegaLambdaFit(best if 0 < best < 1 else None, interval(_LEVEL_68), interval(_LEVEL_95))


def _drop(level: float) -> float:
    return float(ndtri((1 + level) / 2) ** 2 / 2)


def _plausible_means(observed: int, level: float) -> tuple[float, float]:
    """The confidence interval of a Poisson mean.

    It ends where ln L has fallen by 0.5 for 68%, or by 1.92 for 95%. For a count of 0 that would be
    too narrow, so the exact upper limit is used.
    """
    if observed == 0:
        return 0, -np.log(1 - level)

    def excess(mean: float) -> float:
        return float(ln_likelihood(observed, np.array(mean)) + _drop(level))

    return brentq(excess, 1e-9, observed), brentq(excess, observed, 10 * observed)
