import pytest
from vetted import FAIL, fit_file, load_sky, s1, verdict_file, verdicts

import sqls_db


@pytest.fixture
def db(db):
    """In the new release A is called X, B has a verdict of its own, and C is elsewhere."""
    load_sky(db, release="old")
    load_sky(db, {"X": (150, 1 / 3600), "B": 151, "C": 240}, release="new")
    db.sqls("verdict", "--release", "new", "B", "single")
    first = verdict_file("v.csv", A="undecided", B="star", C="lens")
    db.ingest(release="old", followup=first, s1=fit_file("f.csv", B=FAIL))
    db.sqls("verdict", "--release", "old", "A", "lens", "--note", "Keck", "--by", "night crew")
    return db


def test_records_are_carried_by_position_and_outlast_the_old_release(db):
    told = db.login("IN ROLE sqls_loader").sqls("releases carry", "old", "new").err
    assert "Carried 2 verdicts and 2 fits" in told
    assert "no quasar at their place: C (lens)" in told
    assert "B keeps single quasar; release old has quasar + star" in told
    assert "Lost 1 candidate: B" in told
    assert "Nothing to carry" in db.sqls("releases carry", "old", "new").err
    db.sqls("releases drop", "old", "--yes")
    assert (verdicts(db, "new"), s1(db, "new")) == (
        {"X": "lens", "B": "single quasar"},
        {"B": "fail"},
    )
    carried = (
        "SELECT note, given_by, carried_from FROM sqls.followup WHERE name = 'X' AND is_current"
    )
    assert db.rows(carried) == [("Keck", "night crew", "old")]


def test_an_old_file_stays_old_in_the_new_release(db):
    load_sky(db, release="same names")
    db.sqls("releases carry", "old", "same names")
    db.ingest(release="same names", followup="v.csv")
    assert verdicts(db, "same names")["A"] == "lens"


def test_a_carry_follows_later_verdicts_and_can_be_undone(db):
    with sqls_db.connect(db.url) as session:
        session.carry("old", "new")
        session.verdict("A", "quasar pair", release="old")
        session.carry("old", "new")
        assert verdicts(db, "new")["X"] == "quasar pair"
        session.undo(release="new")
        session.undo(release="new")
    assert (verdicts(db, "new"), s1(db, "new")) == ({"B": "single quasar"}, {})
