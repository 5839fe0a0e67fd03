"""The simulator beside a plain loop, and the paper's 525,000 doubles beside the paper's figures."""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import process, report
from benchmarks.peer_simulator import PlainLoop
from sqls_db import sdss
from sqls_db.selection_function.simulator import lenses, population, render, runs
from sqls_db.selection_function.simulator.photo import Photo
from sqls_db.server.connection import Connection, value
from sqls_db.server.schema import open_database
from sqls_db.spectrum import Spectrum

RUNS = 3
# Total completeness at log f = -1 and 0 to 2 arcsec: the printed part of the paper's Table 1.
TABLE_1 = [0.036, 0.031, 0.032, 0.041, 0.100, 0.213, 0.304, 0.378, 0.415, 0.461, 0.472]


def plain_run(plan: runs.RunSettings, run: int) -> np.ndarray:
    """With the product's random numbers, so both measure the same pixels."""
    rng = np.random.Generator(np.random.SFC64([plan.seed, run]))
    draw = plan.population.draw(rng)
    scene = render.make_scene(lenses.configurations("double"), draw, rng, lens_galaxy=False)
    conditions = draw.conditions
    field = Photo(
        render.model_psf(conditions), conditions.sky_variance, conditions.flux_per_electron
    )
    loop, rows = PlainLoop(field, conditions), []
    for k in range(len(scene.positions)):
        objects = loop.measure(loop.draw(scene, k, rng))
        flux, _, star_lnl, objc_type = max(objects, key=lambda found: found[0][3])
        rows.append(
            (
                sdss.asinh_magnitude(flux[3], "i"),
                objc_type,
                len(objects) > 1,
                star_lnl[1] < np.log(0.04),
            )
        )
    return np.array(rows)


def against_plain_loop() -> None:
    spectrum = Spectrum.built_in()
    quasars = population.built_in_quasars(spectrum, (0.6, 2.2), (15, 19.1))
    plan = runs.RunSettings(
        "double",
        0,
        False,
        population.Population.of(quasars, population.built_in_fields(), spectrum, "ccm"),
    )
    runs.simulate_run(plan, 99)  # Fills the caches that both use.
    ours = theirs = 0.0
    same = []
    for run in range(1, RUNS + 1):
        begin = time.perf_counter()
        found = runs.simulate_run(plan, run)
        middle = time.perf_counter()
        magnitude, objc_type, deblended, poor_fit = plain_run(plan, run).T
        ours, theirs = ours + middle - begin, theirs + time.perf_counter() - middle
        same.append(
            [
                np.abs(found["psf_mag_i"] - magnitude) < 0.02,
                found["objc_type"] == objc_type,
                np.isfinite(found["companion_separation"]) == deblended,
                (found["star_lnl_g"] < np.log(0.04)) == poor_fit,
            ]
        )
    shares = np.mean(same, axis=(0, 2))
    agreement = "same PSF i {:.1%}, type {:.1%}, deblending {:.1%}, star_L cut {:.1%}".format(
        *shares
    )
    if shares.min() < 0.9:
        sys.exit(f"The answers differ: {agreement}")
    rates = f"{525 * RUNS / ours:.0f} / {525 * RUNS / theirs:.0f} systems per second; {agreement}"
    report("Simulator / plain loop", rates, theirs / ours, ">=", 10)


def against_paper(connection: Connection) -> None:
    grid = "FROM sqls.completeness WHERE simulation = 'doubles'"
    sample = f"{grid} AND separation >= 1 AND log_flux_ratio >= -0.5"
    row = value(
        connection, f"SELECT array_agg(total ORDER BY separation) {grid} AND log_flux_ratio = -1"
    )
    print("\nTable 1, ours:", np.round(row[:11], 3).tolist())
    print(f"Table 1, mean absolute difference: {np.abs(np.subtract(row[:11], TABLE_1)).mean():.3f}")
    for label, query in {
        "Mean completeness, θ ≥ 1, log f ≥ -0.5": f"SELECT avg(total) {sample}",
        "  of that, θ from 2.2 to 3.4": f"SELECT avg(total) {sample} AND separation BETWEEN 2.1 AND 3.5",
        "  elsewhere": f"SELECT avg(total) {sample} AND separation NOT BETWEEN 2.1 AND 3.5",
        "  with larger_tolerance": """SELECT avg(total) FROM sqls.select_completeness('doubles', jsonb_populate_record(
             sqls.paper_criteria(), '{"larger_tolerance": true}')) WHERE separation >= 1 AND log_flux_ratio >= -0.5""",
        "Completeness at θ = 0": f"SELECT avg(total) {grid} AND separation = 0",
        "Largest |μ̄ - fit|": """SELECT max(abs(mu_bar - mu_bar_fit)) FROM sqls.magnification
             WHERE simulation = 'doubles' """,
        "First θ at which color leads": """SELECT min(separation) FROM sqls.completeness_by_type
             WHERE simulation = 'doubles' AND color > morphology""",
    }.items():
        print(f"{label}: {value(connection, query):.3f}")


def run(_: Path) -> None:
    def simulate(name: str, count: int):
        return process(
            sys.executable,
            "-m",
            "sqls_db",
            "simulate",
            "--name",
            name,
            "--runs",
            count,
            "--workers",
            2,
        )

    connection = open_database(None)
    small, full = simulate("small", 50), simulate("doubles", 1000)
    print("| Simulation | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    report("525,000 doubles on two workers, minutes", str(full), full.seconds / 60, "<=", 30)
    report("Memory / that of 26,250", str(small), full.megabytes / small.megabytes, "<=", 1.2)
    against_plain_loop()
    against_paper(connection)
