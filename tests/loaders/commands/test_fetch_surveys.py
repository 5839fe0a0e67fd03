"""`sqls fetch` in the Legacy Surveys and Gaia, from stand-ins, beside the independent selection."""

import os
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stand_in as faults
import survey_skies
from astropy.coordinates import SkyCoord
from survey_stand_in import HIDDEN_IMAGE, SurveyStandIn, hides_an_image, keeping_rows, tap_error

import sqls_db

PLACE = 0.1, -20  # The sky lies across RA 0.
FIRST_SEED = 1000 * int(os.environ.get("SQLS_TEST_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SQLS_TEST_FETCHES", 4)))
FAULTS = [
    *(faults.error_page, faults.server_error, faults.empty, faults.dropped, faults.cut_off),
    *(faults.cut_unseen, faults.cut_at_a_line, faults.too_many_requests("0"), faults.not_found),
    *(faults.gateway_timeout, faults.no_table, tap_error),
    *(keeping_rows(slice(0)), keeping_rows(slice(-1)), keeping_rows(slice(None, None, 2))),
]


@pytest.fixture(scope="module")
def skies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("skies")
    return {name: survey_skies.make(name, folder, 2, 120, PLACE) for name in ("legacy", "gaia")}


@pytest.fixture
def start(serve, skies, monkeypatch):
    monkeypatch.setattr("loaders.archives.images.LEGACY_PAUSES", (0, 0.01))
    return lambda survey="legacy": serve(SurveyStandIn(skies[survey]))


def within(sky, *circles):
    places = SkyCoord(sky.quasars["ra"], sky.quasars["dec"], unit="deg")
    inside = [places.separation(SkyCoord(ra, dec, unit="deg")).deg <= r for ra, dec, r in circles]
    return replace(sky, quasars=sky.quasars[np.any(inside, axis=0)])


def fetch(db, archives, *options, catalog="milliquas", ok=True):
    common = ("--survey", archives.sky.survey, "--release", "r", "--folder", "kept")
    return db.sqls("fetch", catalog, *common, *options, ok=ok)


@pytest.mark.slow
@pytest.mark.parametrize("survey", ["legacy", "gaia"])
def test_a_region_goes_from_nothing_to_fitted_candidates_with_pictures(db, start, survey):
    archives = start(survey)
    sky = within(archives.sky, (*PLACE, 0.75))
    archives.faults["cutout"] += [
        faults.too_many_requests("0"),
        faults.cut_unseen,
        faults.error_page,
    ]
    archives.faults["psf"] += [faults.server_error, faults.empty]
    fetch(db, archives, "--region", *PLACE, 0.75)
    assert db.value("SELECT count(*) FROM sqls.quasars") == len(sky.quasars) < 115
    pictured = "SELECT width FROM sqls.candidates LEFT JOIN sqls.pictures USING (release, name)"
    assert set(db.rows(pictured)) == {(32.54,)}  # 128 pixels, less an arcsecond
    query = """SELECT s1, s.ra, s.dec, array_agg(f.separation), array_agg(f.delta_mag), array_agg(band ORDER BY band)
               FROM sqls.selection s JOIN sqls.fits f USING (release, name) GROUP BY s.name, 1, 2, 3"""
    fitted, truth = db.rows(query), sky.truth
    assert len(fitted) == sum(shape for _, shape in survey_skies.select(sky)[0].values()) > 3
    objects, verdicts = SkyCoord(truth["ra"], truth["dec"], unit="deg"), set()
    for s1, ra, dec, separations, differences, bands in fitted:
        apart = objects.separation(SkyCoord(ra, dec, unit="deg")).arcsec
        assert bands == ["g", "r"]
        if (apart < 5).sum() == 1:
            is_pair = hides_an_image(truth[apart.argmin()])
            verdicts.add(s1)
            assert s1 == ("pass" if is_pair else "fail")
            assert not is_pair or np.allclose(
                [separations, differences], np.c_[list(HIDDEN_IMAGE)], atol=0.08
            )
    assert verdicts == {"pass", "fail"}
    asked = len(archives.log)
    fetch(db, archives, "--region", *PLACE, 0.75)
    assert len(archives.log) == asked


@pytest.mark.parametrize("survey", ["legacy", "gaia"])
def test_further_regions_and_the_whole_list_give_the_independent_selection(db, start, survey):
    archives, circles = start(survey), [(359.8, -20.2, 0.3), (0.1, -20, 0.3), (0, 0, 180)]
    for done, circle in enumerate(circles, 1):
        fetch(db, archives, "--no-images", "--region", *circle)
        assert survey_skies.assert_selected(db, within(archives.sky, *circles[:done]))
    positions = [place for asked in archives.asked("neighbors") for place in asked.positions]
    assert len(set(positions)) == len(positions) == len(archives.sky.quasars)
    assert not archives.asked("cutout")
    assert db.rows("SELECT name FROM sqls.outcomes WHERE reason = 'no photometry loaded'") == []


