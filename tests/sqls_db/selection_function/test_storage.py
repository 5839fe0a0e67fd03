from pathlib import Path

import psycopg
import pytest
from support import BANDS, BLENDED, call, finish, quasar, spawn, wait_until, write_csv

pytestmark = pytest.mark.slow


def load(db, name, *arguments, ok=True):
    return call("loaders.simulation", "--db", db.url, "--name", name, *arguments, ok=ok)


def view(db, name, simulation):
    query = f"SELECT to_jsonb(v) - 'simulation' FROM sqls.{name} v WHERE simulation = %s ORDER BY 1"
    return [row for (row,) in db.rows(query, simulation)]


@pytest.fixture(scope="module")
def simulated(databases):
    with databases() as db:
        db.sqls("simulate", "--name", "doubles", "--runs", 4, "--seed", 3)
        db.sqls("simulate", "--name", "quads", "--lens", "quad", "--runs", 1)
        yield db


def test_morphology_gives_way_to_color(simulated):
    curve = {row["separation"]: row for row in view(simulated, "completeness_by_type", "doubles")}
    assert curve[0]["total"] < 0.15
    assert curve[1.2]["morphology"] > 0.9 > 0.1 > curve[1.2]["color"]
    assert curve[4.8]["color"] > 0.9 > 0.1 > curve[4.8]["morphology"]
    assert len(view(simulated, "completeness", "doubles")) == 25 * 21
    assert (
        simulated.value(
            "SELECT max(abs(mu_bar - mu_bar_fit)) FROM sqls.magnification WHERE simulation = 'doubles'"
        )
        < 0.25
    )
    assert {row["lens_type"] for row in view(simulated, "completeness_by_type", "quads")} == {
        "quad",
        "fold",
        "cross",
        "cusp",
    }
    assert (
        simulated.value("SELECT sum(n) FROM sqls.completeness_by_bin WHERE simulation = 'doubles'")
        == 2 * 4 * 525
    )


def test_a_killed_parallel_simulation_resumes_to_the_same_result(db, simulated):
    command = ("--name", "doubles", "--seed", 3, "--workers", 2, "--runs")
    running = spawn("sqls_db", "simulate", "--db", db.url, *command, 500)
    with db.connect() as watcher:
        wait_until(
            lambda: watcher.execute("SELECT FROM sqls_data.systems LIMIT 1").fetchone() is not None
        )
    running.kill()
    finish(running, ok=False)
    assert db.rows("SELECT * FROM sqls.completeness") == []
    runs = max(4, db.value("SELECT max(system) / 525 FROM sqls_data.systems"))
    assert "Resuming" in db.sqls("simulate", *command, runs).err
    first_four = [
        row for row in view(db, "simulated_systems", "doubles") if row["system"] <= 4 * 525
    ]
    assert first_four == view(simulated, "simulated_systems", "doubles")
    assert "differs in: seed" in db.sqls("simulate", "--name", "doubles", "--seed", 4, ok=False).err


@pytest.mark.parametrize(
    ("name", "extension"), [("doubles", "fits"), ("quads", "csv"), ("doubles", "parquet")]
)
def test_systems_exported_and_imported_give_the_same_completeness(db, simulated, name, extension):
    simulated.sqls(
        "query",
        f"SELECT * FROM sqls.simulated_systems WHERE simulation = '{name}'",
        "-o",
        f"systems.{extension}",
    )
    load(db, "copy", f"systems.{extension}")
    for each in ("completeness", "completeness_by_bin", "extended_fraction"):
        assert view(db, each, "copy") == view(simulated, each, name) != []
    assert "Nothing changed" in load(db, "copy", f"systems.{extension}").err


def test_a_release_gives_the_quasars_and_fields_and_the_lens_galaxy_adds_red_light(db, sky):
    db.ingest(**sky)
    for name, *options in (("bare",), ("lit", "--lens-galaxy")):
        db.sqls(
            "simulate",
            "--name",
            name,
            "--release",
            "r",
            "--lens",
            "HE 0435-1223",
            "--runs",
            5,
            *options,
        )
    assert db.value("""SELECT bool_and((redshift, i_cor) IN (SELECT redshift, i_cor FROM sqls.source_sample)
                         AND psf_width IN (SELECT psf_width FROM sqls.fields WHERE psf_width <= 1.8))
                       FROM sqls.simulated_systems""")
    colors = dict(
        db.rows("""SELECT simulation, avg(psf_mag_u - psf_mag_i) FROM sqls.simulated_systems
                             WHERE separation BETWEEN 1 AND 2 GROUP BY 1""")
    )
    assert colors["lit"] > colors["bare"] + 0.02


def test_imported_systems_are_judged_by_the_rules_under_any_criteria(db):
    star = {"theta": 4, "flux_ratio": 2, "objc_type": 6, "true_mag_i": 18}
    for band in BANDS:
        star |= {f"lnLStar_{band}": -0.1, f"psfMag_{band}": 18}

    def companion(magnitude):
        return {"companion_separation": 4, "companion_type": 6} | {
            f"companion_psfMag_{b}": magnitude for b in BANDS
        }

    systems = [
        star | BLENDED,
        star | companion(19),
        star | BLENDED | companion(19),
        star | companion(19.5),
        star | {"objc_type": ""},
    ]
    load(db, "mine", write_csv("systems.csv", systems))
    assert db.rows(
        "SELECT log_flux_ratio, n, total, morphology, color, both_methods, total_err FROM sqls.completeness"
    ) == [pytest.approx((-0.301, 5, 0.6, 0.4, 0.4, 0.2, 0.21909), abs=1e-5)]
    db.sqls("criteria add", "faint", "delta_i_max=2")
    assert db.value("SELECT total FROM sqls.select_completeness('mine', 'faint')") == 0.8
    assert "use --replace" in load(db, "mine", write_csv("other.csv", systems[:1]), ok=False).err
    assert (
        "row 1"
        in load(db, "mine", "--replace", write_csv("bad.csv", [star | {"theta": -1}]), ok=False).err
    )
    assert db.value("SELECT n FROM sqls.completeness") == 5


