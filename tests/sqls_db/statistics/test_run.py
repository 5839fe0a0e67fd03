import json
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from support import call, photo, quasar, read_csv, write_csv
from vetted import load_sky, table, verdict_file

import sqls_db
from benchmarks import peer_statistics as peer
from sqls_db.statistics.model.completeness import Completeness

pytestmark = pytest.mark.slow

QUASARS = {"A": (0.6, 19.1), "B": (1.4, 16.0), "C": (2.2, 18.3), "D": (1.9, 19.8)}


def statistics(db, *options):
    return json.loads(db.sqls("statistics", "--json", *options).out)


def ready_table(db, name, log_ratios=(-1, -0.4, 0), separations=(0.5, 1.5, 3)):
    """Its completeness is (0.4 + 0.2 theta) (1 + 0.8 log f) up to 3 arcsec."""
    grid = [
        {"log_f": f, "theta": theta, "total": (0.4 + 0.2 * theta) * (1 + 0.8 * f)}
        for f in log_ratios
        for theta in separations
    ]
    call("loaders.simulation", "--db", db.url, "--name", name, write_csv(f"{name}.csv", grid))


@pytest.fixture
def small(db):
    rows = [quasar(n, 150 + k, z=z, psfMag_i=i) for k, (n, (z, i)) in enumerate(QUASARS.items())]
    db.ingest(
        quasars=write_csv("q.csv", rows),
        known_lenses=table("k.csv", "name,ra,dec,separation,flux_ratio", "L,151,0,5,0.5"),
    )
    table("k.txt", "# normalized elsewhere", "3 -0.4", "0 0.5")  # K = -0.3 z
    return db


