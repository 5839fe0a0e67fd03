"""Checks that a fit describes its image. They catch an image that was misread in any way."""

from __future__ import annotations

import numpy as np
from astropy.stats import sigma_clipped_stats
from scipy import ndimage, special

from sqls_db.imaging.psf import Array

_LAG = 3  # pixels. Resampling correlates the noise of pixels that are closer than this.
_FEWEST_PIXELS = 20
_PARAMETERS = 7  # of two PSFs and the sky
_ROUNDING = 1e-6  # of the highest value, in single precision
_SKY_SHARE = 0.6
# The sky's scatter in sigma. Beyond these, the noise is not that of the image.
_QUIETEST_SKY, _NOISIEST_SKY = 0.33, 2
# The variance on the sources over that of the sky, both in sigma. Light can only add noise.
_QUIETEST_SOURCE, _BY_CHANCE = 0.5, 1e-4
# The residual's share of the sources' light. On real SDSS images, the psField's PSF leaves up to
# 0.04 of an unsaturated star in i, and a fitted Moffat 0.06 of a bright lens.
_LARGEST_RESIDUAL = 0.08
_LARGEST_CHI2 = 5
_INDEPENDENT = 0.6  # the share of pixels whose scatter is independent, in a resampled image


def has_noise(data: Array) -> bool:
    """False for a model, which is smooth from pixel to pixel wherever it is faint."""
    rough = np.abs(np.diff(np.diff(data, 2, axis=0), 2, axis=1))
    slope = np.abs(np.diff(data, axis=0))
    if not np.isfinite(rough).any():
        return False
    return bool(
        np.nanmedian(rough) > max(np.nanmedian(slope) / 2, _ROUNDING * np.nanmax(np.abs(data)))
    )


def scatter_of_sky(data: Array, sigma: Array) -> float:
    """In units of `sigma`; NaN if there is too little sky.

    It is measured between nearby pixels in the fainter part of the image, so that neither a slope
    nor the wings of a source count.
    """
    is_usable = np.isfinite(data) & np.isfinite(sigma)
    if not is_usable.any():
        return np.nan
    smooth = ndimage.gaussian_filter(np.where(is_usable, data, np.median(data[is_usable])), 3)
    is_sky = is_usable & (smooth <= np.quantile(smooth[is_usable], _SKY_SHARE))
    sky, steps = np.where(is_sky, data, np.nan), []
    for values, errors in ((sky, sigma), (sky.T, sigma.T)):
        step = (values[_LAG:] - values[:-_LAG]) / np.hypot(errors[_LAG:], errors[:-_LAG])
        steps.append(step[np.isfinite(step)])
    found = np.concatenate(steps)
    return float(sigma_clipped_stats(found, sigma=4)[2]) if len(found) >= _FEWEST_PIXELS else np.nan


def about_the_noise(data: Array, sigma: Array) -> str | None:
    scatter = scatter_of_sky(data, sigma)
    if (scatter < _QUIETEST_SKY or scatter > _NOISIEST_SKY) and has_noise(data):
        return f"the sky scatters by {scatter:.2g} times the noise that was assumed"
    return None


def about_the_residual(data: Array, model: Array, sigma: Array) -> str | None:
    """`data` is NaN where it is masked."""
    light, residual = model - model.min(), data - model
    is_usable, sigma = np.isfinite(data), sigma * (np.nan_to_num(scatter_of_sky(data, sigma)) or 1)
    # A wrong PSF shows best on the sources, and a wrong sky in the whole stamp.
    regions = is_usable & (light > 0.02 * light.max()), is_usable
    share = max(_excess_share(residual[r], light[r], sigma[r]) for r in regions)
    if share > _LARGEST_RESIDUAL:
        return (
            f"two PSFs leave a residual of {share:.0%} of the light: the PSF, the sky or the "
            "scaling of the image is wrong, or the source is no pair of points"
        )
    if not has_noise(data):
        return None
    if (noise := _too_little_noise(residual / sigma, light / np.nanmedian(sigma))) is not None:
        return (
            f"the source has only {noise:.0%} of the noise that it should: the image is stretched "
            "or saturated, or its gain is wrong"
        )
    if (chi2 := np.nanmean((residual / sigma) ** 2)) > _LARGEST_CHI2:
        return f"the chi-squared is {chi2:.3g} for each pixel, so the errors are far too small"
    return None


def _excess_share(residual: Array, light: Array, sigma: Array) -> float:
    """The root of the squared residual that noise cannot explain, over that of the light."""
    by_chance = 1.25 * (sigma**2).sum() + 5 * np.sqrt(2 * (sigma**4).sum())
    excess = (residual**2).sum() - by_chance
    return float(np.sqrt(excess / (light**2).sum())) if excess > 0 else 0


def _too_little_noise(residual: Array, light: Array) -> float | None:
    """The scatter on the sources over that of the sky, if it is too small to be chance.

    Both arguments are in sigma. Only the scatter from pixel to pixel counts, to which a smooth error
    of the model adds little.
    """
    rough = (residual - ndimage.uniform_filter(np.nan_to_num(residual), 3)) ** 2
    is_usable = np.isfinite(rough)
    on_sky = rough[is_usable & (light <= 1)]
    if len(on_sky) < _FEWEST_PIXELS:
        return None
    for level in (1, 2, 4, 8):  # A stretch flattens the noise most where the source is brightest.
        on_source = rough[is_usable & (light > level)]
        if (dof := _INDEPENDENT * len(on_source) - _PARAMETERS) < 1:
            break
        ratio = on_source.mean() / on_sky.clip(max=25 * np.median(on_sky)).mean()
        if ratio < _QUIETEST_SOURCE and special.chdtr(dof, ratio * dof) < _BY_CHANCE:
            return float(np.sqrt(ratio))
    return None
