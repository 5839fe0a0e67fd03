"""A fit or verdict belongs to a place on the sky."""

import pytest
from support import quasar, write_csv
from vetted import FAIL, PASS, PLACES, fit_file, load_sky, s1, verdict_file, verdicts


@pytest.fixture
def db(each_db):
    load_sky(each_db)
    each_db.ingest(
        followup=verdict_file("v.csv", A="lens", B="star"), s1=fit_file("f.csv", A=PASS, B=FAIL)
    )
    return each_db


def test_a_reused_name_inherits_nothing_and_the_records_return_with_their_quasar(db):
    told = load_sky(db, PLACES | {"A": 240}, "--replace")
    assert (verdicts(db), s1(db)) == ({"B": "quasar + star"}, {"B": "fail"})
    assert "lost their quasar at 1 place" in told
    assert "A (lens)" in told
    db.sqls("verdict", "A", "--note", "the other one")
    assert db.rows("SELECT verdict, state FROM sqls.followup WHERE name = 'A' ORDER BY entry") == [
        ("lens", "no quasar"),
        (None, "current"),
    ]
    told = load_sky(db, PLACES | {"A": 240, "first": 150}, "--replace")
    assert "have their quasar again: first" in told
    assert (verdicts(db)["first"], s1(db)["first"]) == ("lens", "pass")


def test_records_follow_their_position_to_other_names(db):
    told = load_sky(db, {"SDSS JB": (150, 1.9 / 3600), "A": 151, "C": 152}, "--replace")
    assert verdicts(db) == {"SDSS JB": "lens", "A": "quasar + star"}
    assert s1(db) == {"SDSS JB": "pass", "A": "fail"}
    assert "moved with their position: A is now SDSS JB, B is now A" in told
    assert "candidate" not in told


def test_a_corrected_position_leaves_the_records_behind(db):
    told = db.ingest("--update", quasars=write_csv("fix.csv", [quasar("A", dec=2.1 / 3600)])).err
    assert "lost their quasar" in told
    assert db.rows("SELECT name FROM sqls.followup WHERE is_current") == [("B",)]


def test_two_names_for_one_object_are_reported(db):
    told = db.ingest(quasars=write_csv("more.csv", [quasar("twin", dec=0.5 / 3600)])).err
    assert "two names: A and twin" in told
    assert verdicts(db) == {"A": "lens", "B": "quasar + star"}
    db.sqls("verdict", "twin", "single")
    told = db.ingest("--replace", quasars="quasars.csv").err
    assert "A (lens) and twin (single quasar) are now one quasar, A" in told
    assert db.rows("TABLE sqls.duplicates") == []

    across = [quasar("west", 359.9999), quasar("east", 0.0001), quasar("apart", 0.0007)]
    told = db.ingest(release="whole", quasars=write_csv("whole.csv", across)).err
    assert "2 quasars share their place with another" in told
    assert db.rows("SELECT name, other_name FROM sqls.duplicates ORDER BY 1") == [
        ("east", "west"),
        ("west", "east"),
    ]
