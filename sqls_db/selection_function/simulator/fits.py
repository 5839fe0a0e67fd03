"""The two-PSF fits of simulated systems, made as `sqls fit` makes those of real candidates."""

from __future__ import annotations

import numpy as np

from sqls_db.imaging.field_fits import offset_of
from sqls_db.imaging.two_psf import Stamp, fit_pair
from sqls_db.sdss import BANDS
from sqls_db.selection_function.simulator import render, runs

COLUMNS = ("s1_theta_u", "s1_theta_i", "s1_dm_u", "s1_dm_i", "s1_delta_chi2")
Task = tuple[int, list[int]]  # a run, and the numbers of some of its systems
Fitted = dict[str, float | None]


def fit_run(plan: runs.RunSettings, task: Task) -> list[Fitted]:
    """The images are not stored, so they are drawn again. A fit that fails has no values."""
    run, systems = task
    observed = runs.observe(plan, run)
    return [
        {"system": system}
        | dict.fromkeys(COLUMNS)
        | _fit(observed, (system - 1) % len(observed.images))
        for system in systems
    ]


def _fit(observed: runs.ObservedRun, system: int) -> Fitted:
    red = fit_pair(_stamp(observed, system, "i"))
    blue = fit_pair(_stamp(observed, system, "u"), offset_of(red), must_detect=False)
    if (
        (red.status, blue.status) != ("ok", "ok")
        or red.chi2_single is None
        or red.chi2_double is None
    ):
        return {}
    numbers = (
        blue.separation,
        red.separation,
        blue.delta_mag,
        red.delta_mag,
        red.chi2_single - red.chi2_double,
    )
    return dict(zip(COLUMNS, numbers, strict=True))


def _stamp(observed: runs.ObservedRun, system: int, band: str) -> Stamp:
    """The target is the brightest object. As in a real frame, the noise is known only from the pixels."""
    objects, conditions, k = observed.objects, observed.draw.conditions, BANDS.index(band)
    target = np.where(objects.system == system, objects.flux[:, BANDS.index("i")], -np.inf).argmax()
    data = observed.images[system][k].astype(float)
    sigma = np.sqrt(conditions.sky_variance[k] + data.clip(0) * conditions.flux_per_electron[k])
    return Stamp(data, sigma, render.model_psf(conditions)[k], objects.x[target], objects.y[target])
