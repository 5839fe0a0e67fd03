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
# The deblending error, as a fraction of the flux assigned to neighbors. It is the median that
# reproduces the errors of the real field's blends.
DEBLEND_ERROR = 0.4


@dataclass(frozen=True)
class MeasuredObjects:
    """The measurements, with one entry for each object. Fluxes are in nanomaggies, by band."""

    system: Array
    x: Array
    y: Array
    flux: Array
    flux_err: Array
    star_lnl: Array
    objc_type: Array


@dataclass(frozen=True)
class _Sums:
    """The three weighted sums that summarize a cutout. All are linear in its pixels."""

    cell_means: Array
    psf_flux: Array
    shot_noise: Array  # the variance of psf_flux, in units of the flux of one electron


@dataclass(frozen=True)
class _Detections:
    """One entry for each peak."""

    system: Array
    x: Array
    y: Array
    cell_means: Array
    psf_flux: Array
    shot_noise: Array  # from before deblending, because the neighbors' photons add noise too
    flux_given_away: Array  # the flux that deblending assigned to the neighbors

    @classmethod
    def joined(cls, groups: list[_Detections]) -> _Detections:
        columns = zip(*(vars(group).values() for group in groups), strict=True)
        return cls(*map(np.concatenate, columns))


@cache
def cells() -> tuple[Array, Array, Array]:
    """The cells in which the radial profile is measured: their weights, areas and annuli.

    The first cell is the center. Each annulus then has six, each a pair of opposite sectors. A
    cell's weights average a cutout over that cell.
    """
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
    """Measures the stamps of one field.

    `psf` has one image for each of `bands`, odd in size, centered, and of unit flux.
    """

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

    def measure(self, images: Array) -> MeasuredObjects:
        """`images` is (system, band, row, column), STAMP pixels square, without sky."""
        x, y, count = self.finder.find(images)
        groups = []
        for peaks in range(1, MOST + 1):
            system = np.flatnonzero(count == peaks)
            if len(system) or peaks == 1:
                groups.append(self._detect(images, system, x[system, :peaks], y[system, :peaks]))
        found = _Detections.joined(groups)

        means, flux = found.cell_means, found.psf_flux.astype(float)
        sky_part = self._sky_variance * (self._matched**2).sum(axis=1)
        photon_part = found.shot_noise.astype(float).clip(0) * self._per_electron
        variance = sky_part + photon_part + (self._floor * flux) ** 2
        variance += (DEBLEND_ERROR * found.flux_given_away.astype(float)) ** 2
        weight = self._cell_weights(means)
        star_lnl = ln_tail_probability(self._psf_chi2(means, weight), means.shape[-1] - 1)
        significance = flux / np.sqrt(sky_part)
        is_best_band = significance == significance.max(axis=1, keepdims=True)
        detected = (significance > THRESHOLD) | is_best_band
        excess = ((flux - STAR_SHARE * self._model_flux(means, weight)) * detected).sum(axis=1)
        objc_type = np.where(excess > 0, STAR, GALAXY)
        return MeasuredObjects(
            found.system, found.x, found.y, flux, np.sqrt(variance), star_lnl, objc_type
        )

    def _detect(self, images: Array, system: Array, x: Array, y: Array) -> _Detections:
        """Deblend and measure systems that have equally many peaks. `x`, `y` are (system, peak)."""
        peaks = x.shape[1]
        whole = np.zeros((0, 1, *self.psf.shape))
        if len(system):
            whole = cutouts(images[system, None], x, y)
        own = blended = self._reduce(whole)
        if peaks > 1:
            own = self._reduce(self._deblend(whole, blended, x, y))

        def by_peak(values: Array) -> Array:
            return values.reshape(-1, *values.shape[2:])

        return _Detections(
            system=np.repeat(system, peaks),
            x=x.ravel(),
            y=y.ravel(),
            cell_means=by_peak(own.cell_means),
            psf_flux=by_peak(own.psf_flux),
            shot_noise=by_peak(blended.shot_noise),
            flux_given_away=by_peak(blended.psf_flux - own.psf_flux),
        )

    def _reduce(self, images: Array) -> _Sums:
        by_band = images.reshape(-1, len(self.psf), CUTOUT**2).swapaxes(0, 1) @ self._sums
        sums = by_band.swapaxes(0, 1).reshape(*images.shape[:-2], self._sums.shape[-1])
        return _Sums(cell_means=sums[..., :-2], psf_flux=sums[..., -2], shot_noise=sums[..., -1])

    def _cell_weights(self, means: Array) -> Array:
        """Each cell's inverse variance, with PHOTO's terms for PSF error, mostly in the core."""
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
        """The cmodel flux: the best mixture of the best exponential and de Vaucouleurs fits."""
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

    def _deblend(self, whole: Array, sums: _Sums, x: Array, y: Array) -> Array:
        """Divide each pixel's flux among the peaks, in proportion to their templates.

        A template is the PSF if that fits the child, and otherwise the part of the image that is
        symmetric about its peak. Axes: system, peak, band, row, column.
        """
        peaks = x.shape[1]
        other = np.array([[j for j in range(peaks) if j != k] for k in range(peaks)])
        # Where each peak lies in the cutout of each of the others.
        px, py = (CUTOUT // 2 + a[:, :, None] - a[:, other] for a in (x, y))
        neighbors = cutouts(self.psf, px, py)  # system, peak, other peak, band, row, column
        neighbor_sums = self._reduce(neighbors)

        overlap = np.tile(np.eye(peaks), (len(x), len(self.psf), 1, 1))
        overlap[:, :, np.arange(peaks)[:, None], other] = np.moveaxis(neighbor_sums.psf_flux, -1, 1)
        blended_flux = sums.psf_flux.swapaxes(1, 2)[..., None]
        flux = np.linalg.solve(overlap, blended_flux)[..., 0].swapaxes(1, 2)
        flux = np.maximum(flux, 0.1 * np.sqrt(self._sky_variance)).astype(np.float32)
        alone = sums.cell_means - (flux[:, other, :, None] * neighbor_sums.cell_means).sum(axis=2)
        chi2 = self._psf_chi2(alone, self._cell_weights(sums.cell_means), INNER_CELLS)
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
