import pytest
from vetted import current, load_sky, verdict_file, verdicts

import sqls_db


@pytest.fixture
def db(db):
    load_sky(db)
    return db


def test_one_verdict_is_recorded_with_its_note_grade_and_author(db):
    loader = db.login("IN ROLE sqls_loader")
    note = "it's =2+2; 100%s"
    loader.sqls("verdict", "A", "lens", "--note", note, "--grade", 3, "--by", "night crew")
    assert current(db, "A", "verdict, note, grade, given_by, recorded_by") == (
        *("lens", note, 3, "night crew"),
        loader.value("SELECT current_user"),
    )
    told = loader.sqls("verdict", "A", "not", "a", "lens", "--grade", 0).err
    assert "supersedes lens" in told
    assert current(db, "A", "verdict, note, grade") == ("not a lens", note, 0)
    assert "Nothing changed" in loader.sqls("verdict", "A", "not a lens", "--grade", 0).err


def test_a_retraction_brings_back_the_verdict_before_and_outlasts_the_file(db):
    db.ingest(followup=verdict_file("v.csv", A="lens"))
    with sqls_db.connect(db.url) as session:
        session.verdict("A", "star", note="wrong row")
        session.verdict("A", grade=1)
        session.retract("A")
        assert current(db, "A", "verdict, grade") == ("quasar + star", None)
        session.retract("A")
    assert current(db, "A", "verdict, note, grade") == ("lens", None, None)
    assert "It now has: no verdict" in db.sqls("verdict", "A", "--retract").err
    db.ingest(followup=verdict_file("v.csv", A="lens", B="lens"))
    assert verdicts(db) == {"B": "lens"}
    assert db.rows("SELECT state FROM sqls.followup WHERE name = 'A'") == [("retracted",)] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["A", "lense"], "'lense' is none of: lens, not a lens"),
        (["A"], "give a verdict"),
        (["A", "lens", "--grade", 4], "a grade is 0, 1, 2 or 3"),
        (["Z", "lens"], "no quasar named 'Z'"),
        (["A", "--retract"], "A has no verdict to retract"),
        (["A", "lens", "--retract"], "takes only the quasar's name"),
    ],
)
def test_a_verdict_that_cannot_be_recorded_says_why(db, arguments, message):
    assert message in db.sqls("verdict", *arguments, ok=False).err
    assert db.rows("TABLE sqls.followup") == []
