import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import BLENDED, call, finish, photo, quasar, read_csv, spawn, write_csv

from sqls_db.results import casjobs


def test_explain_gives_each_rule_with_values_limits_and_outcome(db):
    db.ingest(
        quasars=write_csv("q.csv", [quasar("100000.00+000000.0"), quasar("far", 151, z=2.5)]),
        objects=write_csv("o.csv", [photo(0, **BLENDED), photo(1, north=3, psfMag_u=18.7)]),
    )
    checks = {
        c["rule"]: c
        for c in json.loads(db.sqls("explain", "SDSS J100000.00+000000.0", "--format", "json").out)
    }
    assert "rank 1;" in checks["score"]["values"]
    assert {rule: c["outcome"] for rule, c in checks.items() if not rule.startswith("score")} == {
        "redshift": "pass",
        "magnitude": "pass",
        "seeing": "pass",
        "own object": "found",
        "M1": "pass",
        "M2": "pass",
        "M3": "fail",
        "S1": "pending",
        "companion": "pass",
        "C1": "fail",
        "C2": "fail",
    }
    assert "u-g -0.700" in checks["C1"]["values"]
    assert "0.120" in checks["C1"]["limits"]  # 3 sigma, from four errors of 0.02
    assert "its redshift left it out" in db.sqls("explain", "far").out
    assert "no quasar named 'x'" in db.sqls("explain", "x", ok=False).err


def test_casjobs_writes_an_upload_list_and_a_query_whose_result_loads(loaded, db):
    loaded.sqls("casjobs", "--release", "r")
    assert len(read_csv("sqls_r_upload.csv")) == 2000
    text = Path("sqls_r_query.sql").read_text()
    assert "fGetNearbyObjEq(q.ra, q.dec, 0.5)" in text
    selected = [
        item.strip()[2:] for item in text.split("SELECT DISTINCT")[1].split("INTO")[0].split(",")
    ]
    row = photo(
        0,
        run=3900,
        rerun=301,
        camcol=6,
        field=269,
        extinction_u=0.2,
        extinction_i=0.081,
        psfWidth_i=1.25,
    )
    db.ingest(
        quasars=write_csv("q.csv", [quasar()]),
        objects=write_csv("o.csv", [{name: row[name] for name in selected}]),
    )
    assert db.rows("SELECT psf_width, i_cor FROM sqls.quasars") == [(1.25, pytest.approx(17.919))]


def test_casjobs_asks_only_for_columns_that_photoobjall_has(shared):
    described = json.loads((shared / "data/formats/PhotoObjAll_dr12.json").read_text())[0]["Rows"]
    assert {"fieldID", *(name for line in casjobs.OBJECT_COLUMNS for name in line)} <= {
        row["name"] for row in described
    }


def test_psql_takes_further_arguments(loaded):
    assert (
        finish(
            spawn(
                "sqls_db",
                "psql",
                "--db",
                loaded.url,
                "-At",
                "-c",
                "SELECT count(*) FROM sqls.quasars",
            )
        ).out
        == "2000\n"
    )


def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sqls_db", "--help"],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    assert "typer" in imports
    assert not [name for name in ("numpy", "psycopg", "astropy", "rich.console") if name in imports]


def test_an_empty_database_says_what_to_do(new_db):
    db = new_db(empty=True)
    assert "sqls init" in db.sqls("candidates", ok=False).err
    db.sqls("init")
    assert "sqls demo" in db.sqls("candidates", ok=False).err


def test_the_demo_never_replaces_a_users_own_release(db, sky):
    db.ingest(release="demo", **sky)
    assert "your own data" in db.sqls("demo", ok=False).err


@pytest.mark.slow
def test_the_demo_asks_before_it_replaces_a_release_that_was_vetted_since(db):
    for _ in range(2):
        db.sqls("demo", "--quasars", 500)
    name = db.value("SELECT min(name) FROM sqls.candidates")
    db.ingest(release="demo", followup=write_csv("v.csv", [{"name": name, "verdict": "single"}]))
    before = db.contents("demo")
    assert "vetted since" in db.sqls("demo", "--quasars", 500, "--seed", 2, ok=False).err
    assert db.contents("demo") == before
    told = db.sqls("demo", "--quasars", 500, "--seed", 2, "--yes").err
    assert f"{name} (single quasar)" in told


def test_every_command_and_option_has_help_that_is_not_cut_off():
    from typer.main import get_command

    from sqls_db.cli.common import app

    def check(command, *path):
        shown = " ".join(call("sqls_db.cli", *path, "--help").out.split())
        for parameter in command.params:
            if not (parameter.hidden or path == ("load",)):  # It has the loader's own help.
                assert parameter.help.endswith(".") and parameter.help.count(" ") > 1, path
        for name, inner in getattr(command, "commands", {}).items():
            summary = inner.help.partition("\n\n")[0]
            assert summary.replace(" ", "") in shown.replace(" ", "")
            check(inner, *path, name)

    call("sqls_db.cli", "--help")  # This registers the commands.
    assert len(get_command(app).commands) > 25
    check(get_command(app))
