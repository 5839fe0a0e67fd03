"""An old file never overrides what was recorded since. Only what changed in it counts."""

import shutil
from pathlib import Path

import pytest
from astropy.table import Table
from vetted import FAIL, PASS, current, fit_file, load_sky, s1, table, verdict_file, verdicts

pytestmark = pytest.mark.slow

OLD = ["name,verdict,memo,second", "A,undecided,sí,star", "B,star,,star"]


@pytest.fixture
def db(db):
    """A was undecided in old.csv, and has since been found to be a lens."""
    load_sky(db)
    db.ingest(followup=table("old.csv", *OLD))
    db.ingest(followup=verdict_file("new.csv", A="lens"))
    return db


def as_fits():
    Table(rows=[("B", "star"), ("A", "undecided")], names=("name", "verdict")).write("old.fits")
    return "old.fits"


@pytest.mark.parametrize(
    "again",
    [
        pytest.param(lambda: [shutil.move("old.csv", "moved.csv")], id="moved"),
        pytest.param(lambda: [shutil.move("old.csv", "new.csv")], id="moved onto the newer"),
        pytest.param(lambda: ["old.csv", "--encoding", "latin-1"], id="another encoding"),
        pytest.param(lambda: ["old.csv", "--map", "note=memo"], id="one more column read"),
        pytest.param(lambda: ["old.csv", "--map", "verdict=second"], id="another column read"),
        pytest.param(lambda: [table("old.csv", *OLD, "C,single,,")], id="one more row"),
        pytest.param(lambda: [table("moved.csv", *OLD, "C,single,,")], id="moved, one more row"),
        pytest.param(lambda: [table("old.csv", "name,verdict,note", "A,?,x")], id="a note added"),
        pytest.param(lambda: [as_fits()], id="saved in another format"),
        pytest.param(lambda: ["new.csv", shutil.copy("old.csv", "z.csv")], id="after the newer"),
    ],
)
def test_an_old_file_never_overrides_a_newer_verdict(db, again):
    arguments = again()
    told = db.ingest("--followup", *arguments).err
    assert verdicts(db)["A"] == "lens"
    assert "so A stays lens" in told
    assert ("C" in verdicts(db)) == (b"C,single" in Path(arguments[0]).read_bytes())


def test_a_changed_row_counts_and_the_load_names_what_it_supersedes(db):
    for verdict, before in (("quasar pair", "lens"), ("undecided", "quasar pair")):
        told = db.ingest(followup=table("old.csv", OLD[0], f"A,{verdict},sí,star", OLD[2])).err
        assert verdicts(db) == {"A": verdict, "B": "quasar + star"}
        assert f"row 1 (A) supersedes {before} with {verdict} for A" in told
        assert "(B)" not in told


def test_a_moved_file_is_followed_to_its_new_path(db):
    db.ingest(followup=verdict_file("new.csv", A="quasar pair"))
    assert "Nothing changed" in db.ingest(followup=shutil.move("new.csv", "moved.csv")).err
    db.ingest(followup=verdict_file("moved.csv", A="lens"))
    assert verdicts(db)["A"] == "lens"


def test_a_new_observation_may_return_to_an_earlier_verdict(db):
    db.ingest(followup=table("third.csv", "name,verdict,note", "A,undecided,the arc was a ghost"))
    assert current(db, "A", "verdict, note") == ("undecided", "the arc was a ghost")


def test_a_file_read_wrongly_is_corrected_by_reading_it_again(db):
    table("two.csv", "name,verdict,final,third", "C,undecided,lens,star")
    for options, expected in (([], "undecided"), (["final"], "lens"), (["third"], "quasar + star")):
        db.ingest(*(f"--map=verdict={column}" for column in options), followup="two.csv")
        assert verdicts(db)["C"] == expected


def test_a_row_counts_once_its_quasar_is_loaded_but_is_as_old_as_its_file(db):
    db.ingest(followup=verdict_file("ahead.csv", D="lens", E="undecided"))
    load_sky(db, {"A": 150, "B": 151, "C": 152, "D": 153, "E": 154})
    db.ingest(followup=verdict_file("since.csv", E="lens"))
    db.ingest(followup=verdict_file("ahead.csv", D="lens", E="undecided", C="star"))
    assert (verdicts(db)["D"], verdicts(db)["E"]) == ("lens", "lens")


def test_an_old_file_does_not_give_its_verdict_to_a_reused_name(db):
    load_sky(db, {"A": 240, "B": 151, "C": 152}, "--replace")
    db.ingest(followup=verdict_file("new.csv", A="lens", C="single"))
    assert verdicts(db) == {"B": "quasar + star", "C": "single quasar"}


def test_old_fits_stay_old_and_a_load_names_the_candidates_it_gains_and_loses(db):
    told = db.ingest(s1=fit_file("first.csv", A=FAIL, B=FAIL)).err
    assert "Lost 2 candidates: A, B\n" in told
    told = db.ingest(s1=fit_file("second.csv", A=PASS, C=FAIL)).err
    assert "Gained 1 candidate: A\nLost 1 candidate: C\n" in told
    db.ingest(s1=fit_file("moved.csv", A=FAIL, B=PASS))
    assert s1(db) == {"A": "pass", "B": "pass", "C": "fail"}
    db.ingest(s1=[fit_file("third.csv", A=FAIL | {"theta_i": 0.3, "theta_u": 0.3}), "second.csv"])
    assert s1(db)["A"] == "fail"


def test_a_call_with_several_files_ends_the_same_after_an_undo(db):
    files = {
        "followup": [
            verdict_file("night1.csv", C="undecided"),
            verdict_file("night2.csv", C="lens"),
        ],
        "s1": [fit_file("fits1.csv", C=FAIL), fit_file("fits2.csv", C=PASS)],
    }
    for _ in range(3):
        db.ingest(**files)
        assert (verdicts(db)["C"], s1(db)) == ("lens", {"C": "pass"})
        db.sqls("undo")
    db.ingest(**{kind: paths[::-1] for kind, paths in files.items()})
    assert (verdicts(db)["C"], s1(db)) == ("undecided", {"C": "fail"})


@pytest.mark.parametrize(
    "names", [{"B": 150, "A": 151, "C": 152}, {"B": 150, "C": 151, "A": 152}, {"B": 150, "D": 151}]
)
def test_an_unchanged_list_changes_nothing_after_names_were_corrected(db, names):
    rows = {"A": "lens", "B": "single", "C": "quasar pair"}
    files = {
        "followup": table(
            "list.csv", "name,verdict,note", *(f"{n},{v},{n}" for n, v in rows.items())
        ),
        "s1": fit_file("fits.csv", A=PASS, B=FAIL),
    }
    db.ingest(**files)
    load_sky(db, names, "--replace")
    history = "SELECT (SELECT count(*) FROM sqls.followup), (SELECT count(*) FROM sqls.fits)"
    before = verdicts(db), s1(db), db.rows(history)
    for _ in range(2):
        db.ingest("--skip-bad-rows", **files)
        assert (verdicts(db), s1(db), db.rows(history)) == before


def test_a_list_whose_own_names_were_corrected_stays_old(db):
    load_sky(db, {"B": 150, "A": 151, "C": 152}, "--replace")
    db.ingest(followup=table("old.csv", OLD[0], "B,undecided,sí,star", "A,star,,star"))
    assert verdicts(db) == {"B": "lens", "A": "quasar + star"}
