"""The two-PSF solver beside scipy's, on synthetic stamps: same model, starts and bounds."""

import time
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from benchmarks.measure import report
from sqls_db.imaging import two_psf
from sqls_db.imaging.psf import double_moffat, moffat_profile

STAMPS = 100


def synthetic_stamp(rng: np.random.Generator, single: bool) -> two_psf.Stamp:
    fwhm, flux = rng.uniform(2.6, 4.2), 10 ** rng.uniform(1.4, 2.2)
    apart = 0 if single else rng.uniform(1.5, 6) * np.exp(2j * np.pi * rng.random())
    rows, columns = np.indices((37, 37))
    offset = columns + 1j * rows - (18 + 18j) - complex(*rng.uniform(-0.5, 0.5, 2))
    image = flux * moffat_profile(np.abs(offset) ** 2, fwhm)
    image += flux * 10 ** rng.uniform(-0.7, 0) * moffat_profile(np.abs(offset - apart) ** 2, fwhm)
    sigma = np.sqrt(0.04**2 + image / 730)
    return two_psf.Stamp(rng.normal(image, sigma), sigma, double_moffat(fwhm, 51), 18, 18)


def run(_: Path) -> None:
    rng = np.random.default_rng(0)
    ours = theirs = 0.0
    excess = []
    for k in range(STAMPS):
        stamp = synthetic_stamp(rng, single=k % 2 == 0)
        problem = stamp.problem()
        single = two_psf.fit_single(stamp, problem)
        low, high = stamp.bounds(2, single.parameters[0])
        starts = np.clip(two_psf.starts(stamp, problem, single), low, high)

        def residual(parameters: np.ndarray, problem=problem) -> np.ndarray:
            return ((problem.data - problem.model(parameters)) * problem.weight).ravel()

        begin = time.perf_counter()
        chi2 = problem.solve(starts, low, high).chi2
        middle = time.perf_counter()
        peer = min(
            2 * least_squares(residual, s, bounds=(low, high), x_scale="jac").cost for s in starts
        )
        ours, theirs = ours + middle - begin, theirs + time.perf_counter() - middle
        excess.append(chi2 - peer)
    print("| Two-PSF fit | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    rates = f"{STAMPS / ours:.1f} / {STAMPS / theirs:.1f} stamps per second"
    report("Solver / `least_squares`", rates, theirs / ours, ">=", 5)
    worse, better = np.sum(np.array(excess) > 0.01), np.sum(np.array(excess) < -0.01)
    counts = f"better on {better} of {STAMPS}, worse on {worse} (at most by {max(excess):.3f})"
    report("Mean χ² minus scipy's", counts, np.mean(excess), "<=", 0.001)
