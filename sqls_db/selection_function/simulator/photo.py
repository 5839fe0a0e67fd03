"""An approximation of what SDSS's PHOTO pipeline measures: deblending, PSF flux, star_L and type.

It works on many stamps of one field at a time. Its constants are PHOTO's, or come from one real
field (see docs/simulation.md); none comes from the completeness in the paper.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from sqls_db.imaging.psf import Array
from sqls_db.sdss import BANDS, GALAXY, STAR
from sqls_db.selection_function.simulator import galaxies
from sqls_db.selection_function.simulator.peaks import MOST, THRESHOLD, PeakFinder
from sqls_db.selection_function.simulator.resampling import CUTOUT, cutouts

ANNULI = (0.56, 1.69, 2.58, 4.41, 7.51, 11.58)  # outer radii in pixels
CORE_SOFTENING = (0.005069, 0.003796, 0.002311, 0.000892, 0.000294, 0.000081)
STAR_SHARE = 0.875  # An object is a star if its PSF flux exceeds this share of its model flux.
PSF_LIKE = 0.2  # A child is deblended as a PSF if its inner star_L is above this.
INNER_CELLS = 13  # three annuli
# The part of psfMagErr that does not shrink with brightness: that of the real field's bright stars.
ERROR_FLOOR = dict(zip(BANDS, (0.014, 0.023, 0.017, 0.016, 0.024), strict=True))
DEBLEND_ERROR = 0.4  # of the flux given to neighbors: the median that the real field's blends need


@dataclass(frozen=True)
class Objects:
    """What was found, one entry for each object. Fluxes are in nanomaggies, by band."""

    system: Array
    x: Array
    y: Array
    flux: Array
    flux_err: Array
    star_lnl: Array
    objc_type: Array


@cache
def cells() -> tuple[Array, Array, Array]:
    """The center, then six pairs of opposite sectors in each annulus: the weights that average a
    cutout over each cell, the cells' areas, and their annuli."""
    fine = 15
    offsets = (np.arange(CUTOUT * fine) + 0.5) / fine - CUTOUT / 2
    ring = np.searchsorted(ANNULI, np.hypot(offsets, offsets[:, None]))
    sector = ((np.arctan2(offsets[:, None], offsets) / np.pi * 6 + 0.5) % 6).astype(int)
    label = np.where(ring == 0, 0, 6 * ring - 5 + sector)
    count = 6 * len(ANNULI) - 5
    covered = np.stack(
        [(label == k).reshape(CUTOUT, fine, CUTOUT, fine).mean(axis=(1, 3)) for k in range(count)]
    )
    area = covered.sum(axis=(1, 2))
    return covered / area[:, None, None], area, (np.arange(count) + 5) // 6


@cache
def _cell_spectra() -> Array:
    spectra = galaxies.centered_spectrum(cells()[0]).real  # The cells are symmetric.
    spectra[..., 1:-1] *= 2  # rfft2 leaves out the mirrored half.
    return np.asarray(spectra / galaxies.GRID**2, np.float32)


