"""A result cites only the criteria that it used, and those cannot change under it."""

import json

import psycopg
import pytest
from astropy.table import Table
from support import call
from vetted import load_sky, table

import sqls_db

CHANGED = (
    """sqls.select_candidates('r', jsonb_populate_record(sqls.paper_criteria(), '{"i_max": 20}'))"""
)


@pytest.fixture(scope="module")
def session(databases, sky):
    with databases() as db, sqls_db.connect(db.url) as session:
        db.ingest(**sky)
        session.add_criteria("deeper", i_max=20.5)
        session.add_criteria("r", i_max=21)
        yield session


def test_changed_thresholds_are_labelled_and_exported_as_they_were_used(session):
    session.export(f"SELECT * FROM {CHANGED}", "c.ecsv")
    found = Table.read("c.ecsv")
    assert max(found["i_cor"]) > 19.1
    assert found.meta["thresholds"]["i_max"] == 20
    assert {found.meta["criteria"], *found["criteria"]} == {"oguri2006 with i_max=20"}


@pytest.mark.parametrize(
    ("query", "limits"),
    [
        ("SELECT name FROM sqls.candidates WHERE release = 'r'", [19.1]),
        ("SELECT name FROM sqls.candidates WHERE name <> 'deeper'", [19.1]),
        ("SELECT count(*) FROM sqls.select_candidates('r', 'dee' || 'per')", [20.5]),
        (f"SELECT name FROM {CHANGED} WHERE redshift > 9", [20]),
        (f"SELECT name FROM {CHANGED} LIMIT 0", []),
        (f"TABLE sqls.candidates UNION ALL SELECT * FROM {CHANGED}", [19.1, 20]),
        (f"SELECT name, m1 FROM {CHANGED} JOIN sqls.morphology USING (name)", [20, 19.1]),
        ("SELECT ra FROM sqls.objects WHERE release = 'r' LIMIT 1", []),
    ],
)
def test_a_header_cites_what_the_query_used_whatever_its_text_holds(session, query, limits):
    meta = session.query(query).meta
    cited = [meta["thresholds"]] if "criteria" in meta else []
    cited += meta.get("other_criteria", {}).values()
    assert [row["i_max"] for row in cited] == limits


def test_each_release_is_cited_with_its_own_criteria_and_never_with_anothers(db):
    for release in ("paper", "deep"):
        load_sky(db, release=release)
    with sqls_db.connect(db.url) as session:
        session.add_criteria("deeper", i_max=20)
        session.use_criteria("deep", "deeper")

        def cited(query, *params):
            meta = session.query(query, params or None).meta
            return meta.get("criteria"), meta.get("criteria_by_release")

        for view in ("efficiency", "sky_density", "chart_sky", "pairs"):
            assert cited(f"SELECT * FROM sqls.{view} WHERE release = 'deep'") == ("deeper", None)
        names = "SELECT name FROM sqls.candidates"
        assert cited(f"{names} WHERE release = %s", "deep") == ("deeper", None)
        assert cited(f"{names} WHERE release = 'paper' AND name <> 'a or b'") == ("oguri2006", None)
        assert cited("SELECT n_quasars FROM sqls.sky_density") == (None, None)
        both = {"deep": "deeper", "paper": "oguri2006"}
        for unclear in (
            "true",
            "release <> 'deep'",
            "NOT release = 'deep'",
            "release = 'deep' OR true",
        ):
            assert cited(f"{names} WHERE {unclear}") == (None, both), unclear
        assert cited("TABLE sqls.funnel")[1] == both


def test_a_failed_transaction_of_the_users_own_can_be_rolled_back(session):
    session.query("BEGIN")
    with pytest.raises(sqls_db.SqlsError, match="division by zero"):
        session.query("SELECT 1 / 0")
    session.query("ROLLBACK")
    assert session.query("SELECT 1 AS one")["one"][0] == 1


def test_the_loader_adds_criteria_but_cannot_edit_them(db):
    loader = db.login("IN ROLE sqls_loader")
    loader.sqls("criteria add", "deeper", "i_max=20")
    for statement in ("UPDATE sqls.criteria SET i_max = 21", "DELETE FROM sqls.criteria"):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            loader.rows(f"{statement} WHERE name = 'deeper'")
    assert "only the owner" in loader.sqls("criteria drop", "deeper", "--yes", ok=False).err


def test_criteria_and_simulations_are_dropped_after_asking_unless_they_are_cited(db):
    db.sqls("criteria add", "deeper", "i_max=20")
    db.sqls("simulate", "--name", "s", "--runs", 1, "--criteria", "deeper")
    ready = table("t.csv", "separation,log_flux_ratio,total", "1,0,0.9")
    call("loaders.simulation", "--db", db.url, "--name", "ready", ready)
    assert "cite them: s." in db.sqls("criteria drop", "deeper", "--yes", ok=False).err
    assert "simulation s (simulated): 525 systems" in db.sqls("simulations drop", "s", ok=False).err
    db.sqls("simulations drop", "s", "--yes")
    listed = json.loads(db.sqls("simulations list", "--format", "json").out)
    assert [row["simulation"] for row in listed] == ["ready"]
    assert db.value("SELECT count(*) FROM sqls_data.systems") == 0
    assert "criteria deeper: i_max=20.0" in db.sqls("criteria drop", "deeper", ok=False).err
    with sqls_db.connect(db.url) as session:
        session.drop_criteria("deeper", yes=True)
        session.drop_simulation("ready", yes=True)
        assert len(session.simulations()) == 0
    assert db.rows("SELECT name FROM sqls.criteria WHERE survey = 'sdss' ORDER BY 1") == [
        ("high-z",),
        ("inada2008",),
        ("oguri2006",),
    ]
    assert "cannot be dropped" in db.sqls("criteria drop", "oguri2006", "--yes", ok=False).err
