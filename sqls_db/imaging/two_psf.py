"""The fit behind S1: two PSFs plus sky on one stamp."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage, optimize

from sqls_db.imaging import doubts
from sqls_db.imaging.psf import Array, PlacedPsf, double_moffat, pixel_size
from sqls_db.imaging.solver import Problem, Solution
from sqls_db.sdss import PIXEL_SCALE

# How far from the target a fitted source may lie, in arcsec. PHOTO deblends wider pairs, which the
# color selection then judges.
REACH = 3.5
_MARGIN = 3.6  # arcsec of sky that a stamp includes beyond the reach
# The lower bound on a source's flux, as a fraction of the total. It is above zero because a source
# without flux has no defined position.
_FAINTEST = 1e-4
_FEWEST_PIXELS = 30
_MAG_PER_LOG = 2.5 / np.log(10)


@dataclass(frozen=True)
class Stamp:
    """A cutout around a target at column `x`, row `y`. A pixel without finite data is masked."""

    data: Array
    sigma: Array
    psf: Array
    x: float
    y: float
    # Arcsec east and north for a step of one column and of one row.
    to_sky: Array = field(default_factory=lambda: np.diag([-PIXEL_SCALE, PIXEL_SCALE]))
    reach: float = REACH  # how far from the target either source may lie

    @property
    def pixel_scale(self) -> float:
        return pixel_size(self.to_sky)

    def problem(self) -> Problem:
        usable = np.isfinite(self.data) & np.isfinite(self.sigma) & (self.sigma > 0)
        weight = np.divide(1, self.sigma, out=np.zeros(self.data.shape), where=usable)
        return Problem(np.where(usable, self.data, 0.0), weight, PlacedPsf(self.psf, weight.shape))

    def bounds(self, sources: int, flux: float) -> tuple[Array, Array]:
        reach = self.reach / self.pixel_scale
        rows, columns = self.data.shape
        low = [_FAINTEST * flux, max(self.x - reach, 0), max(self.y - reach, 0)]
        high = [np.inf, min(self.x + reach, columns - 1), min(self.y + reach, rows - 1)]
        return np.array([*low * sources, -np.inf]), np.array([*high * sources, np.inf])


@dataclass(frozen=True)
class Fit:
    status: str  # ok, flagged or unconverged
    note: str | None = None
    separation: float | None = None  # arcsec
    separation_err: float | None = None
    delta_mag: float | None = None
    delta_mag_err: float | None = None
    position_angle: float | None = None  # of the fainter source, degrees east of north
    position_angle_err: float | None = None
    chi2_single: float | None = None
    chi2_double: float | None = None
    dof: int | None = None
    images: tuple[Array, ...] = ()  # data, model, and residual in sigma; NaN where masked
    sources: tuple[tuple[float, float], ...] = ()  # column and row, the brighter first
    to_sky: Array | None = None  # as in Stamp
    target_is_fainter: bool = (
        False  # True if the target is the fainter source, and the other is a neighbor.
    )

    is_doubtful: bool = False  # The note says how the fit contradicts the image.

    def numbers(self) -> dict[str, object]:
        on_the_stamp = ("images", "sources", "to_sky", "target_is_fainter", "is_doubtful")
        return {k: v for k, v in vars(self).items() if k not in on_the_stamp}


def half_size(reach: float, pixel_scale: float) -> int:
    return int(np.ceil((reach + _MARGIN) / pixel_scale))


def _significance(residual: Array, problem: Problem) -> tuple[Array, Array]:
    """For a point source at each pixel: its signal to noise, and its flux."""
    psf, inverse_variance = problem.psf.image, problem.weight**2
    width = np.sqrt(1 / (4 * np.pi * (psf**2).sum()))  # of the Gaussian with the same noise area
    signal = ndimage.gaussian_filter(residual * inverse_variance, width, mode="constant")
    power = ndimage.gaussian_filter(inverse_variance, width / np.sqrt(2), mode="constant")
    # Masked pixels measure nothing. Infinite power gives them a flux of zero.
    power = np.where(problem.weight > 0, power * (psf**2).sum(), np.inf)
    return np.where(problem.weight > 0, signal / np.sqrt(power), -1), signal / power


def _sky(problem: Problem) -> float:
    return float(np.median(problem.data[problem.weight > 0]))


def _distance(stamp: Stamp, x: float, y: float) -> Array:
    rows, columns = np.indices(stamp.data.shape)
    return np.asarray(np.hypot(columns - x, rows - y) * stamp.pixel_scale)


def fit_single(stamp: Stamp, problem: Problem) -> Solution:
    sky = _sky(problem)
    snr, flux = _significance(problem.data - sky, problem)
    near = _distance(stamp, stamp.x, stamp.y) <= max(min(stamp.reach, 1.5), stamp.pixel_scale)
    y, x = np.unravel_index(np.argmax(np.where(near, snr, -np.inf)), snr.shape)
    noise = 1 / np.median(problem.weight[problem.weight > 0])
    guess = max(flux[y, x], noise)
    return problem.solve(np.array([[guess, x, y, sky]]), *stamp.bounds(1, guess))


def without_neighbors(stamp: Stamp) -> Stamp:
    """Remove the sources beyond the stamp's reach.

    Each is subtracted as a PSF, so that its wings are not mistaken for a second image, and is also
    masked, because it may be a galaxy.
    """
    problem = stamp.problem()
    snr, _ = _significance(problem.data - _sky(problem), problem)
    from_target = _distance(stamp, stamp.x, stamp.y)
    peaks = (snr == ndimage.maximum_filter(snr, 5)) & (snr > 5) & (from_target > stamp.reach)
    islands, _ = ndimage.label(snr > 2)
    data = stamp.data.astype(float)
    masked = np.zeros(data.shape, bool)
    for y, x in sorted(np.argwhere(peaks).tolist(), key=lambda peak: -snr[tuple(peak)]):
        closer = _distance(stamp, x, y) < from_target
        around = replace(stamp, data=np.where(closer, data, np.nan), x=x, y=y, reach=1)
        if not (local := around.problem()).weight.any():
            continue
        star = fit_single(around, local).parameters
        data -= problem.model(np.append(star[:3], 0))
        masked |= closer & (islands == islands[y, x])
    return replace(stamp, data=np.where(masked, np.nan, data))


def starts(stamp: Stamp, problem: Problem, single: Solution, hints: Sequence[Array] = ()) -> Array:
    """Starting parameters for the two-PSF fit, made from the one-PSF fit `single`.

    Most split that source in two, keeping its total flux and centroid: evenly and unevenly along
    the elongation of the residual, across it, and at each offset in `hints` (arcsec east and
    north). The last puts the second source on the most significant residual.
    """
    flux, x, y, sky = single.parameters
    residual = problem.data - problem.model(single.parameters)
    rows, columns = np.indices(residual.shape)
    offset = (columns - x) + 1j * (rows - y)
    window = np.exp(-(np.abs(offset) ** 2) * (problem.psf.image**2).sum() * np.pi)
    axis = np.exp(0.5j * np.angle((residual * (problem.weight > 0) * window * offset**2).sum()))
    unit = axis / stamp.pixel_scale
    splits = [(0.8 * unit, 0.5), (1.3 * unit, 0.2), (-1.3 * unit, 0.2), (0.5j * unit, 0.4)]
    splits += [(complex(*np.linalg.solve(stamp.to_sky, hint)), 0.3) for hint in hints]
    found = []
    for apart, share in splits:
        first, second = complex(x, y) - share * apart, complex(x, y) + (1 - share) * apart
        found.append(
            [
                flux * (1 - share),
                first.real,
                first.imag,
                flux * share,
                second.real,
                second.imag,
                sky,
            ]
        )
    snr, extra = _significance(residual, problem)
    within = _distance(stamp, stamp.x, stamp.y) <= stamp.reach
    peak = np.unravel_index(np.argmax(np.where(within, snr, -np.inf)), snr.shape)
    found.append([flux, x, y, max(extra[peak], 0.01 * flux), peak[1], peak[0], sky])
    return np.array(found)


def fit_pair(stamp: Stamp, hints: Sequence[Array] = (), *, must_detect: bool = True) -> Fit:
    if not _has_target(stamp):
        return Fit("flagged", "the target is off the image or on masked pixels")
    return _with_doubts(stamp, _fit_pair(without_neighbors(stamp), hints, must_detect=must_detect))


def _has_target(stamp: Stamp) -> bool:
    core = _distance(stamp, stamp.x, stamp.y) <= max(1.5, stamp.pixel_scale)
    usable = stamp.problem().weight > 0
    return bool(core.any() and usable[core].mean() >= 0.8 and usable.sum() >= _FEWEST_PIXELS)


def _with_doubts(stamp: Stamp, fit: Fit) -> Fit:
    """Add a note if the fit contradicts its image.

    Wrong noise means that the image is misread, so S1 may not use the fit. A large residual may
    also be a quad or a lens galaxy, which S1 judges like any other candidate.
    """
    if doubt := doubts.about_the_noise(stamp.data, stamp.sigma):
        return replace(fit, status="flagged", note=doubt, is_doubtful=True)
    if fit.note is not None:
        return fit
    data, model, _ = fit.images
    doubt = doubts.about_the_residual(data, model, stamp.sigma)
    return replace(fit, note=doubt, is_doubtful=doubt is not None)


def _fit_pair(stamp: Stamp, hints: Sequence[Array] = (), *, must_detect: bool = True) -> Fit:
    """Of a stamp whose neighbors have been removed."""
    problem = stamp.problem()
    if (problem.weight > 0).sum() < _FEWEST_PIXELS:
        return Fit("flagged", "sources beyond the reach cover the target")
    single = fit_single(stamp, problem)
    flux = single.parameters[0]
    double = problem.solve(starts(stamp, problem, single, hints), *stamp.bounds(2, flux))
    status, note = ("ok", None) if double.converged else ("unconverged", "iteration limit reached")
    if flux < 3 * np.sqrt(single.covariance[0, 0]):
        status, note = "flagged" if must_detect else status, "no source is detected at the position"
    return _describe(stamp, problem, single, double, status, note)


def _describe(
    stamp: Stamp,
    problem: Problem,
    single: Solution,
    double: Solution,
    status: str,
    note: str | None,
) -> Fit:
    order = (
        [0, 1, 2, 3, 4, 5] if double.parameters[0] >= double.parameters[3] else [3, 4, 5, 0, 1, 2]
    )
    bright, x1, y1, faint, x2, y2 = double.parameters[order]
    covariance = double.covariance[np.ix_(order, order)]
    east, north = stamp.to_sky @ [x2 - x1, y2 - y1]
    separation = max(float(np.hypot(east, north)), 1e-9)

    def error(by_east: float, by_north: float, by_bright: float = 0, by_faint: float = 0) -> float:
        by_x, by_y = np.array([by_east, by_north]) @ stamp.to_sky
        slope = np.array([by_bright, -by_x, -by_y, by_faint, by_x, by_y])
        return float(np.sqrt(max(slope @ covariance @ slope, 0)))

    model = problem.model(double.parameters)
    data = np.where(problem.weight > 0, problem.data, np.nan)
    return Fit(
        status,
        note,
        separation,
        error(east, north) / separation,
        float(_MAG_PER_LOG * np.log(bright / faint)),
        float(_MAG_PER_LOG * error(0, 0, 1 / bright, -1 / faint)),
        float(np.degrees(np.arctan2(east, north)) % 360),
        min(float(np.degrees(error(north, -east)) / separation**2), 180),
        single.chi2,
        double.chi2,
        int((problem.weight > 0).sum()) - 7,
        (data, model, (data - model) * problem.weight),
        ((float(x1), float(y1)), (float(x2), float(y2))),
        stamp.to_sky,
        bool(2 * np.hypot(x2 - stamp.x, y2 - stamp.y) < np.hypot(x1 - stamp.x, y1 - stamp.y)),
    )


def fit_pair_and_seeing(stamp: Stamp) -> tuple[Fit, float]:
    """Fit two PSFs and the seeing, for an image whose PSF is unknown.

    The PSF is a double Moffat. Returns the best fit and its FWHM in arcsec. The errors are computed
    with the FWHM fixed. The one-PSF chi-squared uses its own best FWHM.
    """
    size = 2 * (max(stamp.data.shape) // 2) + 11

    def with_fwhm(base: Stamp, log_fwhm: float) -> Stamp:
        return replace(base, psf=double_moffat(np.exp(log_fwhm), size))

    def single_chi2(base: Stamp, log_fwhm: float) -> float:
        trial = with_fwhm(base, log_fwhm)
        return fit_single(trial, trial.problem()).chi2

    options = {
        "bounds": (np.log(1.2), np.log(size / 3)),
        "method": "bounded",
        "options": {"xatol": 2e-3},
    }
    if not _has_target(stamp):
        return fit_pair(stamp), float("nan")
    rough = optimize.minimize_scalar(lambda w: single_chi2(stamp, w), **options).x
    clean = without_neighbors(with_fwhm(stamp, rough))
    first = _fit_pair(clean)
    if first.chi2_double is None:
        return first, float("nan")
    best = optimize.minimize_scalar(
        lambda w: _fit_pair(with_fwhm(clean, w)).chi2_double, **options
    ).x
    single = optimize.minimize_scalar(lambda w: single_chi2(clean, w), **options).fun
    fit = replace(_fit_pair(with_fwhm(clean, best)), chi2_single=float(single))
    return _with_doubts(stamp, fit), float(np.exp(best) * stamp.pixel_scale)
