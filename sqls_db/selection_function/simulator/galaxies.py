"""Exponential and de Vaucouleurs galaxies in Fourier space, where even tiny ones are exact."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from scipy import special

from sqls_db.imaging.psf import Array

GRID = 64  # pixels
_SERSIC = {"exp": (1, 1.678, 3.5), "dev": (4, 7.669, 7.5)}  # index, b, and PHOTO's cutoff in r_e


@cache
def _transform(profile: str) -> tuple[Array, Array]:
    """The profile's Hankel transform, tabulated against wavenumber times r_e."""
    index, b, cutoff = _SERSIC[profile]
    edges = np.linspace(0, np.sqrt(cutoff), 600) ** 2
    flux = np.diff(special.gammainc(2 * index, b * edges ** (1 / index)))
    k = np.linspace(0, 10, 500) ** 2
    return k, special.j0(np.outer(k, (edges[1:] + edges[:-1]) / 2)) @ flux / flux.sum()


def wavenumbers() -> tuple[Array, Array]:
    """The wavenumbers in x and in y, in the layout of rfft2."""
    return 2 * np.pi * np.fft.rfftfreq(GRID), 2 * np.pi * np.fft.fftfreq(GRID)[:, None]


def spectrum(profile: str, radius: Any, axis_ratio: Any, angle: Any) -> Array:
    """The rfft2 of galaxies of unit flux at the origin. `radius` is r_e in pixels."""
    radius, axis_ratio, angle = (
        np.asarray(v)[..., None, None] for v in (radius, axis_ratio, angle)
    )
    kx, ky = wavenumbers()
    major, minor = kx * np.cos(angle) + ky * np.sin(angle), ky * np.cos(angle) - kx * np.sin(angle)
    return np.asarray(np.interp(radius * np.hypot(major, axis_ratio * minor), *_transform(profile)))


def centered_spectrum(images: Array) -> Array:
    """The rfft2 of images whose middle pixel is the origin."""
    half = images.shape[-1] // 2
    padding = [(0, 0)] * (images.ndim - 2) + [(0, GRID - images.shape[-1])] * 2
    return np.fft.rfft2(np.roll(np.pad(images, padding), (-half, -half), (-2, -1)))


@cache
def model_bank() -> Array:
    """The Fourier transforms of all trial galaxy models. Axes: profile, model, wavenumber."""
    shapes = [(1.0, 0.0)] + [(q, k * np.pi / 6) for q in (0.7, 0.4, 0.1) for k in range(6)]
    models = np.array([(r, *shape) for r in np.geomspace(0.15, 12, 16) for shape in shapes]).T
    both = [spectrum(profile, *models) for profile in _SERSIC]
    return np.reshape(both, (2, models.shape[1], -1)).astype(np.float32)
