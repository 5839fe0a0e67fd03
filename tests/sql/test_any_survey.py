"""The rules in surveys other than SDSS, beside an independent implementation and on known lenses."""

from collections import Counter
from dataclasses import replace

import numpy as np
import psycopg
import pytest
import survey_skies
from astropy.table import Table
from support import photo, quasar, read_csv, write_csv

import sqls_db


@pytest.fixture(scope="module", params=list(survey_skies.RULES))
def searched(request, databases, tmp_path_factory):
    sky = survey_skies.make(request.param, tmp_path_factory.mktemp(request.param))
    with databases() as db:
        db.ingest("--survey", sky.option, **sky.files)
        yield db, sky


def test_the_rows_are_those_of_an_independent_implementation(searched):
    db, sky = searched
    sources, pairs = survey_skies.select(sky)
    kinds = Counter(pair[2] for pair in pairs.values())
    assert min(kinds[True], kinds[False]) > 30 and kinds[None] > 2 and kinds["edge"] < 8
    candidates = survey_skies.assert_selected(db, sky)
    assert {name for (name,) in db.rows("SELECT name FROM sqls.candidates")} == candidates
    stored = dict(db.rows("SELECT name, mag_cor FROM sqls.quasars WHERE in_source_sample"))
    expected = {
        name: None if np.isnan(mag) else pytest.approx(mag, abs=3e-5)
        for name, (mag, _) in sources.items()
    }
    assert stored == expected
    for name, ra, delta in db.rows(
        "SELECT DISTINCT name, companion_ra, delta_reference FROM sqls.pair_colors "
        "JOIN sqls.pairs USING (release, name, companion_objid)"
    ):
        assert np.float64(delta if delta is not None else np.nan) == pytest.approx(
            pairs[name, round(ra, 7)][1], abs=3e-5, nan_ok=True
        )
    if sky.survey != "gaia":
        assert db.value("SELECT count(*) FROM sqls.pairs WHERE selected AND NOT c1") > 5


def test_other_criteria_give_the_same_rows_computed_or_stored(searched):
    """They reach beyond the stored pairs, and count fewer bands."""
    db, sky = searched
    rules = survey_skies.RULES[sky.survey]
    filters = dict(list(rules.filters.items())[-2:])
    other = replace(
        rules, filters=filters, radius=rules.radius + 2, delta=2.9, z_min=0.4, tolerances=(0.15,)
    )
    changes = (
        f"bands={' '.join(filters)}",
        f"separation_max={other.radius}",
        "delta_mag_max=2.9",
        "z_min=0.4",
    )
    db.sqls("criteria add", "other", "--base", sky.survey, *changes, "tolerances=0.15")
    db.sqls("criteria add", "narrow", "--base", sky.survey, "separation_max=3", "z_min=0.4")
    for name, its in (("other", other), ("narrow", replace(rules, radius=3, z_min=0.4))):
        computed = survey_skies.assert_selected(db, sky, rules=its, criteria=name)
        db.ingest("--survey", sky.option, release=name, **sky.files)
        db.sqls("releases use", name, name)
        assert survey_skies.assert_selected(db, sky, name, its) == computed
        db.sqls("releases drop", name, "--yes")


def test_files_loaded_one_by_one_give_the_same_release(searched):
    db, sky = searched
    objects = Table.read(sky.files["objects"])
    db.ingest("--survey", sky.option, release="parts", quasars=sky.files["quasars"])
    for k in range(3):
        objects[k::3].write(path := f"part{k}.fits")
        db.ingest(release="parts", objects=path)
    views = ("quasars", "pair_colors", "vetted", "funnel", "outcomes")
    assert db.contents("parts", views) == db.contents("r", views)
    db.sqls("releases rename", "parts", "moved")
    assert db.contents("moved", views) == db.contents("r", views)
    db.sqls("releases drop", "moved", "--yes")


