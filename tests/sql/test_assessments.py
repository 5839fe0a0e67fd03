"""Several people on one candidate: sqls.assessments and sqls.vetted."""

import pytest
from vetted import load_sky, table

SAID = "SELECT given_by, verdict, grade, note FROM sqls.assessments WHERE name = %s ORDER BY 1"
TOGETHER = "SELECT grade, mean_grade, n_graders, is_disputed FROM sqls.vetted WHERE name = %s"


@pytest.fixture
def db(db):
    load_sky(db)
    return db


def test_each_person_keeps_what_they_last_said_and_only_that(db):
    db.sqls("verdict", "A", "lens", "--grade", 2, "--note", "arc", "--by", "Ann")
    db.sqls("verdict", "A", "--grade", 0, "--by", "Bo")
    db.sqls("verdict", "A", "--grade", 3, "--by", " ann ")
    db.sqls("verdict", "A", "--grade", 1, "--by", "Cy")
    assert sorted(db.rows(SAID, "A")) == [
        ("Bo", None, 0, None),
        ("Cy", None, 1, None),
        ("ann", "lens", 3, "arc"),
    ]
    assert db.rows(TOGETHER, "A") == [(1, pytest.approx(4 / 3), 3, True)]
    assert db.rows(TOGETHER, "B") == [(None, None, 0, False)]


def test_a_file_may_have_several_graders_but_none_of_them_twice(db):
    rows = ["name,grade,verdict,grader", "A,3,lens,Ann", "A,0,star,Bo", "A,1,,Cy", "B,2,,Ann"]
    told = db.ingest(followup=table("v.csv", *rows)).err
    assert "says quasar + star, which counts for A, while others say lens" in told
    assert db.rows(TOGETHER, "A") == [(1, pytest.approx(4 / 3), 3, True)]
    assert "Nothing changed" in db.ingest(followup="v.csv").err
    db.ingest(followup=table("v.csv", *rows[:2], "A,2,star,Bo", *rows[3:], "B,2,,Bo"))
    assert db.rows(TOGETHER, "A") == [(2, 2, 3, True)]
    assert db.rows(TOGETHER, "B") == [(2, 2, 2, False)]
    told = db.ingest(followup=table("v.csv", *rows, "A,2,,ann"), ok=False).err
    assert "quasar A, by Ann, is repeated with conflicting values: grade 3" in told


def test_people_who_agree_all_count_even_in_files_of_one_name(db):
    for path, by in (("grades.csv", "Ann"), ("grades.csv", "Bo"), ("other.csv", "Cy")):
        db.ingest(followup=table(path, "name,grade,by", f"A,3,{by}"))
    assert db.rows(TOGETHER, "A") == [(3, 3, 3, False)]


def test_naming_the_author_of_an_old_row_makes_it_neither_new_nor_two(db):
    db.ingest(followup=table("v.csv", "name,verdict,grade,who", "A,undecided,1,Ann"))
    db.sqls("verdict", "A", "lens", "--by", "Bo")
    told = db.ingest("--map", "given_by=who", followup="v.csv").err
    assert "name to 1 earlier verdict" in told and "Nothing changed" not in told
    assert db.rows(SAID, "A") == [("Ann", "undecided", 1, None), ("Bo", "lens", None, None)]
    assert db.value("SELECT verdict FROM sqls.vetted WHERE name = 'A'") == "lens"


def test_two_files_of_grades_without_names_are_not_merged_silently(db):
    files = [
        table(f"{who}.csv", "name,grade", f"A,{grade}") for who, grade in (("ann", 3), ("bo", 0))
    ]
    assert "ann.csv, since neither names a grader" in db.ingest(followup=files).err
    assert "neither" not in db.ingest(followup=table("bo.csv", "name,grade", "A,1")).err


def test_graders_whose_quasar_is_loaded_late_keep_their_own_values(db):
    db.ingest(followup=table("v.csv", "name,grade,by", "D,3,"))
    db.ingest(followup=table("v.csv", "name,grade,by", "D,3,", "D,3,Bo"))
    load_sky(db, {"D": 153}, "--replace")
    db.ingest(followup="v.csv")
    assert db.rows(SAID, "D") == [("Bo", None, 3, None), (None, None, 3, None)]


def test_which_opinions_are_a_dispute(db):
    cases = {
        ("2,", "3,"): False,
        ("1,", "3,"): True,
        (",lens", ",undecided"): False,
        (",lens", ",not a lens"): True,
        (",lens", ",star"): True,
        (",star", ",not a lens"): False,
        (",star", ",quasar pair"): True,
    }
    load_sky(db, {f"Q{k}": 10 + k for k in range(len(cases))}, "--replace")
    rows = [
        f"Q{k},{said},{by}"
        for k, two in enumerate(cases)
        for by, said in zip("XY", two, strict=True)
    ]
    db.ingest(followup=table("v.csv", "name,grade,verdict,by", *rows))
    disputed = db.rows("SELECT is_disputed FROM sqls.vetted ORDER BY name")
    assert [flag for (flag,) in disputed] == list(cases.values())


def test_a_known_lens_marks_each_candidate_within_its_separation_and_two_arcsec(each_db):
    load_sky(each_db, {"A": (0.0001, 0), "image": (359.9995, 0), "B": 151, "C": 152, "D": 153})
    rows = [
        ("at zero", 0.0001, 0, 2.2),
        ("near", 151, 3.4, 1.5),
        ("far", 152, 3.6, 1.5),
        ("?", 153, 9.9, ""),
    ]
    lines = [
        f"L{k} {name},{ra},{north / 3600},{sep}" for k, (name, ra, north, sep) in enumerate(rows)
    ]
    each_db.ingest(known_lenses=table("k.csv", "name,ra,dec,separation", *lines))
    marked = {"A": "L0 at zero", "image": "L0 at zero", "B": "L1 near", "C": None, "D": "L3 ?"}
    assert dict(each_db.rows("SELECT name, known_lens FROM sqls.vetted")) == marked
    each_db.sqls("undo")
    assert each_db.value("SELECT count(known_lens) FROM sqls.vetted") == 0
