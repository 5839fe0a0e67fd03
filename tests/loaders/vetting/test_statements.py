"""What a row of fits or verdicts does and does not say."""

import pytest
from support import read_csv
from vetted import FAIL, PASS, current, fit_file, load_sky, s1, table, verdict_file, verdicts


@pytest.fixture
def db(db):
    load_sky(db)
    return db


@pytest.mark.parametrize("blank", ["", "NaN", "N/A"])
def test_a_blank_cell_leaves_a_verdict_note_or_grade_as_it_was(db, blank):
    header = "name,verdict,note,reference,grade,observer"
    db.ingest(followup=table("a.csv", header, "A,lens,Keck,2007,3,night crew", "B,star,bright,,,"))
    assert current(db, "A", "given_by") == ("night crew",)
    rows = [f"A,{blank},arc seen", f"B,single,{blank}", f"C,{blank},{blank}"]
    db.ingest(followup=table("b.csv", header, *(row + f",{blank}" * 3 for row in rows)))
    assert current(db, "A", "verdict, note, reference, grade") == ("lens", "arc seen", "2007", 3)
    assert current(db, "B", "verdict, note") == ("single quasar", "bright")
    assert db.rows("SELECT * FROM sqls.followup WHERE name = 'C'") == []


@pytest.mark.parametrize(
    "u",
    [
        {"theta_u": "", "dm_u": ""},
        {"theta_u": "NaN", "dm_u": "NaN", "flag": "NaN"},
        {"theta_u": "", "dm_u": 0.5},
    ],
)
def test_blank_u_cells_do_not_revive_a_quasar_that_failed_s1(db, u):
    db.ingest(s1=fit_file("a.csv", A=FAIL))
    db.ingest(s1=fit_file("b.csv", A=PASS | u))
    assert s1(db) == {"A": "fail"}
    assert db.rows("SELECT band, separation FROM sqls.fits WHERE is_current ORDER BY 1") == [
        ("i", 1),
        ("u", 0.2),
    ]


def test_a_row_needs_only_a_name_or_a_whole_position(db):
    db.ingest(followup=table("v.csv", "name,ra,dec,verdict", "A,,0,lens", "NaN,151,0,lens"))
    assert db.rows("SELECT name, given_name FROM sqls.followup ORDER BY 1") == [
        ("A", "A"),
        ("B", None),
    ]


def test_a_flag_is_a_statement(db):
    db.ingest(s1=fit_file("a.csv", A=FAIL))
    told = db.ingest(s1=table("b.csv", "name,band,theta,dm,flag", "A,u,,,cosmic ray")).err
    assert (s1(db), "Gained 1 candidate: A" in told) == ({}, True)


def test_two_verdicts_for_one_quasar_in_one_file_are_refused(db):
    path = table("v.csv", "name,ra,dec,verdict", "A,,,lens", "B,,,star", ",150,0,quasar pair")
    told = db.ingest(followup=path, ok=False).err
    assert "verdict lens in row 1, but quasar pair in row 3" in told
    assert verdicts(db) == {}
    db.ingest("--skip-bad-rows", followup=path)
    assert verdicts(db) == {"B": "quasar + star"}
    assert sorted(row["row"] for row in read_csv("r-rejects.csv")) == ["1", "3"]


def test_rows_that_agree_keep_both_notes(db):
    db.ingest(followup=table("v.csv", "name,verdict,note", "A,lens,Keck", "A,Lensed,HST", "A,,"))
    assert current(db, "A", "verdict, note") == ("lens", "Keck; HST")


def test_grades_on_another_scale_stop_no_load(db):
    told = db.ingest(followup=table("v.csv", "name,verdict,grade", "A,lens,B")).err
    assert "grades other than 0, 1, 2 and 3 are not read" in told
    assert current(db, "A", "verdict, grade") == ("lens", None)


def test_not_a_lens_counts_as_observed(db):
    db.ingest(followup=verdict_file("v.csv", A="No lensing object", B="non-lens", C="?"))
    assert verdicts(db) == {"A": "not a lens", "B": "not a lens", "C": "undecided"}
    assert db.value("SELECT n_obs FROM sqls.efficiency WHERE separation_bin = 'all'") == 2
