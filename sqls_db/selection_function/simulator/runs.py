"""One run of a simulation: a field and a quasar, seen in every configuration."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from sqls_db import sdss
from sqls_db.imaging.psf import Array
from sqls_db.selection_function.simulator import render
from sqls_db.selection_function.simulator.lenses import configurations
from sqls_db.selection_function.simulator.photo import MeasuredObjects, Photo
from sqls_db.selection_function.simulator.population import Draw, Population

COMPANIONS = ("companion", "companion2", "companion3")
_BATCH = 35  # systems whose pixels fit in the processor's cache together


@dataclass(frozen=True)
class RunSettings:
    lens: str
    seed: int
    lens_galaxy: bool
    population: Population


@cache
def _use_one_thread() -> None:
    """Limit BLAS to one thread.

    Its rounding depends on the number of threads, and every process must give bit-identical
    results.
    """
    threadpool_limits(1, "blas")


@dataclass(frozen=True)
class ObservedRun:
    draw: Draw
    scene: render.Scene
    images: list[Array]  # for each system: band, row, column
    objects: MeasuredObjects


def observe(plan: RunSettings, run: int) -> ObservedRun:
    """The systems of one run, counted from 1. They depend only on `plan` and `run`."""
    _use_one_thread()
    rng = np.random.Generator(np.random.SFC64([plan.seed, run]))
    draw, lenses = plan.population.draw(rng), configurations(plan.lens)
    conditions, count = draw.conditions, len(lenses.lens)
    scene = render.make_scene(lenses, draw, rng, lens_galaxy=plan.lens_galaxy)
    photo = Photo(
        render.model_psf(conditions), conditions.sky_variance, conditions.flux_per_electron
    )
    found, images = [], []
    for first in range(0, count, _BATCH):
        batch = render.render(scene, slice(first, first + _BATCH), conditions)
        batch = render.add_noise(batch, conditions, rng)
        found.append(photo.measure(batch))
        found[-1].system[:] += first
        images += list(batch)
    objects = MeasuredObjects(
        *(np.concatenate([getattr(o, f.name) for o in found]) for f in fields(MeasuredObjects))
    )
    return ObservedRun(draw, scene, images, objects)


def simulate_run(plan: RunSettings, run: int) -> dict[str, Array]:
    """The rows of sqls_data.systems."""
    observed, lenses = observe(plan, run), configurations(plan.lens)
    draw, count = observed.draw, len(lenses.lens)
    truth = {
        "system": (run - 1) * count + np.arange(1, count + 1),
        "lens": lenses.lens,
        "lens_type": lenses.lens_type,
        "log_flux_ratio": lenses.log_flux_ratio,
        "separation": lenses.separation,
        "redshift": np.full(count, draw.redshift),
        "i_cor": np.full(count, draw.i_cor),
        "psf_width": np.full(count, draw.conditions.psf_width[3]),
        "lens_redshift": np.full(count, draw.lens_redshift),
        "brightest_mag_i": sdss.asinh_magnitude(observed.scene.fluxes[:, 0, 3], "i"),
    }
    return truth | tabulate(observed.objects, count)


def tabulate(objects: MeasuredObjects, count: int) -> dict[str, Array]:
    """Make one row for each system. Its brightest object in i is the quasar, as in the paper."""
    order = np.lexsort((-objects.flux[:, 3], objects.system))
    system = objects.system[order]
    first = np.searchsorted(system, system)
    rank = np.arange(len(order)) - first
    place = (objects.x + 1j * objects.y)[order]
    measured = {"objc_type": objects.objc_type[order]}
    for k, band in enumerate(sdss.BANDS):
        flux, error = objects.flux[order, k], objects.flux_err[order, k]
        measured[f"psf_mag_{band}"] = sdss.asinh_magnitude(flux, band)
        measured[f"psf_err_{band}"] = sdss.asinh_magnitude_error(flux, error, band)
    own = {f"star_lnl_{band}": objects.star_lnl[order, k] for k, band in enumerate("ugri")}
    apart = {"separation": np.abs(place - place[first]) * sdss.PIXEL_SCALE}
    columns = {}
    for k, prefix in enumerate(("", *(f"{name}_" for name in COMPANIONS))):
        for name, values in (measured | (apart if k else own)).items():
            columns[prefix + name] = np.full(count, np.nan)
            columns[prefix + name][system[rank == k]] = values[rank == k]
    return columns
