"""A release that follows other criteria has them in every view, whatever happens to it later."""

import json

import psycopg
import pytest
from fully_vetted import OTHER, vetting_files
from support import photo, quasar, read_csv, write_csv

from sqls_db.search import Search, views

SELECTS = ("candidates", "funnel", "outcomes", "pairs", "lens_sample")
COMPUTED = [view for view, how in views.FOLLOW_THE_RELEASE.items() if how.computed_by]


def plain(table):
    return sorted(
        repr(sorted(item for item in row.items() if item[0] != "release")) for row in table
    )


def assert_follows(db, criteria="other", release="r"):
    """Against the release twin, which has the same data and never asked, so that its rows under these
    criteria are computed and not read from what is stored."""
    for view in SELECTS:
        query = "SELECT to_jsonb(v) - 'release' FROM {} v WHERE release = %s ORDER BY 1"
        stored = db.rows(query.format(f"sqls.{view}"), release)
        assert stored == db.rows(query.format(f"sqls.select_{view}('{release}')"), release), view
        computed = query.format(f"sqls.select_{view}('twin', '{criteria}')")
        assert stored == db.rows(computed, "twin") != [], view
    with db.connect() as connection:
        mine, twin = Search.open(connection, release), Search.open(connection, "twin", criteria)
        assert mine.is_stored and mine.criteria.name == criteria
        for view in set(COMPUTED) - set(SELECTS):
            assert plain(mine.view(view)) == plain(twin.view(view)) != [], view
        advice = (
            "SELECT name, sqls.gaia_advice(release, name, companion_objid{}) FROM {{candidates}} c"
        )
        assert plain(mine.rows(advice.format(""))) == plain(
            twin.rows(advice.format(", {criteria}"))
        )
    counts = db.funnel(release)
    for view in ("releases", "sky_density", "chart_sky", "chart_redshift", "chart_magnitude"):
        sums = f"SELECT sum(n_source), sum(n_candidates) FROM sqls.{view} WHERE release = %s"
        assert db.rows(sums, release) == [(counts["source_sample"], counts["candidates"])], view
    for query, step in (
        ("count(*) FROM sqls.source_sample", "source_sample"),
        ("count(*) FILTER (WHERE selected) FROM sqls.morphology", "by_morphology"),
        ("sum(n_cand) FROM sqls.chart_efficiency", "candidates"),
        ("min(count) FROM sqls.chart_funnel", "candidates"),
    ):
        assert db.value(f"SELECT {query} WHERE release = %s", release) == counts[step], query


def load_both(db, *options, **files):
    for release in ("r", "twin"):
        db.ingest(*options, release=release, **files)


def test_every_view_follows_and_other_releases_stay_as_they_are(db, hard_sky, tmp_path):
    load_both(db, **hard_sky, **vetting_files(hard_sky, tmp_path))
    db.sqls("criteria add", "other", *OTHER)
    papers = db.contents("twin")
    told = db.sqls("releases use", "r", "other").err
    assert "now follows criteria other, in place of oguri2006\nGained " in told
    assert_follows(db)
    assert db.contents("twin") == papers != db.contents("r")
    assert db.rows("TABLE sqls.release_criteria ORDER BY 1") == [
        ("r", "other"),
        ("twin", "oguri2006"),
    ]
    for view in SELECTS:  # The paper's search on it is still exact.
        query = "SELECT to_jsonb(v) - 'release' FROM {} v WHERE release = %s ORDER BY 1"
        assert db.rows(query.format(f"sqls.select_{view}('r', 'oguri2006')"), "r") == db.rows(
            query.format(f"sqls.{view}"), "twin"
        ), view
    assert "Nothing changed" in db.sqls("releases use", "r", "other").err
    db.sqls("releases use", "r", "oguri2006")
    assert db.contents("r") == papers


