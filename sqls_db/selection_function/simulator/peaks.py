"""Detection as in PHOTO: the peaks of each band after smoothing by the PSF, merged over bands."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from sqls_db.imaging.psf import Array
from sqls_db.selection_function.simulator.resampling import STAMP

MOST = 4  # the most peaks that are kept in one stamp
THRESHOLD = 5  # sigma above the sky
ABOVE_SADDLE = 3  # sigma by which a peak must exceed the saddle toward a higher one
OTHER_BAND = 3.5  # pixels within which a peak of another band is the same object


class PeakFinder:
    def __init__(self, psf: Array, sky_variance: Array, flux_per_electron: Array) -> None:
        # The sigma of the smoothing Gaussian, which roughly matches the core of each band's PSF.
        self.width = 0.85 / np.sqrt(4 * np.pi * (psf**2).sum(axis=(1, 2)))
        self._kernel = _smoothing(STAMP, self.width)
        self._noise = np.sqrt(sky_variance / (4 * np.pi)) / self.width
        self._shot = flux_per_electron / sky_variance
        own = _smoothing(psf.shape[-1], self.width)
        middle = psf.shape[-1] // 2
        profile = (own @ psf @ own)[:, middle, middle:]
        self._profile = np.pad(profile / profile[:, :1], ((0, 0), (0, 3 * STAMP)))

    def find(self, images: Array) -> tuple[Array, Array, Array]:
        """The peaks' columns and rows, indexed by system and peak, and each system's peak count."""
        smooth = self._kernel @ images @ self._kernel
        height, x, y = self._by_band(smooth)
        self._cull(smooth, height, x, y)

        # Take the peaks of the band that resolves the most. Other bands add only those it missed.
        significance = height / self._noise[:, None]
        lead = ((height > 0).sum(axis=2) * 1e6 + significance.max(axis=2)).argmax(axis=1)
        systems = np.arange(len(images))
        significance[systems, lead] *= 1e6
        significance, x, y = (a.reshape(len(images), -1) for a in (significance, x, y))
        band_of = np.arange(x.shape[1]) // MOST
        chosen = np.zeros((len(images), MOST), int)
        count = np.zeros(len(images), int)
        for k in range(MOST):
            best = chosen[:, k] = significance.argmax(axis=1)
            count += significance[systems, best] > 0
            apart = np.hypot(x - x[systems, best, None], y - y[systems, best, None])
            significance[apart < np.where(band_of == band_of[best, None], 2, OTHER_BAND)] = 0
        x, y = np.take_along_axis(x, chosen, 1), np.take_along_axis(y, chosen, 1)
        return *self._centers(smooth, band_of[chosen], x, y, count), count

    def _by_band(self, smooth: Array) -> tuple[Array, Array, Array]:
        """The height, column and row of the highest local maxima, indexed by system, band and peak.

        Unused entries have height 0.
        """
        flat = smooth.ravel()
        above = smooth > (THRESHOLD * self._noise).astype(smooth.dtype)[:, None, None]
        above[..., (0, -1), :] = above[..., (0, -1)] = False
        above.ravel()[1:-1] &= (flat[1:-1] >= flat[2:]) & (flat[1:-1] > flat[:-2])
        at = np.flatnonzero(above)
        for step in (STAMP, -STAMP, STAMP + 1, STAMP - 1, 1 - STAMP, -1 - STAMP):
            at = at[flat[at] > flat[at + step]]
        at = at[np.lexsort((-flat[at], at // STAMP**2))]
        image, pixel = np.divmod(at, STAMP**2)
        rank = np.arange(len(at)) - np.searchsorted(image, image)
        kept = rank < MOST
        shape = (*smooth.shape[:2], MOST)
        height, place = np.zeros(shape), np.full(shape, STAMP**2 // 2)
        slot = image[kept] * MOST + rank[kept]
        height.flat[slot], place.flat[slot] = flat[at[kept]], pixel[kept]
        return height, place % STAMP, place // STAMP

    def _cull(self, smooth: Array, height: Array, x: Array, y: Array) -> None:
        """Zero each peak that is under ABOVE_SADDLE sigma above the saddle toward a higher one."""
        along = np.linspace(0, 1, 13)
        for higher, lower in combinations(range(MOST), 2):
            system, band = np.nonzero((height[..., lower] > 0) & (height[..., higher] > 0))
            column, row = (
                np.rint(
                    np.outer(a[system, band, lower], 1 - along)
                    + np.outer(a[system, band, higher], along)
                ).astype(int)
                for a in (x, y)
            )
            saddle = smooth[system[:, None], band[:, None], row, column].min(axis=1)
            noise = self._noise[band] * np.sqrt(1 + saddle.clip(0) * self._shot[band])
            shallow = height[system, band, lower] - saddle < ABOVE_SADDLE * noise
            height[system[shallow], band[shallow], lower] = 0

    def _centers(
        self, smooth: Array, band: Array, x: Array, y: Array, count: Array
    ) -> tuple[Array, Array]:
        """Sub-pixel centers, from a parabola through each peak less the wings of its neighbors."""
        system = np.arange(len(smooth))[:, None, None]
        columns, rows = x[..., None] + [0, -1, 1, 0, 0], y[..., None] + [0, 0, 0, -1, 1]
        cross = smooth[system, band[..., None], rows, columns].astype(float)
        exists = np.arange(MOST) < count[:, None]
        others = exists[:, None, :] & ~np.eye(MOST, dtype=bool)
        # The height of every peak (last axis) in the band of each peak.
        heights = smooth[system, band[..., None], y[:, None], x[:, None]] * others
        own, cx, cy = cross, x.astype(float), y.astype(float)
        for refinement in range(3):
            if refinement:
                apart = np.hypot(
                    columns[..., None] - cx[:, None, None], rows[..., None] - cy[:, None, None]
                )
                whole, b = apart.astype(int), band[..., None, None]
                inner, outer = self._profile[b, whole], self._profile[b, whole + 1]
                wings = inner + (outer - inner) * (apart - whole)
                alone = (heights - wings[:, :, 0] * own[..., :1]).clip(0) * others
                own = cross - (wings * alone[:, :, None]).sum(axis=-1)
            middle, left, right, below, above = np.moveaxis(
                np.log(np.maximum(own, 1e-3 * np.abs(cross[..., :1]))), -1, 0
            )
            cx = x + ((right - left) / np.maximum(2 * (2 * middle - left - right), 1e-3)).clip(
                -1, 1
            )
            cy = y + ((above - below) / np.maximum(2 * (2 * middle - below - above), 1e-3)).clip(
                -1, 1
            )
        return cx, cy


def _smoothing(size: int, width: Array) -> Array:
    lag = np.arange(size)[:, None] - np.arange(size)
    sigma = width[:, None, None]
    kernel = np.exp(-(lag**2) / (2 * sigma**2)) / (np.sqrt(2 * np.pi) * sigma)
    return np.where(kernel > 1e-7, kernel, 0).astype(np.float32)  # Denormal numbers are slow.
