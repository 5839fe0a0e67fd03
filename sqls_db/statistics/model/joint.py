"""The likelihood of all that is observed of each lens, and whether the model describes it.

The lenses are a Poisson process over quasars, separations and lens redshifts:
ln L = sum of ln p(quasar, separation, lens redshift) - the expected number. In a flat universe the
separations do not depend on Omega_Lambda. They count through the lens redshifts, and in the goodness of fit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from sqls_db.imaging.psf import Array
from sqls_db.statistics.model.likelihood import OMEGA_LAMBDAS
from sqls_db.statistics.model.probability import Lensing, distances

_UNHEARD_OF = 1e-4  # the share of the model's lenses that lie beyond a lens redshift


@dataclass(frozen=True)
class Lens:
    quasar: int  # its place in the list that `Lensing` has
    separation: float
    lens_redshift: float | None = None
    is_quad: bool | None = None


@dataclass(frozen=True)
class Comparison:
    """Of one observed quantity with the model."""

    quantity: str
    lenses: int
    p_value: float


class JointLikelihood:
    """`ln_likelihood` is for each of OMEGA_LAMBDAS, and is 0 at its maximum.

    A lens redshift that no cosmology can explain would decide the fit by itself. It is not used, and
    its lens's number is in `unexplained`.
    """

    def __init__(self, lensing: Lensing, expected: Array, lenses: list[Lens]) -> None:
        self._lensing, self._lenses = lensing, lenses
        self._redshift = lensing.redshift[[lens.quasar for lens in lenses]]
        lens_redshift = np.array([lens.lens_redshift or 1 for lens in lenses], float)
        of_source, of_lens = np.hsplit(
            distances(np.append(self._redshift, lens_redshift), OMEGA_LAMBDAS), 2
        )
        ln_l = 3 * np.log(of_source).sum(axis=1) - expected
        self._nearer: dict[int, Array] = {}
        self.unexplained: list[int] = []
        for k, lens in enumerate(lenses):
            if lens.lens_redshift is None:
                continue
            x, density, nearer = lensing.galaxies.along_the_sight(lens.separation)
            fraction = of_lens[:, k] / of_source[:, k]
            share = np.interp(fraction, x, nearer)
            if np.minimum(share, 1 - share).max() < _UNHEARD_OF:
                self.unexplained.append(k)
                continue
            self._nearer[k] = share
            hubble = np.sqrt((1 - OMEGA_LAMBDAS) * (1 + lens.lens_redshift) ** 3 + OMEGA_LAMBDAS)
            ln_l += np.log(
                np.interp(fraction, x, density).clip(1e-300) / (hubble * of_source[:, k])
            )
        self.ln_likelihood: Array = ln_l - ln_l.max()

    def comparisons(self) -> list[Comparison]:
        """At the best Omega_Lambda. Each quantity is tested given those before it, so the tests are independent."""
        if not self._lenses:
            return []
        from scipy import stats

        best = int(self.ln_likelihood.argmax())
        below = {
            "source redshifts": self._share_below_redshift(float(OMEGA_LAMBDAS[best])),
            "separations": [self._share_below_separation(lens) for lens in self._lenses],
            "lens redshifts": [share[best] for share in self._nearer.values()],
        }
        found = [
            Comparison(
                quantity, len(shares), float(stats.ks_1samp(shares, stats.uniform.cdf).pvalue)
            )
            for quantity, shares in below.items()
            if len(shares)
        ]
        return found + self._quads()

    def _share_below_redshift(self, omega_lambda: float) -> list[float]:
        order = np.argsort(self._lensing.redshift)
        summed = np.append(0, self._lensing.probabilities(omega_lambda)[order].cumsum())
        rising = self._lensing.redshift[order]
        left, right = (
            rising.searchsorted(self._redshift),
            rising.searchsorted(self._redshift, "right"),
        )
        return list((summed[left] + summed[right]) / (2 * summed[-1]))

    def _share_below_separation(self, lens: Lens) -> float:
        sample, shares = self._lensing.sample, self._lensing.shares_of(lens.quasar).sum(axis=0)
        theta = [sample.separation_min, *sample.separation_nodes()[0], sample.separation_max]
        return float(np.interp(lens.separation, theta, [0, *(shares.cumsum() - shares / 2), 1]))

    def _quads(self) -> list[Comparison]:
        """The two-sided mid-p of their number. A model without quads is not tested on them."""
        theta = self._lensing.sample.separation_nodes()[0]
        known = [lens for lens in self._lenses if lens.is_quad is not None]
        by_number = np.ones(1)
        for lens in known:
            double, quad = self._lensing.shares_of(lens.quasar)
            chance = np.interp(lens.separation, theta, quad / (double + quad).clip(1e-300))
            by_number = np.convolve(by_number, [1 - chance, chance])
        if by_number[0] > 1 - 1e-6:
            return []
        quads = sum(bool(lens.is_quad) for lens in known)
        tail = min(by_number[:quads].sum(), by_number[quads + 1 :].sum()) + by_number[quads] / 2
        return [Comparison("number of quads", len(known), float(2 * tail))]


def goodness_of_fit(comparisons: list[Comparison]) -> float:
    """Their p-values as one, by Fisher's method."""
    chi2 = -2 * np.log([max(each.p_value, 1e-300) for each in comparisons]).sum()
    return float(chdtrc(2 * len(comparisons), chi2))
