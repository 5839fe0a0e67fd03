from vetted import FAIL, PASS, current, fit_file, load_sky, s1, table, verdict_file, verdicts

import sqls_db


def test_undo_takes_back_the_latest_load_and_keeps_its_history(db):
    load_sky(db)
    loader = db.login("IN ROLE sqls_loader")
    loader.ingest(followup=verdict_file("v1.csv", A="lens"), s1=fit_file("f1.csv", A=PASS))
    wrong = {
        "followup": verdict_file("v2.csv", A="star", B="lens"),
        "s1": fit_file("f2.csv", A=FAIL),
    }
    assert "sqls undo --release r 3" in loader.ingest(**wrong).err
    told = loader.sqls("undo").err
    assert (verdicts(db), s1(db)) == ({"A": "lens"}, {"A": "pass"})
    assert "Undid load 3: 2 fits, 2 verdicts" in told
    assert "A: lens, in place of quasar + star" in told
    assert "No verdict now for 1 quasar: B" in told
    assert "Gained 1 candidate: A" in told
    assert db.value("SELECT count(*) FROM sqls.fits WHERE state = 'undone'") == 2
    assert db.rows("SELECT DISTINCT load FROM sqls.loads WHERE undone_at IS NOT NULL") == [(3,)]
    assert "These can be undone:\n  load 2" in loader.sqls("undo", "3", ok=False).err
    loader.ingest(**wrong)
    assert (verdicts(db), s1(db)) == ({"A": "quasar + star", "B": "lens"}, {"A": "fail"})


def test_undoing_an_earlier_load_leaves_only_what_later_ones_said(db):
    load_sky(db)
    db.ingest(followup=verdict_file("v.csv", A="lens", B="lens"))
    db.ingest(followup=table("v.csv", "name,verdict,note", "A,lens,arc", "B,star,"))
    with sqls_db.connect(db.url) as session:
        assert session.undo(2) == 2
    assert (verdicts(db), current(db, "A", "note")) == ({"B": "quasar + star"}, ("arc",))
    db.ingest(followup="v.csv")
    assert verdicts(db)["A"] == "lens"


def test_undone_files_can_be_loaded_again_and_stay_older_than_a_later_verdict(db):
    load_sky(db)
    db.ingest(followup=verdict_file("1.csv", A="undecided", B="undecided"))
    db.ingest(followup=verdict_file("2.csv", B="star"))
    db.sqls("verdict", "A", "lens")
    for _ in range(2):
        db.sqls("undo")
    for path in ("1.csv", "2.csv"):
        db.ingest(followup=path)
    assert verdicts(db) == {"A": "lens", "B": "quasar + star"}


def test_catalogs_and_the_loads_of_other_releases_are_not_undone(db):
    load_sky(db)
    load_sky(db, release="other")
    db.ingest(release="other", followup=verdict_file("v.csv", A="lens"))
    for load in ([], ["1"], ["3"]):
        assert "has no load of fits" in db.sqls("undo", "--release", "r", *load, ok=False).err
    assert verdicts(db, "other") == {"A": "lens"}