@pytest.mark.slow
def test_it_lasts_through_loads_a_rename_a_backup_and_an_upgrade(
    each_db, new_db, hard_sky, tmp_path
):
    db, objects = each_db, read_csv(hard_sky["objects"])
    load_both(db, quasars=hard_sky["quasars"], objects=write_csv("first.csv", objects[::2]))
    db.sqls("criteria add", "other", *OTHER)
    db.sqls("releases use", "r", "other")
    load_both(db, **vetting_files(hard_sky, tmp_path))
    assert_follows(db)
    moved = [o | {"dec": float(o["dec"]) * (1 - 1e-5)} for o in objects[:200]]
    for options, files in (
        ((), {"objects": write_csv("second.csv", objects[1::2])}),
        ((), {"fields": hard_sky["fields"]}),
        (("--update",), {"objects": write_csv("moved.csv", moved)}),
        (("--replace",), hard_sky),
    ):
        load_both(db, *options, **files)
        assert_follows(db)
    db.sqls("releases rename", "r", "renamed")
    assert_follows(db, release="renamed")

    db.sqls("backup", "all.dump")
    restored = new_db("gist", empty=True)
    restored.sqls("restore", "all.dump")
    assert_follows(restored, release="renamed")
    db.rows("UPDATE sqls_data.installation SET checksum = 'of an earlier version'")
    assert "Applying the current rules to release renamed" in db.sqls("init").err
    assert_follows(db, release="renamed")


@pytest.fixture
def faint(db):
    """Quasar F has a twin, and is too faint for the paper. Quasar B has nothing near it yet."""
    db.ingest(
        quasars=write_csv("q.csv", [quasar("F", psfMag_i=21), quasar("B", 151)]),
        objects=write_csv("o.csv", [photo(0), photo(1, north=5), photo(2, 151)]),
    )
    db.sqls("criteria add", "deep", "i_max=22", "separation_max=60")
    return db


def test_the_commands_follow_and_cite_the_criteria(faint):
    assert "not in the source sample" in faint.sqls("verdict", "F", "--grade", 1).err
    faint.login("IN ROLE sqls_loader").sqls("releases use", "r", "deep")
    assert "source sample" not in faint.sqls("verdict", "F", "lens").err
    assert "is a candidate, selected by color.\nCriteria: deep" in faint.sqls("explain", "F").out
    listed = faint.sqls("candidates", "--format", "json")
    assert [(c["name"], c["criteria"]) for c in json.loads(listed.out)] == [("F", "deep")]
    assert "Criteria: deep" in listed.err
    assert faint.sqls("candidates", "--format", "json", "--criteria", "oguri2006").out == "[]\n"
    assert read_csv_text(faint.sqls("releases list", "--format", "csv").out)["criteria"] == "deep"
    run = json.loads(faint.sqls("statistics", "--json").out)
    assert (run["criteria"], run["n_source"], run["observed"]) == ("deep", 2, 1)


def read_csv_text(text):
    header, row = (line.split(",") for line in text.splitlines())
    return dict(zip(header, row, strict=True))


def test_an_added_object_reaches_a_quasar_as_far_as_the_release_searches(faint):
    faint.sqls("releases use", "r", "deep")
    told = faint.ingest(objects=write_csv("far.csv", [photo(3, 151, north=55)])).err
    assert "Gained 1 candidate: B" in told


def test_criteria_in_use_can_be_neither_dropped_nor_edited(faint):
    faint.sqls("releases use", "r", "deep")
    assert "follow criteria deep: r" in faint.sqls("criteria drop", "deep", "--yes", ok=False).err
    for statement in ("UPDATE sqls.criteria SET i_max = 20", "DELETE FROM sqls.criteria"):
        with pytest.raises(psycopg.errors.RaiseException, match="these releases follow them: r"):
            faint.rows(f"{statement} WHERE name = 'deep'")
    faint.sqls("releases use", "r", "oguri2006")
    faint.sqls("criteria drop", "deep", "--yes")


def test_a_slip_or_a_reader_changes_nothing(faint):
    assert "no criteria named 'dep'" in faint.sqls("releases use", "r", "dep", ok=False).err
    assert "no release named 'x'" in faint.sqls("releases use", "x", "deep", ok=False).err
    reader = faint.login("IN ROLE sqls_reader")
    assert "permission denied" in reader.sqls("releases use", "r", "deep", ok=False).err
    assert faint.value("SELECT criteria FROM sqls.release_criteria") == "oguri2006"