def test_desi_gives_its_quasars_once_each(db, start):
    archives = start()
    with sqls_db.connect(db.url) as api:
        api.fetch("desi-dr1", survey="legacy", region=(*PLACE, 2), no_images=True, folder="kept")
    quasars = archives.sky.quasars[np.isfinite(archives.sky.quasars["z"])]
    quasars["name"] = [str(39_627_000_000_000_000 + int(name[1:])) for name in quasars["name"]]
    assert db.value("SELECT count(*) FROM sqls.quasars") == len(quasars)
    survey_skies.assert_selected(db, replace(archives.sky, quasars=quasars), "desi-dr1")


def test_a_dry_run_asks_nothing_and_a_region_without_quasars_is_named(db, start):
    archives = start()
    said = fetch(db, archives, "--region", *PLACE, 1, "--dry-run")
    assert "Data Lab" in said.out + said.err and not archives.log
    assert "none in this region" in fetch(db, archives, "--region", 100, 50, 1, ok=False).err
    assert db.rows("SELECT * FROM sqls.releases") == []


def test_candidates_beyond_the_images_wait_for_s1_and_have_no_picture(db, start):
    archives = start("gaia")
    archives.is_imaged = lambda ra, dec: False
    said = fetch(db, archives, "--region", *PLACE, 0.3).err
    assert "cannot be had" in said and "Trying again" not in said
    assert {s1 for (s1,) in db.rows("SELECT s1 FROM sqls.candidates")} == {None, "pending"}
    assert db.rows("SELECT * FROM sqls.pictures") == []


def test_a_download_folder_loads_into_another_release(db, start):
    archives = start()
    fetch(db, archives, "--no-images")
    (neighbors,) = Path("kept/surveys").iterdir()
    db.ingest(
        "--survey",
        "legacy",
        release="copy",
        quasars="kept/catalogs/milliquas.vot",
        objects=neighbors,
    )
    views = ("quasars", "pair_colors", "outcomes")
    assert db.contents("copy", views) == db.contents("r", views)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_no_lens_is_ever_rejected_and_a_healthy_fetch_finds_them_all(db, start, monkeypatch, seed):
    chance, survey = random.Random(seed), ("legacy", "gaia")[seed % 2]
    batch = chance.choice([7, 30, 100])
    monkeypatch.setattr(
        "loaders.archives.tap_neighbors.BATCHES", {"Data Lab": batch, "Gaia": batch}
    )
    archives = start(survey)
    db.ingest("--survey", survey, quasars=archives.sky.files["quasars"])
    wide = replace(survey_skies.RULES[survey], radius=survey_skies.RULES[survey].radius + 1.5)
    db.sqls("criteria add", "wide", "--base", survey, f"separation_max={wide.radius}")
    selected = {}
    for criteria, rules in ((survey, None), ("wide", wide)):
        sources, pairs = survey_skies.select(archives.sky, rules)
        selected[criteria] = {name for name, (_, shape) in sources.items() if shape}
        selected[criteria] |= {name for (name, _), pair in pairs.items() if pair[2] is True}
    command = ("fetch", "--release", "r", "--folder", "kept", "--no-images")
    rejected = (
        "SELECT name FROM sqls.select_outcomes('r', %s::text) WHERE outcome = 'not a candidate'"
    )
    for _ in range(6):
        center = chance.choice(archives.sky.quasars)
        options = ["--region", center["ra"], center["dec"], chance.choice([0.01, 0.3, 0.6, 2])]
        options += ["--radius", round(chance.uniform(wide.radius - 1.5, 20), 2)]
        archives.row_limit, archives.most_positions = (
            chance.choice([20, 500_000]),
            chance.choice([15, 1000]),
        )
        archives.faults.clear()
        for _ in range(chance.randrange(6)):
            kind = chance.choice(["neighbors", "neighbors", "count", "columns"])
            archives.faults[kind] += [chance.choice(FAULTS)] * chance.choice([1, 1, 1, 2, 20])
            archives.faults[kind] += [None] * chance.randrange(3)
        db.sqls(*command, *options, ok=None)
        for criteria, names in selected.items():
            assert not names & {name for (name,) in db.rows(rejected, criteria)}
    archives.faults.clear()
    archives.row_limit, archives.most_positions = 500_000, 1000
    db.sqls(*command, "--criteria", "wide")
    survey_skies.assert_selected(db, archives.sky, rules=wide, criteria="wide")
    survey_skies.assert_selected(db, archives.sky)
