"""Errors of pooled completeness, and completeness after S1."""

import json

import numpy as np
import pytest
from support import BANDS, BLENDED, call, quasar, write_csv
from vetted import table

import sqls_db

SINGLE = {f"lnLStar_{band}": -0.1 for band in BANDS}
# For each of three runs, how many of its four flux ratios are selected at 1 and at 2 arcsec.
FOUND = {1.0: (4, 4), 1.5: (1, 3), 2.0: (0, 2)}


def system(separation, log_f, is_blended=True, **more):
    shape = BLENDED if is_blended else SINGLE
    return {"separation": separation, "log_f": log_f, "objc_type": 6} | shape | more


def load(db, name, systems):
    call("loaders.simulation", "--db", db.url, "--name", name, write_csv(f"{name}.csv", systems))


def three_runs(db):
    systems = [
        system(separation, log_f, k < found, redshift=z)
        for z, by_separation in FOUND.items()
        for separation, found in zip((1, 2), by_separation, strict=True)
        for k, log_f in enumerate((0, -0.2, -0.4, -0.5))
    ]
    load(db, "three", systems)


def test_the_error_is_the_scatter_between_runs_under_any_criteria(db):
    three_runs(db)
    shares = np.array(list(FOUND.values())) / 4
    shares = np.column_stack([shares, shares.mean(axis=1)])
    query = "SELECT runs, total, total_err FROM {} ORDER BY separation"

    def by_hand(runs):
        errors = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
        return np.column_stack([[len(runs)] * 3, runs.mean(axis=0), errors])

    assert np.array(db.rows(query.format("sqls.mean_completeness"))) == pytest.approx(
        by_hand(shares)
    )
    assert db.rows("SELECT total_err FROM sqls.completeness_by_type WHERE separation = 1") == [
        pytest.approx((0.30046,), abs=1e-5)  # Twelve independent systems would give 0.14.
    ]
    db.sqls("criteria add", "near", "z_max=1.7")
    db.sqls("criteria add", "nearest", "z_max=1.2")
    under = query.format("sqls.select_mean_completeness('three', %s)")
    assert np.array(db.rows(under, "near")) == pytest.approx(by_hand(shares[:2]))
    assert db.rows(under, "nearest") == [(1, 1, None)] * 3


@pytest.mark.slow
def test_the_statistics_carry_that_error_and_say_that_the_simulation_is_small(db):
    db.ingest(quasars=write_csv("q.csv", [quasar()]))
    grid = [(theta, log_f) for theta in (1, 2) for log_f in (0, -0.5)]
    load(db, "s", [system(*point, z < 2, redshift=z) for z in (1, 1.2, 1.4, 2.1) for point in grid])
    whole, found = (
        json.loads(db.sqls("statistics", "--json", *options).out)
        for options in ((), ("--simulation", "s"))
    )
    assert whole["expected_err"] is None
    assert found["expected"] == pytest.approx(0.75 * whole["expected"])
    assert found["expected_err"] == pytest.approx(0.25 * whole["expected"])
    assert found["variations"][-1]["expected"] == pytest.approx(0.5 * whole["expected"])
    assert any("too small" in warning and "4 runs" in warning for warning in found["warnings"])


@pytest.mark.slow
def test_over_30_seeds_the_stated_error_is_the_real_scatter(db):
    with sqls_db.connect(db.url) as database:
        for seed in range(30):
            database.simulate(f"s{seed}", runs=6, seed=seed)
    # The scatter of 30 values is itself uncertain by 13% or more, so the separations are taken together.
    for where in ("separation IS NULL", "separation <= 1", "separation > 1"):
        ((scatter, stated),) = db.rows(
            f"""SELECT sqrt(avg(real)), sqrt(avg(stated))
                FROM (SELECT variance(total) AS real, avg(total_err ^ 2) AS stated
                      FROM sqls.mean_completeness WHERE {where} GROUP BY separation) each"""
        )
        assert stated == pytest.approx(scatter, rel=0.3)


def test_s1_removes_only_what_morphology_alone_selects(db):
    def fitted(theta):
        return {"s1_theta_u": theta, "s1_theta_i": theta, "s1_dm_u": 1, "s1_dm_i": 1}

    twin = {"companion_separation": 4, "companion_type": 6}
    twin |= {f"{whose}psfMag_{b}": 18 for b in BANDS for whose in ("", "companion_")}
    systems = [fitted(1), fitted(0.5), fitted(0.3), fitted(0.3) | twin]
    load(db, "s", [*(system(1, 0, **each) for each in systems), system(1, 0, False)])
    query = "SELECT before_s1, total, kept_by_s1 FROM {} WHERE separation = 1"
    assert db.rows(query.format("sqls.mean_completeness")) == [pytest.approx((0.8, 0.6, 0.5))]
    assert db.value("SELECT total FROM sqls.completeness") == pytest.approx(0.6)
    db.sqls("criteria add", "strict", "s1_theta_min=0.6")
    assert db.rows(query.format("sqls.select_mean_completeness('s', 'strict')")) == [
        pytest.approx((0.8, 0.4, 0.25))
    ]
    half = table("half.csv", "separation,log_f,objc_type,s1_theta_i", "1,0,6,1")
    assert (
        "s1_theta_u"
        in call("loaders.simulation", "--db", db.url, "--name", "h", half, ok=False).err
    )


@pytest.mark.slow
def test_simulating_with_s1_fits_the_same_systems_and_recovers_their_pairs(db):
    common = ("--runs", 2, "--seed", 1)
    db.sqls("simulate", "--name", "plain", *common)
    done = db.sqls("simulate", "--name", "fitted", "--s1", "--workers", 2, *common)
    assert "kept_by_s1" in done.out and "too small" in done.err
    curve = "SELECT {} FROM sqls.mean_completeness WHERE simulation = %s ORDER BY separation"
    assert db.rows(curve.format("before_s1"), "fitted") == db.rows(curve.format("total"), "plain")
    ((separation, delta_m),) = db.rows(
        """SELECT avg(abs(s1_theta_i - separation)), avg(abs(abs(s1_dm_i) + 2.5 * log_flux_ratio))
           FROM sqls.simulated_systems WHERE separation BETWEEN 1 AND 1.6 AND log_flux_ratio >= -0.5"""
    )
    assert separation < 0.05 and delta_m < 0.25  # Dust changes the flux ratio.
    kept = dict(db.rows(curve.format("separation, kept_by_s1"), "fitted"))
    assert kept[1] > 0.95 and kept[2] > 0.95

    systems = "SELECT * FROM sqls.simulated_systems WHERE simulation = 'fitted'"
    db.sqls("query", systems, "-o", "systems.fits")
    call("loaders.simulation", "--db", db.url, "--name", "copy", "systems.fits")
    copied, own = (
        np.array(db.rows(curve.format("total, total_err"), n)) for n in ("copy", "fitted")
    )
    assert copied == pytest.approx(own)
    assert "differs in: s1" in db.sqls("simulate", "--name", "plain", "--s1", *common, ok=False).err
