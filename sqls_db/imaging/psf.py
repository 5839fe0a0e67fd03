"""Point-spread functions as images, and shifting them to sub-pixel positions."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]

# The paper's double Moffat: beta and share of the flux of each part. Both have the same FWHM. The
# shares are not in the paper; these give PSF_WIDTH = 1.17 FWHM, near the 1.15 that it states.
MOFFATS = ((7.0, 0.8), (2.0, 0.2))
WIDTH_PER_FWHM = 1.15
_LANCZOS = 5
_STEP = 1e-4  # pixels, for the slope of the interpolation kernel


def pixel_size(steps: Array) -> float:
    """The side of a square as large as a pixel, from the steps of one column and of one row."""
    return float(np.sqrt(abs(np.linalg.det(steps))))


def moffat_profile(radius_squared: Array, fwhm: Any) -> Array:
    """The fraction of a double Moffat's flux in a pixel at this radius. Lengths are in pixels."""
    total: Any = 0
    for beta, share in MOFFATS:
        core = fwhm**2 / (4 * (2 ** (1 / beta) - 1))
        total = total + share * (beta - 1) / (np.pi * core) * (1 + radius_squared / core) ** -beta
    return np.asarray(total)


def double_moffat(fwhm: float, size: int = 41) -> Array:
    offsets = np.arange(size) - size // 2
    return moffat_profile(offsets[:, None] ** 2 + offsets**2, fwhm)


def _taps(fraction: Array) -> Array:
    """Lanczos weights of the samples around a point that lies `fraction` past one of them."""
    angle = np.pi * (np.arange(1 - _LANCZOS, _LANCZOS + 1) - fraction[..., None] + 1e-30)
    weights = np.sin(angle) * np.sin(angle / _LANCZOS) / angle**2
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


class PlacedPsf:
    """A PSF of unit flux, drawn anywhere on a stamp by Lanczos interpolation.

    The interpolation is separable, so each image is two small matrix products.
    """

    def __init__(self, psf: Array, shape: tuple[int, ...]) -> None:
        self.image = np.asarray(psf / psf.sum(), dtype=float)
        self._size = max(shape)
        self._shape = shape
        span = self._size + 2 * _LANCZOS - 1
        padded = np.pad(self.image, span)
        self._windows = sliding_window_view(padded, (span, span))
        peak = np.unravel_index(np.argmax(psf), psf.shape)
        self._origin = np.array(peak) + span - _LANCZOS

    def _prepare(self, x: Any, y: Any, shifts: Array) -> tuple[Array, Array]:
        """The window of PSF samples for each position, and its Lanczos weights by axis
        and shift."""
        place = np.stack([y, x], axis=-1).astype(float)
        whole = np.floor(place)
        corner = self._origin - whole.astype(int)
        taps = _taps((place - whole)[..., None] + shifts)[..., ::-1]
        return self._windows[corner[..., 0], corner[..., 1]], taps

    def _matrices(self, taps: Array) -> Array:
        """Banded matrices with `taps` along every row, each row one place further on."""
        span = self._size + 2 * _LANCZOS - 1
        rows = np.zeros((*taps.shape[:-1], self._size, span + 1))
        rows[..., : 2 * _LANCZOS] = taps[..., None, :]
        flat = rows.reshape(*taps.shape[:-1], -1)[..., : self._size * span]
        return flat.reshape(*taps.shape[:-1], self._size, span)

    def at(self, x: Any, y: Any) -> Array:
        """Images centered on column `x` and row `y` of the stamp, which may be arrays."""
        window, taps = self._prepare(x, y, np.zeros(1))
        matrices = self._matrices(taps[..., 0, :])
        image = matrices[..., 0, :, :] @ window @ matrices[..., 1, :, :].swapaxes(-1, -2)
        return np.asarray(image[..., : self._shape[0], : self._shape[1]])

    def with_slopes(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """The images that `at` gives, and their derivatives with respect to x and y."""
        window, taps = self._prepare(x, y, np.array([0, _STEP, -_STEP]))
        taps[..., 1, :] = (taps[..., 1, :] - taps[..., 2, :]) / (2 * _STEP)
        matrices = self._matrices(taps[..., :2, :])
        rows, columns = self._shape
        left = matrices[..., 0, :, :rows, :] @ window[..., None, :, :]
        right = matrices[..., 1, :, :columns, :].swapaxes(-1, -2)
        plain = left @ right[..., :1, :, :]
        return plain[..., 0, :, :], left[..., 0, :, :] @ right[..., 1, :, :], plain[..., 1, :, :]
