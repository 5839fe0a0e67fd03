import subprocess
import sys

import psycopg
import pytest
from support import ROOT, photo, quasar, read_csv, write_csv


def test_another_magnitude_limit_changes_the_result_with_no_reload(db, sky):
    db.ingest(**sky)
    db.sqls("criteria add", "deeper", "i_max=20")
    counts = []
    for name, limit in (("oguri2006", "19.1"), ("deeper", "20")):
        subprocess.run(
            [sys.executable, ROOT / "benchmarks/peer_script.py", *sky.values(), "peer.csv", limit],
            check=True,
        )
        found = db.rows(
            "SELECT name, by_morphology, by_color FROM sqls.select_candidates('r', %s)", name
        )
        assert sorted(tuple(map(str, row)) for row in found) == sorted(
            tuple(row.values()) for row in read_csv("peer.csv")
        )
        counts.append(len(found))
    assert 0 < counts[0] < counts[1]


def test_stored_candidates_equal_those_selected_afresh(loaded):
    fresh = loaded.rows("SELECT * FROM sqls.select_candidates('r') ORDER BY name")
    assert fresh == loaded.rows("SELECT * FROM sqls.candidates ORDER BY name") != []


def test_criteria_may_reach_beyond_the_stored_pairs(each_db):
    faint = {f"psfMag_{band}": 21 for band in "ugriz"}
    each_db.ingest(
        quasars=write_csv("q.csv", [quasar("far"), quasar("faint", 151)]),
        objects=write_csv(
            "o.csv", [photo(0), photo(1, north=25), photo(2, 151), photo(3, 151, north=5, **faint)]
        ),
    )
    assert each_db.funnel()["candidates"] == 0
    for name, change in (("far", "separation_max=26"), ("faint", "delta_i_max=3.1")):
        each_db.sqls("criteria add", name, change)
        assert each_db.value("SELECT name FROM sqls.select_candidates('r', %s)", name) == name
        assert "is a candidate" in each_db.sqls("explain", name, "--criteria", name).out


@pytest.mark.parametrize(
    "statement",
    ["UPDATE sqls.criteria SET i_max = 20", "DELETE FROM sqls.criteria", "TRUNCATE sqls.criteria"],
)
def test_the_papers_criteria_cannot_be_edited(loaded, statement):
    with pytest.raises(psycopg.errors.RaiseException, match="cannot be changed"):
        loaded.rows(statement)


@pytest.mark.parametrize("arguments", ["'typo'", "'r', 'typo'"])
def test_a_mistyped_name_is_an_error_not_an_empty_list(loaded, arguments):
    with pytest.raises(psycopg.errors.NoDataFound, match="typo"):
        loaded.rows(f"SELECT * FROM sqls.select_candidates({arguments})")


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("x", "i_mxa=20", "no threshold 'i_mxa'"),
        ("x", "i_max=nan", "not a number"),
        ("x", "z_min=3", "z_min must not exceed z_max"),
        ("x", "m1_u=0", "star_L limits"),
        ("x", "i_max", "KEY=VALUE"),
        ("oguri2006", "i_max=20", "Choose a new name"),
    ],
)
def test_bad_thresholds_are_refused_by_name(loaded, name, change, message):
    assert message in loaded.sqls("criteria add", name, change, ok=False).err
