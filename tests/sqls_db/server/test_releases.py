import io

import pytest
from vetted import FAIL, fit_file, load_sky, table, verdict_file, verdicts

import sqls_db

pytestmark = pytest.mark.slow

VIEWS = ("quasars", "objects", "fields", "pairs", "selection", "funnel", "followup", "loads")


def test_a_renamed_release_is_whole_and_goes_on(each_db, sky):
    db, odd = each_db, "it's 100% {new}"
    db.ingest(**sky)
    name = db.value("SELECT min(name) FROM sqls.candidates")
    db.ingest(followup=verdict_file("v.csv", **{name: "lens"}))
    before = db.contents(views=VIEWS)
    with db.connect() as early:
        early.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        db.login("IN ROLE sqls_loader").sqls("releases rename", "r", odd)
        old = early.execute("SELECT count(*) FROM sqls.quasars WHERE release = 'r'")
        assert old.fetchone() == (2000,)
    assert db.contents(odd, VIEWS) == before
    assert db.rows("SELECT DISTINCT release FROM sqls.objects") == [(odd,)]
    assert "Nothing changed" in db.ingest(release=odd, **sky).err
    load_sky(db)
    assert (db.funnel()["quasars"], verdicts(db)) == (3, {})
    assert "exists already" in db.sqls("releases rename", "r", odd, ok=False).err
    assert odd in db.sqls("releases list").out


def test_a_drop_says_what_will_go_and_asks_first(db, monkeypatch):
    for release in ("r", "other"):
        load_sky(db, release=release)
        db.ingest(
            release=release,
            followup=verdict_file("v.csv", A="lens", B="star"),
            s1=fit_file("f.csv", B=FAIL),
            known_lenses=table("k.csv", "name,ra,dec", "L,150,0"),
        )
    kept = db.contents("other", VIEWS)
    for answer in ("", "n\n", "y\n"):
        assert len(verdicts(db)) == 2
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        told = db.sqls("releases drop", "r", ok=answer == "y\n").err
        assert "3 quasars" in told
        assert "2 verdicts (1 of them lens), 2 fits, 1 known lens" in told
    assert db.rows("SELECT release FROM sqls.releases") == [("other",)]
    assert db.contents("other", VIEWS) == kept
    assert db.rows("TABLE sqls_data.unused_parts") == []
    load_sky(db)
    db.ingest(followup="v.csv")
    assert len(verdicts(db)) == 2


def test_a_drop_takes_no_more_than_it_said(db, monkeypatch):
    load_sky(db)

    class Slow(io.StringIO):
        def readline(self):
            db.sqls("verdict", "A", "lens")
            return "y\n"

    monkeypatch.setattr("sys.stdin", Slow())
    assert "changed meanwhile" in db.sqls("releases drop", "r", ok=False).err
    assert verdicts(db) == {"A": "lens"}


def test_python_drops_only_with_yes_and_only_for_the_owner(db):
    load_sky(db)
    loader = db.login("IN ROLE sqls_loader")
    assert "only the owner" in loader.sqls("releases drop", "r", "--yes", ok=False).err
    with sqls_db.connect(db.url) as session:
        session.rename_release("r", "s")
        with pytest.raises(sqls_db.SqlsError, match="would drop release s: 3 quasars"):
            session.drop_release("s")
        session.drop_release("s", yes=True)
        assert len(session.releases()) == 0
    assert db.value("SELECT count(*) FROM sqls_data.objects") == 0


def test_names_that_differ_only_in_case_get_a_warning(db):
    assert "Warning" not in load_sky(db, release="dr3")
    assert "release 'DR3' now exists beside 'dr3'" in load_sky(db, release="DR3")
    assert "beside 'dr3'" in db.sqls("releases rename", "DR3", "Dr 3").err
