"""Writes sql/70_lens_model.sql: the tables that the scores take from the model of the lens statistics."""

import textwrap
from pathlib import Path

import numpy as np

from sqls_db import cosmology
from sqls_db.spectrum import LENS_REDSHIFTS, REDSHIFTS, Spectrum
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS
from sqls_db.statistics.model.probability import Lensing
from sqls_db.statistics.model.quasars import HIGH_REDSHIFT, OGURI_MARSHALL, built_in_k_correction
from sqls_db.statistics.model.sample import StatisticalSample

PATH = Path(__file__).parent.parent / "sql/70_lens_model.sql"
_GALAXIES, _OMEGA_LAMBDA = VELOCITY_FUNCTIONS["choi"], 0.74
_QUASAR_REDSHIFTS, _MAGNITUDES = np.arange(0.25, 5.1, 0.25), np.arange(15.0, 24)
_GROUPS, _GROUP_SCALE = (
    0.05,
    4,
)  # our share of lenses by groups and clusters, and their scale in arcsec
_MICROLENSING = 0.5  # our scatter of a flux ratio, in magnitudes


def _from_break(redshift, magnitude):
    return OGURI_MARSHALL.from_break(redshift, magnitude - built_in_k_correction().at(redshift))


def probabilities():
    """For each redshift and magnitude, and for each magnitude the mean over all quasars."""
    z, magnitude = (
        grid.ravel() for grid in np.meshgrid(_QUASAR_REDSHIFTS, _MAGNITUDES, indexing="ij")
    )
    corrected = magnitude - built_in_k_correction().at(z)
    lensing = Lensing(z, corrected, _GALAXIES, OGURI_MARSHALL, StatisticalSample())
    each = lensing.probabilities(_OMEGA_LAMBDA).reshape(len(_QUASAR_REDSHIFTS), -1)
    near, far = (cosmology.flat_distance(z + step, 1 - _OMEGA_LAMBDA) for step in (-0.125, 0.125))
    offset = _from_break(z, magnitude)
    low, high = (
        f.per_magnitude(offset) for f in (OGURI_MARSHALL, OGURI_MARSHALL.at_high_redshift())
    )
    quasars = (far**3 - near**3) * np.where(z > HIGH_REDSHIFT, high, low)
    return each, np.average(each, axis=0, weights=quasars.reshape(each.shape))


def separations():
    """For each arcsec."""
    fine = np.geomspace(1e-3, 100, 2001)
    in_all = _GALAXIES.depth_per_ln_separation(fine).sum() * np.log(fine[1] / fine[0])
    theta = 10 ** np.linspace(-1, 2.1, 32)
    by_galaxies = _GALAXIES.depth_per_ln_separation(theta) / theta / in_all
    by_groups = 2 * theta / _GROUP_SCALE**2 / (1 + (theta / _GROUP_SCALE) ** 2) ** 2
    return (1 - _GROUPS) * by_galaxies + _GROUPS * by_groups


def magnitude_differences():
    """For each magnitude, with either sign as likely, at z = 1.75 and i = 19."""
    y = np.linspace(0, 1, 4001)[1:-1]
    weights = y * OGURI_MARSHALL.bias(_from_break(np.array([1.75]), 19), 2 / y)
    delta = 2.5 * np.log10((1 + y) / (1 - y))
    apart = np.arange(0, 6.1, 0.5)[:, None, None] - np.array([delta, -delta])
    scattered = np.exp(-0.5 * (apart / _MICROLENSING) ** 2) / (_MICROLENSING * np.sqrt(2 * np.pi))
    return scattered.mean(axis=1) @ weights / weights.sum()


def sdss_reddening():
    spectrum, ebv = Spectrum.built_in(), np.array([0.1])
    pairs = [(z, lens) for z in REDSHIFTS for lens in LENS_REDSHIFTS if lens < z]
    return np.mean([spectrum.dimming(*pair, ebv)[0] / ebv for pair in pairs], axis=0)


def _function(name, comment, table):
    rows = ["{" + ", ".join(f"{cell:.2f}" for cell in row) + "}" for row in np.atleast_2d(table)]
    body = (
        "{" + ",\n   ".join(rows) + "}"
        if table.ndim == 2
        else textwrap.fill(rows[0], 100, subsequent_indent="  ")
    )
    return (
        f"\n-- {comment}\nCREATE OR REPLACE FUNCTION sqls_data.{name}()\n"
        f"RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT\n '{body}'::float8[] $$;\n"
    )


def lens_model():
    each, mean = np.log10(probabilities()[0]), np.log10(probabilities()[1])
    tables = {
        "log_lensing_probabilities": (
            "Rows: z = 0.25 to 5 in steps of 0.25. Columns: i = 15 to 23.",
            each,
        ),
        "log_mean_lensing_probabilities": ("The same, over quasars of all redshifts.", mean),
        "log_lens_separations": (
            "The share of lenses in one arcsec, at log10(separation) = -1 to 2.1 in steps of 0.1.",
            np.log10(separations()),
        ),
        "log_lens_delta_mags": (
            "The share of lenses in one magnitude of delta m, at 0 to 6 in steps of 0.5.",
            np.log10(magnitude_differences()),
        ),
        "sdss_reddening": (
            "The mean magnitudes lost in u, g, r, i and z for E(B-V) = 1.",
            sdss_reddening(),
        ),
    }
    heading = "-- What lenses are like, for the scores. tools/lens_model.py writes this file.\n"
    return heading + "".join(_function(name, *entry) for name, entry in tables.items())


if __name__ == "__main__":
    PATH.write_text(lens_model())
