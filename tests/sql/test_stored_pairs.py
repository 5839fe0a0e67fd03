"""Only some pairs are stored. The views and other criteria give the same rows as if all were."""

import psycopg
import pytest
import survey_skies
from support import photo, quasar, write_csv

# One change for each threshold that pairs depend on, and for some that they do not.
CHANGES = {
    "sdss": """z_max=4 i_max=20.5 psf_width_max=1.4 m1_u=0.5 separation_max=8 extended_separation_max=15
               delta_i_max=1.9 tolerance_ug=0.1 tolerance_gr=0.05 tolerance_ri=0.05 tolerance_iz=0.05
               inner_separation=0.5 inner_sigmas=0.5 outer_separation=12 outer_sigmas=0.5 larger_tolerance=true
               c2_ug_max=-0.5""",
    "legacy": "z_min=1.5 mag_max=20 delta_mag_max=1 tolerances=0.1 c2_ebv_max=0.01 reject_stars=true",
}


def rows(db, source):
    return db.rows(f"SELECT to_jsonb(v) - 'criteria' FROM {source} v ORDER BY 1")


def load(db, survey, hard_sky, folder):
    if survey == "sdss":
        return db.ingest(**hard_sky)
    sky = survey_skies.make(survey, folder)
    return db.ingest("--survey", sky.option, **sky.files)


def test_a_faint_neighbor_is_not_stored_but_is_in_the_view_with_its_quasars_name(each_db):
    faint = {f"psfMag_{band}": 22 for band in "ugriz"}
    each_db.ingest(
        quasars=write_csv("q.csv", [quasar("A"), quasar("B", dec=20.9 / 3600, z=3)]),
        objects=write_csv("o.csv", [photo(0), photo(1, north=-5), photo(2, north=20, **faint)]),
    )
    assert each_db.value("SELECT count(*) FROM sqls_data.neighbors") == 1
    assert each_db.rows(
        "SELECT delta_i, is_companion, c1, selected, tolerance_ug, companion_name FROM sqls.pairs ORDER BY 1"
    ) == [(0, True, True, True, 0.6, None), (4, False, True, False, 0.6, "B")]


@pytest.mark.parametrize("survey", ["sdss", "legacy", "gaia"])
def test_the_view_has_the_pairs_that_are_matched_afresh(db, survey, hard_sky, tmp_path):
    load(db, survey, hard_sky, tmp_path)
    assert db.value("SELECT count(*) FILTER (WHERE NOT is_companion) FROM sqls.pairs") > 30
    assert rows(db, "sqls_data.judged_pairs") == rows(
        db, "sqls_data.select_judged_pairs('r', sqls.criteria_of('r'))"
    )


@pytest.mark.slow
@pytest.mark.parametrize("survey", CHANGES)
def test_any_changed_threshold_selects_what_a_new_match_does(db, survey, hard_sky, tmp_path):
    load(db, survey, hard_sky, tmp_path)
    base, before = db.value("SELECT (sqls.criteria_of('r')).name"), rows(db, "sqls.candidates")
    tried = {}
    for change in CHANGES[survey].split():
        db.sqls("criteria add", name := change.partition("=")[0], change, "--base", base)
        tried[name] = rows(db, f"sqls.select_candidates('r', '{name}')")
    for name, found in tried.items():
        db.sqls("releases use", "r", name)
        assert found == rows(db, "sqls.candidates") != before, name


def test_a_grant_on_the_view_is_enough_and_its_function_gives_nothing_without_one(db):
    db.ingest(
        quasars=write_csv("q.csv", [quasar()]),
        objects=write_csv("o.csv", [photo(0), photo(1, north=5, psfMag_i=23)]),
    )
    guest = db.login()
    role = guest.value("SELECT current_user")
    db.rows(f"GRANT USAGE ON SCHEMA sqls TO {role}; GRANT SELECT ON sqls.pairs TO {role}")
    assert guest.rows("SELECT delta_i FROM sqls.pairs") == [(5,)]
    for key in ("gen_random_uuid()", "NULL"):
        assert guest.rows(f"SELECT * FROM sqls_data.objects_for_pairs({key}, 150, 0)") == []
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        guest.rows("SELECT key FROM sqls_data.releases")
