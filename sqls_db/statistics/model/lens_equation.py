"""The images behind singular isothermal ellipsoids with external shear, in units of the Einstein radius.

Positions are complex numbers, and the major axis is the real one. The convergence is
1 / (2 sqrt(q x^2 + y^2 / q)). The deflection then depends only on an image's direction, so the lens
equation is one equation in that angle.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sqls_db.imaging.psf import Array

_ROUNDEST = 1 - 1e-8  # The deflection of a sphere is a limit.
# Further images are looked for between these angles from a known one. Most lie close beside it.
_TURNS = np.pi * (1 - np.cos(np.linspace(0.003, np.pi - 0.003, 56)))
_BISECTIONS = 6


@dataclass(frozen=True)
class Lenses:
    """One entry for each lens."""

    axis_ratio: Array
    shear: Array  # gamma_1 + i gamma_2

    def __getitem__(self, index: Array | slice) -> Lenses:
        return Lenses(self.axis_ratio[index], self.shear[index])

    def deflection(self, direction: Array) -> Array:
        q = np.minimum(self.axis_ratio, _ROUNDEST)
        eccentricity = np.sqrt(1 - q**2)
        scale = eccentricity / self._elliptical(direction)
        along, across = np.arctan(scale * direction.real), np.arctanh(scale * direction.imag)
        return np.asarray(np.sqrt(q) / eccentricity * (along + 1j * across))

    def sheared(self, position: Array) -> Array:
        return np.asarray(position - self.shear * position.conj())

    def critical_radius(self, direction: Array) -> Array:
        stretch = (direction.conj() * self.sheared(direction)).real
        return np.asarray(
            np.sqrt(self.axis_ratio) / self._elliptical(direction) * stretch / self.determinant
        )

    @property
    def determinant(self) -> Array:
        """That of the shear alone."""
        return np.asarray(1 - np.abs(self.shear) ** 2)

    def magnification(self, position: Array) -> Array:
        """It is negative for a saddle point, inside the critical curve."""
        radius = np.abs(position)
        return np.asarray(
            radius / (radius - self.critical_radius(position / radius)) / self.determinant
        )

    def _elliptical(self, direction: Array) -> Array:
        return np.asarray(np.sqrt((self.axis_ratio * direction.real) ** 2 + direction.imag**2))

    def _needed_radius(self, source: Array, angle: Array) -> Array:
        """The radius at which an image at this angle solves the lens equation. Only a real one does."""
        direction = np.exp(1j * angle)
        return np.asarray((source + self.deflection(direction)) / self.sheared(direction))

    def all_images(self, known: Array) -> Array:
        """From one image of each lens, up to four, with that one first. NaN fills the other places."""
        start = np.angle(known)
        source = self.sheared(known) - self.deflection(np.exp(1j * start))
        is_above = np.array([self._needed_radius(source, start + turn).imag > 0 for turn in _TURNS])
        lens, step = np.nonzero((is_above[1:] != is_above[:-1]).T)
        radius, angle = self[lens]._solve(
            source[lens], start[lens] + _TURNS[step], start[lens] + _TURNS[step + 1]
        )
        lens, found = lens[radius > 0], (radius * np.exp(1j * angle))[radius > 0]
        place = 1 + np.arange(len(lens)) - np.searchsorted(lens, lens)
        images = np.full((len(known), 4), complex(np.nan))
        images[:, 0], images[lens[place < 4], place[place < 4]] = known, found[place < 4]
        return images

    def _solve(self, source: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """The radius and angle of the image between two angles, by bisection and a last linear step."""
        at_low, at_high = (self._needed_radius(source, end).imag for end in (low, high))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            at_middle = self._needed_radius(source, middle).imag
            is_low = (at_middle > 0) == (at_low > 0)
            low, at_low = np.where(is_low, [middle, at_middle], [low, at_low])
            high, at_high = np.where(is_low, [high, at_high], [middle, at_middle])
        angle = low + (high - low) * at_low / (at_low - at_high)
        return self._needed_radius(source, angle).real, angle
