"""The simulator's steps as a plain numpy/scipy loop: one system, band and object at a time.

What depends only on the field (the PSF, its cell means, the galaxy models) is made once and taken
from the product, as are the constants. Drawing, detection, deblending and measuring are its own.
"""

import numpy as np
from scipy import ndimage, optimize, stats

from sqls_db.imaging.psf import MOFFATS
from sqls_db.selection_function.simulator import peaks, photo
from sqls_db.selection_function.simulator.resampling import CUTOUT, STAMP


class PlainLoop:
    def __init__(self, field: photo.Photo, conditions) -> None:
        self.field, self.fwhm = field, conditions.fwhm
        self.sky, self.shot = conditions.sky_variance, conditions.flux_per_electron
        self.cells, self.area, self.ring = photo.cells()

    def draw(self, scene, k, rng):
        rows, columns = np.indices((STAMP, STAMP))
        images = np.zeros((5, STAMP, STAMP))
        for band, (width, e1, e2) in enumerate(scene.shape[k]):
            for place, flux in zip(scene.positions[k], scene.fluxes[k, :, band], strict=True):
                x, y = columns - place.real, rows - place.imag
                radius2 = (1 - e1) * x**2 + (1 + e1) * y**2 - 2 * e2 * x * y
                for beta, share in MOFFATS:
                    core = (self.fwhm[band] * width) ** 2 / (4 * (2 ** (1 / beta) - 1))
                    images[band] += (
                        flux * share * (beta - 1) / (np.pi * core) * (1 + radius2 / core) ** -beta
                    )
            sigma = np.sqrt(self.sky[band] + images[band] * self.shot[band])
            images[band] += sigma * rng.standard_normal(sigma.shape, np.float32)
        return images

    def band_peaks(self, image, band):
        width = self.field.finder.width[band]
        smooth = ndimage.gaussian_filter(image, width, mode="constant")
        noise = np.sqrt(self.sky[band] / (4 * np.pi)) / width
        maxima = (smooth == ndimage.maximum_filter(smooth, 3)) & (smooth > peaks.THRESHOLD * noise)
        kept = []
        for peak in sorted(np.argwhere(maxima[1:-1, 1:-1]) + 1, key=lambda p: -smooth[tuple(p)]):
            lines = [np.rint(np.linspace(peak, other, 13)).astype(int) for other in kept]
            saddle = max((smooth[tuple(line.T)].min() for line in lines), default=0)
            local = noise * np.sqrt(1 + max(saddle, 0) * self.shot[band] / self.sky[band])
            if smooth[tuple(peak)] - saddle >= peaks.ABOVE_SADDLE * local:
                kept.append(peak)
        centers = []
        for y, x in kept:
            crosses = np.log([smooth[y - 1 : y + 2, x], smooth[y, x - 1 : x + 2]])
            centers.append(
                np.array([y, x])
                + np.array([(c - a) / (2 * (2 * b - a - c)) for a, b, c in crosses])
            )
        return len(kept), smooth.max() / noise, centers

    def detect(self, images):
        found = []
        by_band = [self.band_peaks(image, band) for band, image in enumerate(images)]
        for rank, (_, _, centers) in enumerate(sorted(by_band, key=lambda b: b[:2], reverse=True)):
            for center in centers:
                if all(np.hypot(*(center - p)) >= (peaks.OTHER_BAND if rank else 2) for p in found):
                    found.append(center)
        return found[: peaks.MOST]

    @staticmethod
    def cut(image, center):
        grid = np.indices((CUTOUT, CUTOUT)) - CUTOUT // 2 + np.reshape(center, (2, 1, 1))
        return ndimage.map_coordinates(image, grid, order=3, mode="grid-constant")

    def cell_fit(self, image, band, used=None):
        means = np.tensordot(self.cells, image)
        core = np.array(photo.CORE_SOFTENING)[self.ring] * means[0]
        variance = (self.sky[band] + means.clip(0) * self.shot[band]) / self.area
        weight = 1 / (variance + (0.01 * means) ** 2 + core**2)
        d, w, p = means[:used], weight[:used], self.field.psf_cells[band, :used]
        return means, weight, np.sum(w * (d - p * np.sum(w * d * p) / np.sum(w * p * p)) ** 2)

    def deblend(self, whole, centers):
        """`whole[k][band]` is the cutout around peak k."""
        psf, middle, each = self.field.psf, CUTOUT // 2, range(len(centers))

        def seen_from(k, j, image):
            return image if j == k else self.cut(image, middle + centers[k] - centers[j])

        placed = [[[seen_from(k, j, psf[b]) for j in each] for b in range(5)] for k in each]
        chi2, flux = np.zeros(len(centers)), []
        for b in range(5):
            overlap = [[np.sum(psf[b] * other) for other in placed[k][b]] for k in each]
            flux.append(
                np.linalg.solve(overlap, [np.sum(psf[b] * whole[k][b]) for k in each]).clip(1e-3)
            )
            for k in each:
                alone = whole[k][b] - sum(flux[b][j] * placed[k][b][j] for j in each if j != k)
                chi2[k] += self.cell_fit(alone, b, photo.INNER_CELLS)[2]
        psf_like = stats.chi2.sf(chi2, 5 * (photo.INNER_CELLS - 1)) > photo.PSF_LIKE
        children = np.zeros(np.shape(whole))
        for b, k in np.ndindex(5, len(centers)):
            templates = []
            for j in each:
                if psf_like[j]:
                    templates.append(flux[b][j] * placed[k][b][j])
                else:
                    symmetric = np.minimum(whole[j][b], whole[j][b][::-1, ::-1])
                    templates.append(
                        seen_from(k, j, np.maximum(symmetric, 0.1 * flux[b][j] * psf[b]))
                    )
            templates = np.clip(templates, 1e-12, None)
            children[k, b] = whole[k][b] * templates[k] / templates.sum(axis=0)
        return children

    def model_flux(self, means, weight, band):
        best = []
        for bank in np.split(self.field.model_cells[band], 2, axis=1):
            amplitude = (weight * means) @ bank / (weight @ bank**2)
            k = np.argmax(amplitude * ((weight * means) @ bank))
            best.append((amplitude[k], amplitude[k] * bank[:, k]))
        (exp, exp_cells), (dev, dev_cells) = best
        step = np.sqrt(weight) * (dev_cells - exp_cells)
        share = optimize.nnls(step[:, None], np.sqrt(weight) * (means - exp_cells))[0][0]
        return exp + min(share, 1) * (dev - exp)

    def measure(self, images):
        """For each object: PSF flux, its error and ln star_L by band, and its type."""
        centers = self.detect(images)
        whole = [[self.cut(image, center) for image in images] for center in centers]
        objects = []
        for parent, child in zip(
            whole, self.deblend(whole, centers) if len(whole) > 1 else whole, strict=True
        ):
            bands, excess = [], 0
            for b, floor in enumerate(photo.ERROR_FLOOR.values()):
                matched = self.field.psf[b] / np.sum(self.field.psf[b] ** 2)
                flux, sky = np.sum(matched * child[b]), self.sky[b] * np.sum(matched**2)
                taken = photo.DEBLEND_ERROR * (np.sum(matched * parent[b]) - flux)
                variance = (
                    sky
                    + self.shot[b] * np.sum(matched**2 * parent[b])
                    + (floor * flux / 1.0857) ** 2
                )
                means, weight, chi2 = self.cell_fit(child[b], b)
                bands.append(
                    (flux, np.sqrt(variance + taken**2), stats.chi2.logsf(chi2, len(means) - 1))
                )
                if flux > peaks.THRESHOLD * np.sqrt(sky):
                    excess += flux - photo.STAR_SHARE * self.model_flux(means, weight, b)
            objects.append((*np.transpose(bands), 6 if excess > 0 else 3))
        return objects
