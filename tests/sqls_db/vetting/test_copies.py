"""A carry or an export gives another release what this one has, and nothing that was taken back."""

from pathlib import Path

import pytest
from support import read_csv, write_csv
from vetted import FAIL, PASS, current, fit_file, load_sky, s1, table, verdict_file, verdicts

pytestmark = pytest.mark.slow

RECORDS = "SELECT name, verdict, grade, note FROM sqls.followup WHERE is_current AND release = %s"


@pytest.fixture
def db(db):
    load_sky(db, release="old")
    load_sky(db, release="new")
    return db


def give(db, *arguments, release="old"):
    return db.sqls("verdict", "--release", release, *arguments).err


def carry(db, old="old", new="new"):
    return db.sqls("releases carry", old, new).err


def export(db, path="export.csv", columns="*", where="true"):
    query = f"SELECT {columns} FROM sqls.followup WHERE release = 'old' AND {where} ORDER BY entry"
    db.sqls("query", query, "-o", path)
    return path


def records(db, release="new"):
    return {name: tuple(rest) for name, *rest in db.rows(RECORDS, release)}


def test_a_second_carry_withdraws_what_was_retracted_or_undone(db):
    give(db, "A", "lens")
    db.ingest(release="old", s1=fit_file("f.csv", B=FAIL))
    carry(db)
    give(db, "A", "--retract")
    db.sqls("undo", "--release", "old")
    told = carry(db)
    assert (verdicts(db, "new"), s1(db, "new")) == ({}, {})
    assert "Withdrew 1 verdict and 2 fits" in told and "Gained 1 candidate: B" in told
    db.sqls("undo", "--release", "new")
    assert (verdicts(db, "new"), s1(db, "new")) == ({"A": "lens"}, {"B": "fail"})


def test_a_carried_verdict_that_is_given_again_becomes_the_releases_own(db):
    give(db, "A", "lens")
    carry(db)
    give(db, "A", "lens", release="new")
    give(db, "A", "--retract")
    carry(db)
    assert verdicts(db, "new") == {"A": "lens"}


def test_a_carry_knows_the_old_release_after_a_rename_and_not_its_namesake(db):
    give(db, "A", "lens")
    give(db, "B", "star")
    carry(db)
    db.sqls("releases rename", "old", "older")
    load_sky(db, release="old")
    assert "Nothing to carry" in carry(db)
    give(db, "A", "--retract", release="older")
    carry(db, "older")
    assert verdicts(db, "new") == {"B": "quasar + star"}


@pytest.mark.parametrize("how", ["carry", "export"])
def test_two_old_quasars_are_not_mixed_into_one(db, how):
    load_sky(db, {"A": 150, "twin": (150, 1.5 / 3600)}, "--replace", release="old")
    give(db, "A", "lens")
    give(db, "twin", "--note", "a star")
    told = carry(db) if how == "carry" else db.ingest(release="new", followup=export(db)).err
    assert records(db) == {"A": ("lens", None, None)}
    assert "twin" in told and "one quasar" in told


def test_a_carry_fills_blanks_and_leaves_the_releases_own_values(db):
    give(db, "A", "lens", "--note", "own", release="new")
    give(db, "A", "lens", "--grade", 3, "--note", "old", "--flux-ratio", 0.5)
    carry(db)
    assert records(db) == {"A": ("lens", 3, "own")}
    query = "SELECT flux_ratio FROM sqls.followup WHERE release = 'new' AND is_current"
    assert db.value(query) == 0.5
    load_sky(db, release="third")
    carry(db, "new", "third")
    assert records(db, "third") == records(db)


def test_records_that_lost_their_quasar_are_carried(db):
    db.ingest(release="old", followup=verdict_file("v.csv", A="lens", B="star"))
    db.ingest(release="old", s1=fit_file("f.csv", A=PASS))
    load_sky(db, {"B": 240, "C": 152}, "--replace", release="old")
    give(db, "B", "single")
    carry(db)
    assert (verdicts(db, "new"), s1(db, "new")) == (
        {"A": "lens", "B": "quasar + star"},
        {"A": "pass"},
    )