def test_ready_tables_load_and_interpolate(db):
    Path("table1.txt").write_text(
        "log(f_i) theta total morph color both\n-1.0 1 0.2 0.2 0 0\n-1.0 2 0.4 0.4 0 0\n"
        "0.0 1 0.6 0.6 0 0\n0.0 2 1.0 0.5 0.6 0.1\n"
    )
    Path("table3.csv").write_text(
        "Name,theta,total,morph,color,both\nPG 1115+080,1,0.5,0.5,0,0\nPG 1115+080,2,0.9,0.9,0,0\n"
    )
    load(db, "paper", "table1.txt", "table3.csv")
    for arguments, expected in {
        "1, 0.1": 0.2,
        "1.5, 1": 0.8,
        "1.5, 10 ^ -0.5": 0.55,
        "1.25, 10 ^ 0.75": 0.3625,
        "20, 1": 1.0,
        "1.5, lens => 'PG1115+080'": 0.7,
        "1.5, 0.05": None,
        "0.5, 1": None,
        "1.5, 0": None,
        "'NaN', 1": None,
    }.items():
        assert db.value(f"SELECT sqls.completeness_at('paper', {arguments})") == pytest.approx(
            expected
        ), arguments
    assert db.rows(
        "SELECT total FROM sqls.completeness_by_type WHERE lens_type = 'fold' ORDER BY separation"
    ) == [(0.5,), (0.9,)]
    with pytest.raises(psycopg.errors.NoDataFound):
        db.rows("SELECT sqls.completeness_at('typo', 1, 1)")
    assert len(db.sqls("plot").out.split()) == 3
    Path("twice.csv").write_text("log_f,theta,total\n0,1,0.5\n0,1,0.6\n")
    assert "more than once" in load(db, "twice", "twice.csv", ok=False).err


def test_the_magnification_fit_and_bias(loaded):
    assert loaded.value("SELECT sqls.mu_bar(1.76 / 1.78)") == pytest.approx(0.5)
    assert loaded.value("SELECT sqls.magnification_bias(0, 10, 4)") == pytest.approx(
        4 + 6 * 0.97125, abs=1e-3
    )


def test_every_plot_is_drawn(simulated):
    paths = [
        path
        for name in ("doubles", "quads")
        for path in simulated.sqls("plot", "--name", name, "-o", "plots").out.split()
    ]
    assert len(paths) == 10
    assert all(Path(path).stat().st_size > 10_000 for path in paths)
    assert (
        "has no plot 'quads'" in simulated.sqls("plot", "quads", "--name", "doubles", ok=False).err
    )


def test_criteria_beyond_a_simulation_are_not_simulated_until_it_draws_from_them(db):
    def beyond(simulation, criteria):
        return db.value("SELECT sqls.not_simulated(%s, %s::text)", simulation, criteria)

    db.sqls("criteria add", "faint", "i_min=19.5", "i_max=20.5", "z_max=2.5")
    db.sqls("criteria add", "deeper", "i_max=20")
    printed = db.sqls("simulate", "--name", "faint", "--criteria", "faint", "--runs", 2).out
    assert len(printed.splitlines()) == 2 + 25  # although none is in the paper's sample
    assert db.value("SELECT bool_and(i_cor BETWEEN 19.5 AND 20.5) FROM sqls.simulated_systems")
    assert (beyond("faint", "faint"), beyond("faint", "deeper")) == (None, "i_cor < 19.5")
    db.sqls("plot", "--name", "faint", "--criteria", "faint", "-o", "faint.png")

    bright = {f"psfMag_{band}": 18 for band in BANDS}
    db.ingest(quasars=write_csv("q.csv", [quasar(**bright)]))
    options = ("--name", "shallow", "--criteria", "deeper", "--release", "r", "--runs", 1)
    assert "nothing to draw beyond i_max=19.1" in db.sqls("simulate", *options).err
    assert (beyond("shallow", "oguri2006"), beyond("shallow", "deeper")) == (None, "i_cor > 19.1")
    told = db.sqls(
        "query", "SELECT DISTINCT not_simulated FROM sqls.select_completeness('shallow', 'deeper')"
    )
    assert "i_cor > 19.1" in told.out and "not simulated in shallow: i_cor > 19.1" in told.err
    db.sqls("plot", "completeness", "--name", "shallow", "--criteria", "deeper", "-o", "p.svg")
    assert "Not simulated: i_cor" in Path("p.svg").read_text()

    load(
        db,
        "imported",
        write_csv("s.csv", [{"separation": 1, "log_f": 0, "objc_type": 3, "i_cor": 19.97}]),
    )
    assert beyond("imported", "deeper") is None
    assert beyond("imported", "faint") == "redshift > 2.2, i_cor > 20"
