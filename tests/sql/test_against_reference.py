"""The SQL rules against an independent implementation, on a sky that needs no outside files."""

import pytest
from reference_selection import select
from support import assert_selection, read_csv


def test_the_papers_selection_equals_the_reference(each_db, hard_sky):
    sample, pairs = select(hard_sky)
    for flag in ("m1", "m2", "m3", "by_color"):
        assert 10 < sum(row[flag] == "True" for row in sample) < len(sample) / 2
    assert {(pair["c1"], pair["c2"]) for pair in pairs} == {
        ("True", "True"),
        ("True", "False"),
        ("False", "True"),
    }
    each_db.ingest(**hard_sky)
    assert_selection(each_db, sample, pairs)


@pytest.mark.parametrize(
    "changes",
    [
        {"i_max": 20, "m1_u": 0.3, "tolerance_ug": 0.3, "psf_width_max": 2.5},
        {"separation_max": 28, "delta_i_max": 2.6, "z_max": 2.4},
        {"separation_max": 6, "i_max": 18.5},
    ],
    ids=["deeper", "wider", "narrower"],
)
def test_other_criteria_equal_the_reference_whether_computed_or_followed(db, hard_sky, changes):
    sample, pairs = select(hard_sky, **changes)
    db.ingest(**hard_sky)
    db.sqls("criteria add", "other", *(f"{key}={limit}" for key, limit in changes.items()))
    computed = (
        "SELECT name, companion_objid::text FROM sqls.select_pairs('r', 'other') WHERE selected"
    )
    assert sorted(db.rows(computed)) == sorted((p["name"], p["companion_objid"]) for p in pairs)
    db.sqls("releases use", "r", "other")
    assert_selection(db, sample, pairs)
    db.sqls("releases use", "r", "oguri2006")
    assert_selection(db, *select(hard_sky))


@pytest.mark.slow
def test_the_reference_itself_gives_the_rows_that_the_shared_case_expects(planted):
    sample, pairs = select(planted)
    case, keys = planted["quasars"].parent, ("name", "companion_objid", "c1", "c2")
    assert sorted(tuple(row.values()) for row in sample) == sorted(
        tuple(row.values()) for row in read_csv(case / "expected_source_sample.csv")
    )
    assert sorted([pair[key] for key in keys] for pair in pairs) == sorted(
        [pair[key] for key in keys] for pair in read_csv(case / "expected_pairs.csv")
    )