def test_no_band_is_stored_under_the_name_of_another(searched):
    db, sky = searched
    rules = survey_skies.RULES[sky.survey]
    bands = {*rules.filters, *rules.other_bands}
    for band in "ugriz":
        assert (db.value(f"SELECT count(psf_mag_{band}) FROM sqls.objects") > 0) == (band in bands)
    assert (db.value("SELECT count(i_cor) + count(extinction_i) FROM sqls.quasars") > 0) == (
        rules.reference == "i"
    )
    assert (db.value("SELECT count(delta_i) FROM sqls.pairs") > 0) == ("i" in bands)
    assert db.value("SELECT count(run) FROM sqls.objects") == 0
    for band in bands:
        stored = [
            mag
            for (mag,) in db.rows(
                "SELECT mag FROM sqls.photometry WHERE band = %s ORDER BY ra", band
            )
        ]
        truth = sky.truth[np.argsort(sky.truth["ra"])][band]
        assert stored == pytest.approx(list(truth[np.isfinite(truth)]), abs=1e-5)


@pytest.mark.parametrize(
    ("case", "survey", "lenses"), [("legacy_groups", "legacy", 43), ("gaia_pairs", "gaia", 36)]
)
def test_nine_in_ten_known_lenses_are_kept(db, shared, case, survey, lenses):
    folder = shared / "cases" / case
    files = {"quasars": folder / "quasars.csv", "objects": folder / "objects.csv"}
    db.ingest("--survey", survey, **files)
    known = {row["name"] for row in read_csv(folder / "lenses.csv")}
    assert len(known) == lenses
    assert (
        len(known & {name for (name,) in db.rows("SELECT name FROM sqls.candidates")})
        >= 0.9 * lenses
    )


