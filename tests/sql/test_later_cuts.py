"""The radio and lens-galaxy cuts of inada2008, on both sides of each limit and without their data."""

import os
from pathlib import Path

import pytest
import skies
import stand_in as faults
from support import BLENDED, photo, quasar, write_csv

GALAXY = {"type": 3, "psfMag_u": 25}
FIELD = {"run": 3900, "camcol": 6, "field": 269}


def load(db, cases, *options, release="r"):
    """Each case is (separation, redshift, radio sources, further objects), with offsets as east + north * 1j."""
    quasars, objects, radio = [], [], []
    for k, (name, (separation, z, sources, others)) in enumerate(cases.items()):
        ra = 10 + k
        quasars.append(quasar(name, ra, z=z))
        for n, (place, more) in enumerate([(0, {}), (separation * 1j, {}), *others]):
            objects.append(photo(10 * k + n, ra + place.real / 3600, north=place.imag, **more))
        radio += [
            {"RAJ2000": ra + p.real / 3600, "DEJ2000": p.imag / 3600, "Fpeak": flux, "p(S)": lobe}
            for p, flux, lobe in sources
        ]
    files = {"quasars": write_csv("q.csv", quasars), "objects": write_csv("o.csv", objects)}
    db.ingest(
        *options,
        release=release,
        **files,
        **({"radio": write_csv("first.csv", radio)} if radio else {}),
    )


def rejected(db, release="r"):
    """By name. The stored and the computed selection must agree, and the paper's must reject none."""
    query = "SELECT name, rejected_by FROM {} WHERE rejected_by IS NOT NULL AND release = %s"
    assert db.rows(query.format("sqls.selection"), release) == []
    computed = db.rows(
        query.format(
            f"sqls_data.select_selection('{release}', sqls_data.criteria_named('inada2008'))"
        ),
        release,
    )
    db.sqls("releases use", release, "inada2008")
    assert sorted(db.rows(query.format("sqls.selection"), release)) == sorted(computed)
    return dict(computed)


def test_the_radio_cut_on_both_sides_of_each_limit(each_db):
    def pair(*sources, separation=8):
        return separation, 2, [(*source, 0.01)[:3] for source in sources], []

    cut = {
        "quasar": pair((0, 50)),
        "companion": pair((8j, 50)),
        "just wide": pair((0, 50), separation=6.01),
        "just bright": pair((0, 5)),
        "just matched": pair((1.99, 50)),
        "other just unmatched": pair((0, 50), (2.01 + 8j, 50)),
        "hardly a sidelobe": pair((0, 50, 0.5)),
    }
    kept = {
        "close": pair((0, 50), separation=6),
        "faint": pair((0, 4.99)),
        "unmatched": pair((2.01, 50)),
        "both": pair((0, 50), (1.99 + 8j, 1)),
        "other without flux": pair((0, 50), (8j, "")),
        "no flux": pair((0, "")),
        "sidelobe": pair((0, 50, 0.51)),
        "no sources": pair(),
    }
    load(each_db, cut | kept)
    assert rejected(each_db) == dict.fromkeys(cut, "radio")


def test_the_lens_galaxy_cut_on_both_sides_of_each_limit(each_db):
    def pair(separation, z, *others):
        return separation, z, [], list(others)

    cut, kept = {}, {"at 7": pair(7, 0.7), "no redshift limit": pair(20, 2)}
    for separations, z in (((7.01, 12), 1.1), ((12.01, 17), 1.2), ((17.01, 20), 1.3)):
        for separation in separations:
            cut[f"{separation} below {z}"], kept[f"{separation} at {z}"] = (
                pair(separation, z - 0.001),
                pair(separation, z),
            )
    cut |= {
        "too faint": pair(10, 0.8, (5j, GALAXY | {"psfMag_i": 21.51})),
        "beside": pair(10, 0.8, (5.01 + 5j, GALAXY)),
        "behind": pair(10, 0.8, (10.5j + 1, GALAXY)),
        "a star": pair(10, 0.8, (5j, GALAXY | {"type": 6})),
        "a secondary": pair(10, 0.8, (5j, GALAXY | {"mode": 2})),
    }
    kept |= {
        "just bright": pair(10, 0.8, (5j, GALAXY | {"psfMag_i": 21.5})),
        "just inside": pair(10, 0.8, (4.99 + 5j, GALAXY)),
        "no magnitude": pair(10, 0.8, (5j, GALAXY | {"psfMag_i": ""})),
        "no type": pair(10, 0.8, (5j, GALAXY | {"type": ""})),
    }
    load(each_db, cut | kept)
    assert rejected(each_db) == dict.fromkeys(cut, "galaxy")


def test_missing_galaxies_reject_nothing(db):
    alone, with_galaxy = (10, 0.8, [], []), (10, 0.8, [], [(5j, GALAXY)])
    load(db, {"Q": alone})
    assert rejected(db) == {}
    assert "not known to be loaded" in db.sqls("explain", "Q").out
    db.ingest(objects=write_csv("more.csv", [photo(99, 10, north=-15, **GALAXY)]))
    assert db.rows("SELECT rejected_by FROM sqls.selection") == [("galaxy",)]
    bad_row = (10, 0.8, [], [(5j, GALAXY | {"psfMag_i": 300})])
    load(db, {"Q": bad_row, "other": with_galaxy}, "--skip-bad-rows", release="skipped")
    assert rejected(db, "skipped") == {}
    load(db, {"Q": alone, "other": with_galaxy}, release="estimated")
    estimated = [
        {"name": "Q", "ra": 10, "dec": 0, "z_phot": 0.8},
        {"name": "other", "ra": 11, "dec": 0},
    ]
    db.ingest("--replace", release="estimated", quasars=write_csv("p.csv", estimated))
    db.sqls(
        "criteria add", "any", "--base", "inada2008", "admit_photo_z=true", "admit_no_redshift=true"
    )
    assert db.value("SELECT count(*) FROM sqls.select_candidates('estimated', 'any')") == 2


