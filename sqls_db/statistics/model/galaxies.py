"""The lens galaxies: singular isothermal spheres, or their equivalents, with a constant comoving number density."""

from __future__ import annotations

from dataclasses import dataclass
from math import gamma

import numpy as np

from sqls_db.cosmology import LIGHT_SPEED
from sqls_db.imaging.psf import Array

_ARCSEC = np.pi / 648_000
# The integration grid in ln(v / v_min), where v_min is the least velocity dispersion that can
# produce a given separation. Galaxies beyond its end are negligibly rare.
_EXCESS = np.linspace(0, 7, 1401)


@dataclass(frozen=True)
class VelocityFunction:
    reference: str
    density: float  # phi*, in h^3 / Mpc^3
    v_star: float  # km/s
    alpha: float
    beta: float

    def per_ln_velocity(self, velocity: Array) -> Array:
        """v dn/dv, in h^3 / Mpc^3."""
        scaled = velocity / self.v_star
        shape = scaled**self.alpha * np.exp(-(scaled**self.beta))
        return np.asarray(self.density * shape * self.beta / gamma(self.alpha / self.beta))

    def depth_per_ln_separation(self, separation: Array) -> Array:
        """The optical depth for multiple imaging per ln(separation), divided by the cube of the
        source's comoving distance in Mpc / h.

        In a flat universe it depends on nothing else about the source or the cosmology. A lens at
        the fraction x of that distance produces the separation 8 pi (v/c)^2 (1 - x).
        """
        theta = separation * _ARCSEC
        least = LIGHT_SPEED * np.sqrt(theta / (8 * np.pi))
        x = 1 - np.exp(-2 * _EXCESS)
        lenses = self.per_ln_velocity(np.outer(least, np.exp(_EXCESS)))
        # dx = 2 (1 - x) d ln v along the line of sight, and d ln v = d ln theta / 2 at one x.
        along_sight = (x**2 * (1 - x) * lenses).sum(axis=1) * _EXCESS[1]
        return np.asarray(np.pi * (theta / 2) ** 2 * along_sight)

    def along_the_sight(self, separation: float) -> tuple[Array, Array, Array]:
        """Where the lenses of this separation lie: fractions x of the source's distance, the
        probability density there, and the share of the lenses that are nearer."""
        least = LIGHT_SPEED * np.sqrt(separation * _ARCSEC / (8 * np.pi))
        x = np.linspace(0, 1, 2001)[:-1]
        density = x**2 * self.per_ln_velocity(least / np.sqrt(1 - x))
        nearer = np.cumsum(density) - density / 2
        return x, density / (density.sum() * x[1]), nearer / density.sum()


VELOCITY_FUNCTIONS = {
    "choi": VelocityFunction("Choi et al. 2007", 8.0e-3, 161, 2.32, 2.67),
    "bernardi": VelocityFunction("Bernardi et al. 2010", 2.099e-2 / 0.7**3, 113.78, 0.94, 1.85),
}