def test_at_most_two_in_five_real_point_sources_pass_in_grz(db, shared):
    """Each of 300 DR3 quasars gets 60 point sources of the real field as neighbors, at 5 arcsec."""
    rng = np.random.default_rng(1)
    field = Table.read(shared / "data/photometry/photoObj-003900-6-0269.fits")
    stars = np.array(
        field[(field["OBJC_TYPE"] == 6) & (field["RESOLVE_STATUS"] & 256 > 0)]["PSFMAG"]
    )[:, [1, 2, 4]]
    db.ingest(release="dr3", quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz")
    query = """SELECT psf_mag_g, psf_mag_r, psf_mag_z FROM sqls.source_sample
               WHERE psf_mag_g + psf_mag_r + psf_mag_z > 0 ORDER BY md5(name) LIMIT 300"""
    quasars, objects = [], []
    for k, own in enumerate(db.rows(query)):
        quasars.append({"name": f"Q{k}", "ra": k + 1, "dec": 0})
        for n, mags in enumerate([own, *rng.choice(stars, 60)]):
            place = 5 / 3600 * np.exp(2j * np.pi * n / 60) * (n > 0)
            row = {"ls_id": 100 * k + n, "ra": k + 1 + place.real, "dec": place.imag, "type": "PSF"}
            objects.append(row | dict(zip(("mag_g", "mag_r", "mag_z"), mags, strict=True)))
    db.ingest(
        "--survey",
        "legacy",
        quasars=write_csv("q.csv", quasars),
        objects=write_csv("o.csv", objects),
    )
    ((share, count),) = db.rows(
        "SELECT avg(selected::integer), count(*) FROM sqls.pairs WHERE is_companion AND release = 'r'"
    )
    print(f"{share:.1%} of {count} pass")
    assert count > 2000 and 0.1 < share <= 0.4


def tractor(number, north=0.0, release=9010, **more):
    row = {
        "release": release,
        "brickid": 1,
        "objid": number,
        "ra": 150,
        "dec": 33 + north / 3600,
        "type": "PSF",
        "brick_primary": True,
    }
    return (
        row
        | {f"flux_{band}": 10 for band in "grz"}
        | {f"flux_ivar_{band}": 400 for band in "grz"}
        | more
    )


def outcome(db, *objects, release="r"):
    quasars = write_csv("q.csv", [{"name": "Q", "ra": 150, "dec": 33}])
    db.ingest(
        "--survey", "legacy", release=release, quasars=quasars, objects=write_csv("o.csv", objects)
    )
    return db.value("SELECT outcome FROM sqls.outcomes WHERE release = %s", release)


def test_one_object_in_two_reductions_is_not_its_own_companion(db):
    assert outcome(db, tractor(0), tractor(1, 0.6, release=9011)) == "not a candidate"
    assert outcome(db, tractor(0), tractor(1, 0.6), release="same") == "candidate"
    assert outcome(db, tractor(0), tractor(1, 1.6, release=9011), release="wider") == "candidate"
    assert (
        outcome(
            db,
            tractor(0),
            tractor(1, 2, type="DUP"),
            tractor(2, 3, brick_primary=False),
            release="no",
        )
        == "not a candidate"
    )


def test_a_neighbor_without_flux_is_too_faint_and_one_that_was_not_observed_is_unknown(db):
    assert outcome(db, tractor(0), tractor(1, 3, flux_r=-0.1)) == "not a candidate"
    assert "not detected in r" in db.sqls("explain", "Q").out
    assert (
        outcome(db, tractor(0), tractor(1, 3, flux_r=0, flux_ivar_r=0), release="gap")
        == "cannot be judged"
    )


def test_legacy_rows_get_gaias_advice_and_stay_candidates(db):
    def moving(mas):
        return {
            "ref_cat": "G2",
            "pmra": mas,
            "pmdec": 0,
            "parallax": 0.1,
            "parallax_ivar": 4,
            "pmra_ivar": 4,
            "pmdec_ivar": 4,
            "ref_id": int(mas),
        }

    for release, motion, advice in (("star", 9, "likely star"), ("still", 2, "no motion")):
        assert (
            outcome(db, tractor(0, **moving(1)), tractor(1, 0.8, **moving(motion)), release=release)
            == "candidate"
        )
        assert db.value("SELECT gaia FROM sqls.vetted WHERE release = %s", release) == advice
    assert db.rows(
        "SELECT source_id, likely_star FROM sqls.gaia WHERE release = 'star' ORDER BY 1"
    ) == [(1, False), (9, True)]
    with sqls_db.connect(db.url) as api:
        assert [
            len(api.candidates(release, reject_stars=True)) for release in ("star", "still")
        ] == [0, 1]


def test_a_quasar_listed_twice_is_never_its_own_companion(db):
    colors = {f"psfMag_{band}": 18.0 for band in "ugriz"} | {
        f"psfMagErr_{band}": 0.02 for band in "ugriz"
    }
    twice = [
        quasar(name, dec=north / 3600, **colors)
        for name, north in (("A", 0), ("B", 0.4), ("C", 0.9))
    ]
    db.ingest(quasars=write_csv("q.csv", twice), objects=write_csv("o.csv", [photo(0)]))
    assert db.rows("SELECT * FROM sqls.pairs") == db.rows("SELECT * FROM sqls.candidates") == []
    db.sqls("criteria add", "wider", "separation_max=25")
    assert db.rows("SELECT * FROM sqls.select_pairs('r', 'wider')") == []


def test_criteria_of_another_survey_or_band_are_refused(db):
    outcome(db, tractor(0))
    assert (
        "are for the survey sdss, but release r is of legacy"
        in db.sqls("releases use", "r", "oguri2006", ok=False).err
    )
    with pytest.raises(psycopg.Error, match="are for the survey gaia"):
        db.rows("SELECT * FROM sqls.select_candidates('r', 'gaia')")
    with sqls_db.connect(db.url) as api:
        for changes, cause in (
            ({"i_max": 20}, "for SDSS only. Criteria for legacy have mag_max"),
            ({"bands": "u g r"}, "of those that the survey legacy has"),
            ({"bands": "g g r"}, "Name each once"),
            ({"s1_bands": "u i"}, "has images in g r z"),
            ({"tolerances": "0.1 0.2 0.3"}, "one for each color"),
            ({"tolerances": 0}, "one number from 0.001"),
            ({"delta_mag_max": None}, "need this threshold"),
        ):
            with pytest.raises(sqls_db.SqlsError, match=cause):
                api.candidates("r", **changes)
    assert "SDSS has i_max" in db.sqls("criteria add", "x", "mag_max=20", ok=False).err
    for command in (["statistics"], ["simulate", "--name", "s", "--release", "r"], ["casjobs"]):
        assert "survey legacy" in db.sqls(*command, ok=False).err
    assert "SDSS only" in db.sqls("simulate", "--name", "s", "--criteria", "legacy", ok=False).err
    with pytest.raises(psycopg.Error, match="SDSS only"):
        db.rows("SELECT * FROM sqls.select_lens_sample('r')")