def test_a_quasar_stays_if_its_shape_or_another_pair_holds(db):
    source = [(8j, 50, 0)]
    load(
        db,
        {
            "two": (8, 2, source, [(-9j, {})]),
            "blend": (8, 2, source, []),
            "open": (8, 2, source, [(-9j, {"psfMag_g": ""})]),
        },
    )
    db.ingest("--update", objects=write_csv("b.csv", [photo(10, 11, **BLENDED)]))
    assert rejected(db) == {"open": "radio"}
    assert db.value("SELECT outcome FROM sqls.outcomes WHERE name = 'open'") == "cannot be judged"
    assert db.value("SELECT separation FROM sqls.candidates WHERE name = 'two'") == pytest.approx(9)
    assert "selected by morphology (S1 pending)." in db.sqls("explain", "blend").out
    db.ingest(
        s1=write_csv(
            "f.csv", [{"name": "blend", "theta_u": 0.1, "theta_i": 0.1, "dm_u": 1, "dm_i": 1}]
        )
    )
    assert db.value("SELECT rejected_by FROM sqls.selection WHERE name = 'blend'") == "radio"
    assert db.rows("SELECT name FROM sqls.scores") == [("two",)]


def test_explain_recovery_changes_and_the_funnel_name_the_cut(db):
    cases = {
        "loud": (8, 2, [(0, 50, 0)], []),
        "bare": (10, 0.8, [], []),
        "kept": (10, 0.8, [], [(5j, GALAXY)]),
    }
    for release in ("old", "r"):
        load(db, cases, release=release)
    db.ingest(
        known_lenses=write_csv(
            "k.csv", [{"name": f"L{k}", "ra": 10 + k, "dec": 0} for k in range(3)]
        )
    )
    steps = "SELECT step, count, position FROM {} WHERE release = 'r' AND position > 13 ORDER BY position"
    assert db.rows(steps.format("sqls.funnel")) == [("by_color", 3, 14), ("candidates", 3, 15)]
    recovery = "sqls_data.select_recovery('r', sqls_data.criteria_named('inada2008'))"
    for funnel, lenses in (
        ("sqls.select_funnel('r', 'inada2008')", recovery),
        ("sqls.funnel", "sqls.recovery"),
    ):
        assert db.rows(steps.format(funnel))[1:] == [
            ("radio_fail", 1, 15),
            ("galaxy_fail", 1, 16),
            ("candidates", 1, 17),
        ]
        assert db.rows(f"SELECT lost_at FROM {lenses} ORDER BY lens") == [
            ("radio",),
            ("galaxy",),
            (None,),
        ]
        for name, cut, values in (
            ("loud", "radio", "quasar 50 mJy, companion no source"),
            ("bare", "lens-galaxy", "0 between"),
        ):
            told = db.sqls("explain", name, "--release", "r", "--criteria", "inada2008").out
            assert f"its color selected it but it failed the {cut} cut." in told and values in told
        db.sqls("releases use", "r", "inada2008")
    lost = db.rows(
        "SELECT reason FROM sqls.changes WHERE change = 'lost' AND new_release = 'r' ORDER BY 1"
    )
    assert lost == [("galaxy",), ("radio",)]


def test_radio_rows_count_at_once_and_can_be_corrected(db):
    def source(flux, *options):
        rows = [{"RA": 10, "DEC": 0, "FPEAK [mJy/beam]": flux, "FINT": 99, "SIDEPROB": 0.014}]
        said = db.ingest(*options, radio=write_csv("f.csv", rows)).err
        return db.funnel()["candidates"], said

    load(db, {"Q": (8, 2, [], [])})
    db.sqls("releases use", "r", "inada2008")
    assert "no FIRST sources are loaded" in db.sqls("candidates").err
    assert source(30)[0] == 0
    count, said = source(3)
    assert count == 0 and "another flux for 1 source" in said
    assert [source(3, "--update")[0], source(8, "--replace")[0]] == [1, 0]
    assert db.rows("SELECT peak_flux FROM sqls.radio") == [(8,)]
    db.sqls("releases drop", "r", "--yes")


def test_a_fetch_gets_first_under_these_criteria_and_keeps_no_empty_reply(db, serve):
    load(db, {"loud": (8, 2, [], []), "quiet": (8, 2, [], [])})
    archives = serve(
        faults.StandIn(
            skies.columns([photo(0, 100, **FIELD)]), skies.columns([FIELD | {"psfWidth_i": 1.3}])
        )
    )
    archives.first = [{"RAJ2000": 10, "DEJ2000": 0, "Fpeak": 20, "p(S)": 0.014}]
    fetch = ("fetch", "--no-images", "--no-gaia", "--criteria")
    db.sqls(*fetch, "oguri2006")
    assert not archives.asked("radio")
    archives.faults["radio"] += [faults.no_table, *[faults.server_error] * 3, faults.cut_unseen]
    assert "no FIRST sources are loaded" in db.sqls(*fetch, "inada2008").err
    assert "removes too few" in db.sqls(*fetch, "inada2008").err
    for _ in range(2):
        db.sqls(*fetch, "inada2008")
    assert len(archives.asked("radio")) == 6 and rejected(db) == {"loud": "radio"}
    db.ingest(
        release="offline", quasars="q.csv", radio=Path(os.environ["SQLS_HOME"], "downloads/radio")
    )
    assert db.value("SELECT count(*) FROM sqls.radio") == 2