RELEASED_COLUMNS = """release, name, verdict, note, reference, given_name, matched_by, source,
  recorded_at, is_current, entry, grade, given_by, recorded_by, state, withdrawn_at, load"""


@pytest.mark.parametrize(
    "columns",
    [
        "*",
        RELEASED_COLUMNS,
        "name, verdict, grade, note, state",
        "name, verdict, grade, note, is_current, recorded_at",
    ],
)
def test_an_export_does_not_revive_retracted_verdicts(db, columns):
    give(db, "A", "lens")
    give(db, "A", "--retract")
    db.ingest(release="new", followup=export(db, columns=columns))
    assert records(db) == {}
    give(db, "B", "undecided", "--grade", 1)
    give(db, "B", "star")
    give(db, "B", "lens", "--note", "wrong row")
    give(db, "B", "--retract")
    for release in ("new", "new", "old"):
        db.ingest(release=release, followup=export(db, columns=columns))
        assert records(db, release) == {"B": ("quasar + star", 1, None)}


@pytest.mark.parametrize(("columns", "expected"), [("*", {"A": "lens"}), (RELEASED_COLUMNS, {})])
def test_an_exported_entry_without_a_quasar_goes_by_its_position_alone(db, columns, expected):
    give(db, "A", "lens")
    load_sky(db, {"A": 240}, "--replace", release="old")
    db.ingest(release="new", followup=export(db, columns=columns))
    assert verdicts(db, "new") == expected


def test_a_later_export_takes_back_what_an_earlier_one_brought(db):
    give(db, "A", "lens")
    export(db, "monday.fits")
    give(db, "A", "--retract")
    db.ingest(release="new", followup="monday.fits")
    assert "takes back lens for A" in db.ingest(release="new", followup=export(db)).err
    for release in ("new", "old"):
        db.ingest(release=release, followup="monday.fits")
        assert verdicts(db, release) == {}


def test_an_export_of_current_rows_credits_nobody_with_anothers_verdict(db):
    give(db, "A", "lens", "--by", "Ann")
    give(db, "A", "--grade", 2, "--by", "Bo")
    db.ingest(release="new", followup=export(db, where="is_current"))
    said = "SELECT given_by, verdict, grade FROM sqls.assessments WHERE release = 'new' ORDER BY 1"
    assert db.rows(said) == [("Bo", None, 2), (None, "lens", None)]


def test_a_cell_that_was_edited_in_an_export_counts_once(db):
    give(db, "A", "undecided")
    give(db, "A", "--grade", 2)
    give(db, "B", "star")
    rows = read_csv(export(db, where="is_current"))
    assert "Nothing changed" in db.ingest(release="old", followup="export.csv").err
    rows[0]["verdict"], rows[1]["verdict"] = "lens", "single"
    db.ingest(release="old", followup=write_csv("export.csv", rows))
    assert verdicts(db, "old") == {"A": "lens", "B": "single quasar"}
    give(db, "A", "not a lens")
    db.ingest(release="old", followup="export.csv")
    assert verdicts(db, "old")["A"] == "not a lens"


def test_an_export_of_fits_or_known_lenses_does_not_revive_undone_ones(db):
    known = table("k.csv", "name,ra,dec", "L,150,0")
    db.ingest(release="old", s1=fit_file("f.csv", A=FAIL), known_lenses=known)
    db.sqls("undo", "--release", "old")
    for view in ("fits", "known_lenses"):
        db.sqls("query", f"TABLE sqls.{view}", "-o", f"{view}.csv")
        assert "undone" in Path(f"{view}.csv").read_text()
    db.ingest(release="new", s1="fits.csv", known_lenses="known_lenses.csv")
    assert (s1(db, "new"), db.rows("TABLE sqls.recovery")) == ({}, [])


def test_a_sheets_own_column_called_state_is_ignored(db):
    db.ingest(release="new", followup=table("v.csv", "name,verdict,state", "A,lens,observed"))
    assert current(db, "A", "verdict") == ("lens",)