def test_dr3_has_the_published_sample_and_the_independently_expected_number(db, shared):
    lenses = shared / "data/lenses/sqls_lenses_inada2012.csv"
    db.ingest(quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz", known_lenses=lenses)
    found = statistics(db, "--omega-lambda", 0.74)
    assert (found["n_source"], found["observed"]) == (23_315, 11)
    assert found["expected"] == pytest.approx(12.5, rel=0.03)
    assert found["omega_lambda_low"] < found["omega_lambda"] < 0.74 < found["omega_lambda_high"]
    listed = {row["name"]: row for row in read_csv(lenses)}
    assert {lens["lens"] for lens in found["lenses"] if lens["in_sample"]} == {
        name
        for name, row in listed.items()
        if (row["statistical"], row["release"]) == ("True", "DR3")
    }
    assert sum(bool(lens["reason"]) for lens in found["lenses"]) == 62 - 11
    for bins in (found["by_separation"], found["by_redshift"]):
        assert sum(row["expected"] for row in bins) == pytest.approx(found["expected"])
        assert sum(row["observed"] for row in bins) == 11
    assert [row["observed"] for row in found["variations"]] == [11, 9, 11]

    richards = ("--k-correction", shared / "data/spectra/kcorr_i_richards2006.txt")
    assert statistics(db, *richards)["expected"] == pytest.approx(12.5, abs=0.05)
    at_best = statistics(db, "--omega-lambda", found["omega_lambda"])
    assert at_best["expected"] == pytest.approx(11, abs=0.01)
    db.ingest(followup=shared / "data/lenses/sqls_dr3_inada2008_sled.csv")
    assert db.value("SELECT count(*) FROM sqls.lens_sample WHERE in_sample") == 11


def test_every_assumption_gives_what_an_independent_integration_does(small):
    def theirs(names="ABC", omega_lambda=0.5, **options):
        sources = (QUASARS[name] for name in names)
        return [peer.probability(z, i, -0.3 * z, omega_lambda, **options) for z, i in sources]

    ready_table(small, "ready")
    simulated = (lambda theta: 0.4 + 0.2 * min(theta, 3), lambda f: 1 + 0.8 * np.log10(f))
    common = ("--k-correction", "k.txt", "--omega-lambda", 0.5)
    found = statistics(small, *common, "--simulation", "ready", "-o", "p.ecsv")
    probabilities = Table.read("p.ecsv")
    assert list(probabilities["name"]) == list("ABC")
    assert list(probabilities["probability"]) == pytest.approx(
        theirs(completeness=simulated), rel=2e-3
    )
    assert [row["expected"] for row in found["variations"]] == pytest.approx(
        [
            sum(theirs(completeness=simulated, galaxies=peer.BERNARDI)),
            sum(theirs(completeness=simulated, widest=4)),
            sum(theirs()),
        ],
        rel=2e-3,
    )
    assert [row["observed"] for row in found["variations"]] == [1, 0, 1]

    small.sqls("criteria add", "deeper", "i_max=20")
    options = ("--criteria", "deeper", "--velocity-function", "bernardi", "--max-separation", 2)
    found = statistics(small, *common, *options)
    changed = {"galaxies": peer.BERNARDI, "widest": 2}
    assert found["expected"] == pytest.approx(sum(theirs("ABCD", **changed)), rel=2e-3)
    assert found["likelihood"][-1]["expected"] == pytest.approx(
        sum(theirs("ABCD", 1, **changed)), rel=2e-3
    )
    assert "taken as 1" in found["assumptions"]["completeness"]
    with sqls_db.connect(small.url) as database:
        same = database.statistics(
            i_max=20,
            omega_lambda=0.5,
            velocity_function="bernardi",
            max_separation=2,
            k_correction="k.txt",
        )
    assert same["probabilities"]["probability"].sum() == pytest.approx(found["expected"])
    assert same["by_separation"]["separation_low"].unit == "arcsec"


def test_completeness_is_interpolated_as_in_sql(db):
    ready_table(db, "t")
    db.rows("DELETE FROM sqls_data.shares WHERE (log_flux_ratio, separation) = (0, 1.5)")
    db.rows("UPDATE sqls_data.shares SET total = total ^ 3")
    grid = db.rows("SELECT separation, log_flux_ratio, total FROM sqls.completeness")
    separations, ratios = np.array([1, 1.5, 2.7, 9]), np.array([0.32, 0.5, 1])
    query = "SELECT sqls.completeness_at('t', %s, %s)"
    in_sql = [[db.value(query, s, f) for f in ratios.tolist()] for s in separations.tolist()]
    assert Completeness(*np.array(grid).T)(separations, ratios) == pytest.approx(np.array(in_sql))


def test_no_lenses_is_a_result_only_once_the_candidates_are_followed_up(db):
    load_sky(db)
    for verdicts, warning in (({}, "no known lenses"), ({"A": "star"}, "verdict on 2 candidates")):
        if verdicts:
            db.ingest(followup=verdict_file("v.csv", **verdicts))
        found = statistics(db)
        assert (found["observed"], found["omega_lambda"], found["omega_lambda_high"]) == (
            0,
            None,
            None,
        )
        assert warning in found["warnings"][0]
    printed = db.sqls("statistics", "--plot", "none.png")
    assert "not fitted" in printed.out and "taken as 1" in printed.out and warning in printed.err
    db.ingest(followup=verdict_file("v.csv", B="star", C="lens"))
    assert "1 lens for lack of a value" in statistics(db)["warnings"][0]
    db.sqls("verdict", "C", "--separation", 0.8)
    found = statistics(db)
    assert found["warnings"] == []
    assert (found["omega_lambda"], found["omega_lambda_low"], found["omega_lambda_high"]) == (
        None,
        0,
        1,
    )


def test_a_run_is_stored_once_outlives_its_inputs_and_can_be_dropped(small):
    def runs():
        return small.rows("SELECT run_id, release, is_outdated FROM sqls.statistics ORDER BY 1")

    ready_table(small, "ready")
    first = statistics(small, "--plot", "s.pdf")
    assert Path("s.pdf").read_bytes().startswith(b"%PDF")
    assert "more lenses than any flat universe" in " ".join(first["warnings"])
    assert [statistics(small, *o)["run_id"] for o in ((), ("--simulation", "ready"))] == [1, 2]
    for name in ("by_separation", "by_redshift", "likelihood", "variations", "lenses"):
        query = f"SELECT to_jsonb(v) - 'run_id' - 'release' FROM sqls.statistics_{name} v WHERE run_id = 1"
        assert [row for (row,) in small.rows(query)] == first[name]
    total = "SELECT sum(probability) FROM sqls.statistics_probabilities WHERE run_id = %s"
    assert small.value(total, 1) == pytest.approx(first["expected"])

    reader = small.login("IN ROLE sqls_reader")
    assert "not stored" in reader.sqls("statistics", "--omega-lambda", 0.1).err
    small.sqls("simulations drop", "ready", "--yes")
    small.sqls("releases rename", "r", "s")
    assert runs() == [(1, "s", False), (2, "s", True)]
    small.sqls("verdict", "B", "quasar pair")
    assert statistics(small.login("IN ROLE sqls_loader"))["observed"] == 0
    assert [outdated for _, _, outdated in runs()] == [True, True, False]
    assert small.value("SELECT observed FROM sqls.statistics WHERE run_id = 1") == 1

    small.sqls("statistics", "--drop", 1, "--yes")
    assert "there are: 2, 3" in small.sqls("statistics", "--drop", 1, "--yes", ok=False).err
    assert small.value("SELECT count(*) FROM sqls_data.probabilities") == 6
    assert "2 runs of the statistics" in small.sqls("releases drop", "s", "--yes").err
    assert small.value("SELECT count(*) FROM sqls_data.probabilities") == 0


def test_what_cannot_be_computed_is_refused_with_its_cause(small):
    ready_table(small, "bright", log_ratios=(-0.4, 0))
    ready_table(small, "wide", separations=(1.5, 3))
    small.sqls("criteria add", "deeper", "i_max=20")
    small.sqls("criteria add", "nothing", "i_max=15.5")
    for options, cause in (
        (("--omega-lambda", "nan"), "from 0 to 1"),
        (("--velocity-function", "sheth"), "choi, bernardi"),
        (("--max-separation", 1), "above 1"),
        (("--simulation", "none"), "there are: bright, wide"),
        (("--simulation", "bright"), "not simulated in bright"),
        (("--simulation", "wide"), "not simulated in wide"),
        (("--simulation", "wide", "--criteria", "deeper"), "not simulated in wide: i_cor > 19.1"),
        (("--criteria", "nothing"), "no source quasars"),
        (("--k-correction", table("a.csv", "z,K", "0.5,0", "3,0")), "begin at redshift 0"),
        (("--k-correction", table("b.csv", "K,z", "0,0", "-1,2")), "ends at redshift 2"),
        (("--k-correction", table("c.txt", "0 0", "1 x", "3 0")), "c.txt: line 2"),
        (("--k-correction", table("d.txt", "0 0", "0 1", "3 0")), "more than one row"),
        (
            ("--k-correction", table("e.csv", "z,K", "0,0", "3,?x")),
            "column K: '?x' is not a number. Mend it\n",
        ),
    ):
        assert cause in small.sqls("statistics", *options, ok=False).err
    assert small.rows("SELECT * FROM sqls.statistics") == []


def test_a_counted_lens_that_the_search_rejects_is_named_while_others_cannot_be_judged(small):
    ready_table(small, "ready")

    def warned():
        return "no candidates: L." in " ".join(
            statistics(small, "--simulation", "ready")["warnings"]
        )

    assert not warned()  # Its own quasar cannot be judged either.
    small.ingest(objects=write_csv("o.csv", [photo(0, 151)]))
    assert warned()
