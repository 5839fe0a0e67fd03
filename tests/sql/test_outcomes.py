"""Missing data is a third outcome, on which every view and command agrees."""

import pytest
from support import BLENDED, photo, quasar, write_csv
from vetted import FAIL, fit_file

import sqls_db
from sqls_db import surveys

NO_U = {"psfMag_u": ""}
EXPECTED = {
    "plain": ("not a candidate", None),
    "blended": ("candidate", None),
    "far": ("not a candidate", None),  # Its redshift rejects it, with or without photometry.
    "no z": ("cannot be judged", "no redshift or i magnitude"),
    "no z, faint": ("not a candidate", None),
    "bare": ("cannot be judged", "no photometry loaded"),
    "no star_L": ("cannot be judged", "no star_L or type"),
    "no u": ("cannot be judged", "incomplete colors"),
    "blended, no u": ("candidate", None),
    "faint": ("not a candidate", None),
}
RA = {name: 150 + k for k, name in enumerate(EXPECTED)}


@pytest.fixture
def gaps(db):
    changes = {
        "far": {"z": 3},
        "no z": {"z": ""},
        "no z, faint": {"z": "", "psfMag_i": 21},
        "faint": {"psfMag_i": 19.5},
    }
    quasars = [quasar(name, ra, **changes.get(name, {})) for name, ra in RA.items()]
    objects = [
        photo(0, RA["plain"]),
        photo(1, RA["blended"], **BLENDED),
        photo(2, RA["no star_L"], **dict.fromkeys(BLENDED, "")),
        photo(3, RA["no u"]),
        photo(4, RA["no u"], north=5, **NO_U),
        photo(5, RA["blended, no u"], **BLENDED),
        photo(6, RA["blended, no u"], north=5, **NO_U),
    ]
    db.told = db.ingest(
        quasars=write_csv("quasars.csv", quasars), objects=write_csv("objects.csv", objects)
    ).err
    return db


def outcomes(db, source="sqls.outcomes"):
    return {
        name: tuple(rest) for name, *rest in db.rows(f"SELECT name, outcome, reason FROM {source}")
    }


def assert_all_agree(db, expected):
    assert outcomes(db) == outcomes(db, "sqls.select_outcomes('r')") == expected
    assert db.rows("TABLE sqls.funnel") == db.rows("SELECT * FROM sqls.select_funnel('r')")
    not_judged = sum(reason is not None for _, reason in expected.values())
    assert db.value("SELECT n_not_judged FROM sqls.releases") == not_judged
    with sqls_db.connect(db.url) as database:
        assert database.candidates().meta["not_judged"] == not_judged
        for name, (outcome, _) in expected.items():
            said = database.explain(name).meta
            assert said["outcome"] == outcome
            assert outcome in said["conclusion"]
            assert ("not a candidate" in said["conclusion"]) == (outcome == "not a candidate")


def test_a_quasar_is_rejected_only_on_values_that_are_there(gaps):
    assert_all_agree(gaps, EXPECTED)
    assert "3 of 6 source quasars (50%) could be judged" in gaps.told
    assert "1 other quasar cannot be judged" in gaps.told
    assert gaps.told.endswith("run: sqls fetch --release r\n")
    assert gaps.funnel()["morphology_undecided"] == 2  # bare, and no star_L
    quality = dict(gaps.rows("SELECT problem, count FROM sqls.data_quality"))
    assert (quality["no_own_object"], quality["missing_star_l"]) == (1, 2)


def test_outcomes_follow_fits_and_added_objects(gaps):
    gaps.ingest(s1=fit_file("fits.csv", **{"blended": FAIL, "blended, no u": FAIL}))
    gaps.ingest(objects=write_csv("more.csv", [photo(7, RA["bare"])]))
    changed = {
        "blended": ("not a candidate", None),
        "blended, no u": ("cannot be judged", "incomplete colors"),
        "bare": ("not a candidate", None),
    }
    assert_all_agree(gaps, EXPECTED | changed)


def test_other_thresholds_reach_quasars_that_cannot_be_judged(gaps):
    with sqls_db.connect(gaps.url) as db:
        with pytest.warns(sqls_db.SqlsWarning, match=r"3 of 7 source quasars \(42.8%\)"):
            deeper, funnel = db.candidates(i_max=20), db.funnel(i_max=20)
        assert (deeper.meta["criteria"], deeper.meta["not_judged"]) == (
            "oguri2006 with i_max=20",
            5,
        )
        assert set(deeper["criteria"]) == {"oguri2006 with i_max=20"}
        assert dict(funnel["step", "count"].iterrows())["source_sample"] == 7
        assert db.explain("faint", i_max=20).meta["outcome"] == "cannot be judged"
        with pytest.raises(sqls_db.SqlsError, match="no threshold 'imax'"):
            db.candidates(imax=20)
        with pytest.raises(sqls_db.SqlsError, match="i_min must not exceed i_max"):
            db.funnel(i_max=10)
    assert gaps.value("SELECT count(*) FROM sqls.criteria") == len(surveys.shipped_criteria())


def test_thresholds_given_in_python_equal_stored_ones(db, sky):
    db.ingest(**sky)
    db.sqls("criteria add", "deeper", "i_max=20")
    with sqls_db.connect(db.url) as database:
        given, stored = database.candidates(i_max=20), database.candidates(criteria="deeper")
        assert list(given["name"]) == list(stored["name"])
        counts = dict(database.funnel(i_max=20)["step", "count"].iterrows())
    assert counts["candidates"] == len(given) > db.funnel()["candidates"]
    printed = db.sqls("funnel", "--criteria", "deeper", "--format", "csv").out
    assert f"source_sample,{counts['source_sample']}," in printed


def test_a_complete_load_names_the_command_for_s1(db):
    done = db.ingest(
        release="my release",
        quasars=write_csv("q.csv", [quasar()]),
        objects=write_csv("o.csv", [photo(0, **BLENDED)]),
    )
    assert done.err.splitlines()[-2:] == [
        "1 of 1 source quasar (100%) could be judged.",
        "To get the frames for S1 and fit them, run: sqls fetch --release 'my release'",
    ]


def test_a_candidate_is_not_called_rejected_by_a_release_that_lacks_its_photometry(gaps):
    gaps.ingest(release="bare", quasars="quasars.csv")
    query = "SELECT DISTINCT change, other_outcome FROM sqls.changes WHERE new_release = 'bare'"
    assert gaps.rows(query) == [("lost", "cannot be judged")]
