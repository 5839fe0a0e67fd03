import dataclasses

import pytest

from sqls_db import Criteria, SqlsError


def test_the_defaults_are_the_papers_row(loaded):
    assert dataclasses.asdict(Criteria()) == loaded.value("SELECT to_jsonb(sqls.paper_criteria())")


def test_criteria_cannot_be_changed_but_can_be_copied_with_changes():
    deeper = Criteria(i_max=20)
    with pytest.raises(dataclasses.FrozenInstanceError):
        deeper.i_max = 21
    assert {Criteria().with_changes({" I_MAX": "20"})} == {deeper} != {Criteria()}
    changed = deeper.with_changes({"larger_tolerance": "yes", "s1_delta_chi2_min": "off"})
    assert (changed.larger_tolerance, changed.s1_delta_chi2_min) == (True, None)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"i_max": float("nan")}, "i_max: 'nan' is not a number"),
        ({"z_min": None}, "z_min: 'None' is not a number"),
        ({"larger_tolerance": 0.5}, "neither true nor false"),
    ],
)
def test_a_bad_threshold_is_refused_by_name(given, message):
    with pytest.raises(SqlsError, match=message):
        Criteria(**given)
