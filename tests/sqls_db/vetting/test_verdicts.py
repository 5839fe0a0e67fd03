import pytest
from vetted import current, load_sky, table, verdict_file, verdicts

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
        (["A", "--pair", "triple"], "binary or projected, not 'triple'"),
        (["A", "lens", "--pair", "binary"], "has the verdict quasar pair, not lens"),
        (["A", "--companion-redshift", -1], "a companion's redshift is above 0"),
        (["Z", "lens"], "no quasar named 'Z'"),
        (["A", "--retract"], "A has no verdict to retract"),
        (["A", "lens", "--retract"], "takes only the quasar's name"),
    ],
)
def test_a_verdict_that_cannot_be_recorded_says_why(db, arguments, message):
    assert message in db.sqls("verdict", *arguments, ok=False).err
    assert db.rows("TABLE sqls.followup") == []


def test_a_retraction_takes_back_one_entry(db):
    db.sqls("verdict", "A", "--grade", 3)
    db.ingest(followup=table("v.csv", "name,verdict,note", "A,,arc seen"))
    told = db.sqls("verdict", "A", "--retract").err
    assert current(db, "A", "grade, note") == (None, "arc seen")
    assert "Retracted from A: grade 3" in told


def test_a_person_can_retract_their_own_entry_under_anothers(db):
    db.sqls("verdict", "A", "lens", "--by", "Ann")
    db.sqls("verdict", "A", "--grade", 1, "--by", "Bo")
    db.sqls("verdict", "A", "--retract", "--by", "ann")
    assert current(db, "A", "verdict, grade") == (None, 1)
    assert "no verdict by Ann" in db.sqls("verdict", "A", "--retract", "--by", "Ann", ok=False).err


def test_a_pair_has_its_kind_its_second_redshift_and_their_velocity_difference(db):
    told = db.sqls("verdict", "A", "--pair", "binary", "--companion-redshift", 1.505).err
    assert "599 km/s" in told and "Warning" not in told
    told = db.sqls("verdict", "B", "binary quasar", "--companion-redshift", 1.4).err
    assert "recorded as binary, but its redshifts differ by 12,236 km/s" in told
    db.ingest(followup=table("v.csv", "name,pair,z_companion", "C,Projected,2.5"))
    # c * 0.005 / 2.5025, c * 0.1 / 2.45 and c / 3
    query = (
        "SELECT name, verdict, pair, companion_redshift, round(velocity_difference) FROM sqls.{}"
    )
    for view in ("vetted", "followup"):
        assert sorted(db.rows(query.format(view))) == [
            ("A", "quasar pair", "binary", 1.505, 599),
            ("B", "quasar pair", "binary", 1.4, 12236),
            ("C", "quasar pair", "projected", 2.5, 99931),
        ]
    db.sqls("verdict", "A", "lens")
    assert db.value("SELECT pair FROM sqls.vetted WHERE name = 'A'") is None
