"""The whole likelihood of 750,000 synthetic quasars, beside a loop of scipy integrals over them."""

import sys
import time
from pathlib import Path

import numpy as np

import sqls_db
from benchmarks import peer_statistics
from benchmarks.measure import process, report
from sqls_db.statistics.model.quasars import built_in_k_correction

QUASARS, SAMPLE, LENSES = 750_000, 300, 300
OMEGA_LAMBDAS = (0, 0.3, 0.74, 0.9, 1)


def run(_: Path) -> None:
    from astropy.table import Table

    rng = np.random.default_rng(0)
    quasars = Table({"name": [f"Q{k:06}" for k in range(QUASARS)]})
    quasars["ra"], quasars["dec"] = rng.uniform(0, 360, QUASARS), rng.uniform(-60, 60, QUASARS)
    quasars["z"] = rng.uniform(0.6, 2.2, QUASARS)
    quasars["psfMag_i"] = 19.1 + np.log10(rng.uniform(1e-3, 1, QUASARS)) / 0.8
    lenses = quasars["name", "ra", "dec"][:LENSES]
    lenses["separation"], lenses["flux_ratio"] = 1.5, 0.5
    process(sys.executable, "-m", "sqls_db", "init")
    with sqls_db.connect() as db:
        db.load("all", quasars=quasars, known_lenses=lenses)
        db.load("sample", quasars=quasars[:SAMPLE])
        start = time.perf_counter()
        whole = db.statistics("all")
        ours = time.perf_counter() - start
        ellipsoids = db.statistics("all", model="ellipsoid")
        with_shapes = time.perf_counter() - start - ours
        round_ones = db.statistics("sample", model="ellipsoid", ellipticity=0, shear=0)
        curve = db.statistics("sample")["likelihood"]
        for release in ("all", "sample"):
            db.drop_release(release, yes=True)

    z, i = np.array(quasars["z"][:SAMPLE]), np.array(quasars["psfMag_i"][:SAMPLE])
    sources = np.column_stack([z, i, built_in_k_correction().at(z)]).tolist()
    start = time.perf_counter()
    theirs = {x: [peer_statistics.probability(*q, x) for q in sources] for x in OMEGA_LAMBDAS}
    one_cosmology = (time.perf_counter() - start) / len(OMEGA_LAMBDAS) * QUASARS / SAMPLE

    each = np.array(whole["probabilities"]["probability"][:SAMPLE]) / theirs[0.74]
    sums = np.interp(OMEGA_LAMBDAS, curve["omega_lambda"], curve["expected"])
    worst = np.abs(np.append(each, sums / [sum(p) for p in theirs.values()]) - 1).max()
    if worst > 0.01 or (whole["n_source"], whole["observed"]) != (QUASARS, LENSES):
        sys.exit("The answers differ: lensing probabilities")
    if (
        abs(round_ones["expected"] / sum(theirs[0.74]) - 1) > 0.01
        or ellipsoids["observed"] != LENSES
    ):
        sys.exit("The answers differ: round ellipsoids")
    print("| 750,000 quasars | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    what = "The loop for one cosmology / the whole run, from the database and stored"
    report(what, f"{one_cosmology:,.0f} s / {ours:.1f} s", one_cosmology / ours, ">=", 100)
    report("Largest difference", f"{SAMPLE} quasars, {len(theirs)} cosmologies", worst, "<=", 0.01)
    report(
        "Ellipsoids / spheres", f"{with_shapes:.1f} s / {ours:.1f} s", with_shapes / ours, "<=", 3
    )