def ln_tail_probability(chi2: Array, dof: int) -> Array:
    """ln P(chi-squared > chi2) for an even `dof`, without underflow."""
    x, j = np.maximum(chi2.astype(float), 1e-10)[..., None] / 2, np.arange(dof // 2)
    terms = j * np.log(x) - special.gammaln(j + 1)
    top = terms.max(axis=-1)
    return np.asarray(
        np.minimum(top + np.log(np.exp(terms - top[..., None]).sum(axis=-1)) - x[..., 0], 0)
    )


class Photo:
    """`psf` has one image for each of `bands`, odd in size, centered, and of unit flux."""

    def __init__(
        self, psf: Array, sky_variance: Array, flux_per_electron: Array, bands: str = BANDS
    ) -> None:
        self.finder = PeakFinder(psf, sky_variance, flux_per_electron)
        trim = slice((psf.shape[-1] - CUTOUT) // 2, (psf.shape[-1] + CUTOUT) // 2)
        self.psf = psf[:, trim, trim].astype(np.float32)
        self._sky_variance, self._per_electron = sky_variance, flux_per_electron
        self._floor = np.array([ERROR_FLOOR[band] for band in bands]) / 1.0857

        weights = cells()[0].reshape(-1, CUTOUT**2)
        flat = self.psf.reshape(len(psf), -1)
        self._matched = flat / (flat**2).sum(axis=1, keepdims=True)
        # One product with a cutout gives its cell means, its PSF flux, and that flux's shot noise.
        rows = [np.vstack([weights, matched, matched**2]).T for matched in self._matched]
        self._sums = np.array(rows, np.float32)
        self.psf_cells = flat @ weights.T
        blurred = _cell_spectra() * galaxies.centered_spectrum(psf).real.astype(np.float32)[:, None]
        bank = galaxies.model_bank()
        models = blurred.reshape(-1, bank.shape[-1]) @ bank.reshape(-1, bank.shape[-1]).T
        self.model_cells = models.reshape(len(psf), len(weights), -1)  # band, cell, model

    def measure(self, images: Array) -> Objects:
        """`images` is (system, band, row, column), STAMP pixels square, without sky."""
        x, y, count = self.finder.find(images)
        found = []
        for peaks in range(1, MOST + 1):
            system = np.flatnonzero(count == peaks)
            if len(system) or peaks == 1:
                px, py = x[system, :peaks], y[system, :peaks]
                whole = (
                    cutouts(images[system, None], px, py)
                    if len(system)
                    else np.zeros((0, 1, *self.psf.shape))
                )
                sums = blended = self._reduce(whole)
                if peaks > 1:
                    sums = self._reduce(self._deblend(whole, blended, px, py))
                # The neighbors' photons are noise too, and so is part of the flux they were given.
                taken = blended[..., -2:-1] - sums[..., -2:-1]
                sums = np.concatenate([sums[..., :-1], blended[..., -1:], taken], axis=-1)
                found.append(
                    (
                        np.repeat(system, peaks),
                        px.ravel(),
                        py.ravel(),
                        sums.reshape(-1, *sums.shape[2:]),
                    )
                )
        system, x, y, sums = map(np.concatenate, zip(*found, strict=True))

        means, (flux, shot, taken) = (
            sums[..., :-3],
            np.moveaxis(sums[..., -3:].astype(float), -1, 0),
        )
        sky_part = self._sky_variance * (self._matched**2).sum(axis=1)
        variance = sky_part + shot.clip(0) * self._per_electron + (self._floor * flux) ** 2
        variance += (DEBLEND_ERROR * taken) ** 2
        weight = self._cell_weights(means)
        star_lnl = ln_tail_probability(self._psf_chi2(means, weight), means.shape[-1] - 1)
        significance = flux / np.sqrt(sky_part)
        detected = (significance > THRESHOLD) | (
            significance == significance.max(axis=1, keepdims=True)
        )
        excess = ((flux - STAR_SHARE * self._model_flux(means, weight)) * detected).sum(axis=1)
        return Objects(
            system, x, y, flux, np.sqrt(variance), star_lnl, np.where(excess > 0, STAR, GALAXY)
        )

    def _reduce(self, images: Array) -> Array:
        by_band = images.reshape(-1, len(self.psf), CUTOUT**2).swapaxes(0, 1) @ self._sums
        return np.asarray(by_band.swapaxes(0, 1).reshape(*images.shape[:-2], self._sums.shape[-1]))

    def _cell_weights(self, means: Array) -> Array:
        """1 / variance. PHOTO adds terms for the error of its PSF, mostly in the core."""
        _, area, ring = cells()
        photons = (self._sky_variance[:, None] + means.clip(0) * self._per_electron[:, None]) / area
        core = np.array(CORE_SOFTENING)[ring] * means[..., :1]
        return np.asarray(1 / (photons + (0.01 * means) ** 2 + core**2), np.float32)

    def _psf_chi2(self, means: Array, weight: Array, used: int | None = None) -> Array:
        data, weight, psf = (
            means[..., :used].astype(float),
            weight[..., :used],
            self.psf_cells[:, :used],
        )
        amplitude = (weight * data * psf).sum(axis=-1) / (weight * psf**2).sum(axis=-1)
        return np.asarray((weight * (data - amplitude[..., None] * psf) ** 2).sum(axis=-1))

    def _model_flux(self, means: Array, weight: Array) -> Array:
        """cmodel: the best mixture of the best exponential and the best de Vaucouleurs fit."""
        means, weight = means.swapaxes(0, 1), weight.swapaxes(0, 1)  # band first
        shape = (*means.shape[:2], 2, self.model_cells.shape[-1] // 2)
        overlap = ((weight * means) @ self.model_cells).reshape(shape)
        amplitude = overlap / (weight @ self.model_cells**2).reshape(shape)
        best = (overlap * amplitude).argmax(axis=-1)
        flux = np.take_along_axis(amplitude, best[..., None], -1)[..., 0]
        band = np.arange(len(means))[:, None, None]
        fitted = self.model_cells[band, :, best + np.array([0, shape[-1]])] * flux[..., None]
        exp, step = fitted[:, :, 0], fitted[:, :, 1] - fitted[:, :, 0]
        share = (weight * (means - exp) * step).sum(axis=-1) / (
            (weight * step**2).sum(axis=-1) + 1e-20
        )
        return np.asarray(flux[..., 0] + share.clip(0, 1) * (flux[..., 1] - flux[..., 0])).T

    def _deblend(self, whole: Array, sums: Array, x: Array, y: Array) -> Array:
        """Share each pixel out in proportion to templates: a PSF where that fits the child, else
        the part of the image that is symmetric about its peak. Axes: system, peak, band, ..."""
        peaks = x.shape[1]
        other = np.array([[j for j in range(peaks) if j != k] for k in range(peaks)])
        # Where each peak lies in the cutout of each of the others.
        px, py = (CUTOUT // 2 + a[:, :, None] - a[:, other] for a in (x, y))
        neighbors = cutouts(self.psf, px, py)  # system, peak, other peak, band, row, column
        neighbor_sums = self._reduce(neighbors)

        overlap = np.tile(np.eye(peaks), (len(x), len(self.psf), 1, 1))
        overlap[:, :, np.arange(peaks)[:, None], other] = np.moveaxis(neighbor_sums[..., -2], -1, 1)
        flux = np.linalg.solve(overlap, sums[..., -2].swapaxes(1, 2)[..., None])[..., 0].swapaxes(
            1, 2
        )
        flux = np.maximum(flux, 0.1 * np.sqrt(self._sky_variance)).astype(np.float32)
        alone = sums - (flux[:, other, :, None] * neighbor_sums).sum(axis=2)
        chi2 = self._psf_chi2(alone[..., :-2], self._cell_weights(sums[..., :-2]), INNER_CELLS)
        psf_like = chi2.sum(axis=-1) < special.chdtri((INNER_CELLS - 1) * len(self.psf), PSF_LIKE)

        own = flux[..., None, None] * self.psf
        neighbors *= flux[:, other, :, None, None]
        resolved = whole[~psf_like]
        own[~psf_like] = np.maximum(
            np.minimum(resolved, resolved[..., ::-1, ::-1]), 0.1 * own[~psf_like]
        )
        system, k, j = np.nonzero(~psf_like[:, other])
        if len(system):
            neighbors[system, k, j] = cutouts(
                own[system, other[k, j]], px[system, k, j], py[system, k, j]
            )
        own = np.maximum(own, 1e-12)
        return np.asarray(whole * own / (own + np.maximum(neighbors.sum(axis=2), 0)))
