"""Whole runs with ellipsoids, other luminosity functions, and lenses that the model cannot make."""

import json
import math

import pytest
from support import call, quasar, write_csv
from vetted import table

from benchmarks import peer_statistics as peer

pytestmark = pytest.mark.slow


def statistics(db, *options):
    return json.loads(db.sqls("statistics", "--json", *options).out)


def warned(found):
    return " ".join(found["warnings"])


@pytest.fixture(scope="module")
def dr3(databases, shared):
    with databases() as db:
        db.ingest(
            quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz",
            known_lenses=shared / "data/lenses/sqls_lenses_inada2012.csv",
        )
        yield db


@pytest.mark.parametrize(
    ("changes", "slopes", "shift"),
    [
        ((), [(-3.31, -1.45), (-2.58, -1.45)], 0),
        (("high_z_slope=-3.31",), [(-3.31, -1.45)] * 2, 0),
        (
            ("bright_slope=-3, faint_slope=-1.2", "break_shift=0.4"),
            [(-3, -1.2), (-2.58, -1.2)],
            0.4,
        ),
    ],
)
def test_the_bright_slope_changes_above_redshift_3_and_at_the_users_wish(
    db, changes, slopes, shift
):
    rows = [quasar("A", 150, z=3), quasar("B", 151, z=3.01)]
    db.ingest(quasars=write_csv("q.csv", rows))
    db.sqls("criteria add", "far", "z_max=5")
    options = [part for change in changes for part in ("--luminosity-function", change)]
    found = statistics(
        db, "--criteria", "far", "--k-correction", table("k.txt", "0 0", "5 0"), *options
    )
    assert db.rows("SELECT probability FROM sqls.statistics_probabilities ORDER BY name") == [
        pytest.approx((peer.probability(z, 18, 0, 0.74, slopes=each, break_shift=shift),), rel=2e-3)
        for z, each in zip((3, 3.01), slopes, strict=True)
    ]
    assert "2 quasars beyond redshift 2.2" in warned(found)
    assert found["assumptions"]["luminosity_function"].endswith("changed") == bool(changes)


def test_dr3_with_ellipsoids(dr3):
    spheres, found = statistics(dr3), statistics(dr3, "--model", "ellipsoid")
    assert (found["observed"], found["observed_quads"], spheres["expected_quads"]) == (11, 2, 0)
    assert 0.1 < found["expected_quads"] / found["expected"] < 0.5
    assert "beyond redshift" not in warned(found)
    round_ones = statistics(dr3, "--model", "ellipsoid", "--ellipticity", 0, "--shear", 0)
    assert round_ones["expected"] == pytest.approx(spheres["expected"], rel=0.01)

    grid = [{"name": "PG1115+080", "theta": theta, "total": 0.5} for theta in (0.5, 3)]
    call("loaders.simulation", "--db", dr3.url, "--name", "quads", write_csv("quads.csv", grid))
    halved = statistics(dr3, "--model", "ellipsoid", "--quad-simulation", "quads")
    assert halved["expected_quads"] == pytest.approx(found["expected_quads"] / 2)
    assert halved["expected"] == pytest.approx(found["expected"] - found["expected_quads"] / 2)
    assert "No simulation of doubles" in warned(halved)
    stored = (
        "SELECT lens_model, quad_simulation, expected_quads FROM sqls.statistics WHERE run_id = %s"
    )
    assert dr3.rows(stored, halved["run_id"]) == [("ellipsoid", "quads", halved["expected_quads"])]


def test_wide_lenses_are_named_and_do_not_move_the_joint_fit(dr3):
    found, narrow = statistics(dr3), statistics(dr3, "--max-separation", 4)
    assert "100120.83+555349.6, 100434.92+411242.7" in warned(found)
    assert "wider" not in warned(narrow)
    assert found["joint_observed"] == 9
    for key in ("joint_omega_lambda", "joint_omega_lambda_low", "goodness_of_fit"):
        assert found[key] == narrow[key] is not None
    # Two of the nine have a lens redshift from absorption lines only.
    compared = {row["quantity"]: row["n_compared"] for row in found["comparisons"]}
    assert compared == {"source redshifts": 9, "separations": 9, "lens redshifts": 7}
    shifts = [row["shift"] for row in found["variations"]]
    assert found["omega_lambda_systematic"] == pytest.approx(math.hypot(*shifts))


def test_a_lens_redshift_that_cannot_be_is_named(db):
    lenses = table("k.csv", "name,ra,dec,separation,flux_ratio,z_lens", "L,150,0,1.5,0.5,1.8")
    db.ingest(quasars=write_csv("q.csv", [quasar()]), known_lenses=lenses)
    assert "does not use those. Check them: L." in warned(statistics(db))


def test_wrong_assumptions_are_refused_with_their_cause(dr3):
    for options, cause in (
        (("--model", "nfw"), "sphere, ellipsoid"),
        (("--shear", 0.1), "need the model ellipsoid"),
        (("--model", "ellipsoid", "--ellipticity", "nan"), "the ellipticity"),
        (("--luminosity-function", "slope=-3"), "it has: bright_slope"),
        (("--luminosity-function", "bright_slope=3.31"), "bright_slope"),
        (("--luminosity-function", "bright_slope"), "as in bright_slope=-3"),
    ):
        assert cause in dr3.sqls("statistics", *options, ok=False).err
