"""Fetches of random regions and radii through random faults, beside the independent selection."""

import os
import random
from pathlib import Path

import pytest
import reference_selection
import skies
import stand_in as faults
from support import assert_selection, read_csv, write_csv

pytestmark = pytest.mark.slow

FIRST_SEED = 1000 * int(os.environ.get("SQLS_TEST_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SQLS_TEST_FETCHES", 4)))
WIDE = 45
FAULTS = [
    *(faults.error_page, faults.error_message, faults.server_error, faults.empty, faults.dropped),
    *(faults.cut_off, faults.cut_unseen, faults.cut_at_a_line, faults.cut_in_the_last_value),
    *(faults.too_many_requests("0"), faults.not_found, faults.gateway_timeout, faults.no_table),
    *[faults.header_only] * 4,
    *(
        faults.with_cell("mode", "9"),
        faults.with_cell("dec", "99"),
        faults.with_cell("objID", "null"),
    ),
]
OUTCOMES = "SELECT name FROM sqls.select_outcomes(%s, %s::text) WHERE outcome = 'not a candidate'"


@pytest.fixture(scope="module")
def truth(hard_sky, tmp_path_factory):
    """The sky with twins beyond 30 arcsec, and what is selected in it under each of the criteria."""
    objects = read_csv(hard_sky["objects"])
    objects += [
        row | {"objID": 100_000 + k, "dec": float(row["dec"]) + 38 / 3600}
        for k, row in enumerate(objects[::9])
        if abs(float(row["dec"])) < 89
    ]
    files = hard_sky | {"objects": write_csv(tmp_path_factory.mktemp("truth") / "o.csv", objects)}
    selected = {}
    for criteria, radius in (("oguri2006", "20.1"), ("wide", WIDE)):
        sample, _ = reference_selection.select(files, separation_max=radius)
        selected[criteria] = {q["name"] for q in sample if "True" in q.values()}
    assert len(selected["wide"]) > len(selected["oguri2006"]) + 10 > 100
    return files, selected


@pytest.mark.parametrize("seed", SEEDS)
def test_no_lens_is_ever_rejected_and_a_healthy_fetch_finds_them_all(
    db, serve, truth, monkeypatch, seed
):
    (files, selected), chance = truth, random.Random(seed)
    monkeypatch.setattr("loaders.archives.neighbors.PER_MINUTE", 10_000)
    monkeypatch.setattr("loaders.archives.neighbors.BATCH", chance.choice([20, 100, 1000]))
    objects, quasars = read_csv(files["objects"]), read_csv(files["quasars"])
    impossible = {
        k: f"psfMag_{chance.choice('ugriz')}" for k in chance.sample(range(len(objects)), 60)
    }

    def objects_with(cell):
        return [o | {impossible[k]: cell} if k in impossible else o for k, o in enumerate(objects)]

    fields = skies.columns(read_csv(files["fields"]))
    archives = serve(faults.StandIn(skies.columns(objects_with(312.5)), fields))
    db.ingest(quasars=files["quasars"])
    db.sqls("criteria add", "wide", f"separation_max={WIDE}")

    def assert_none_is_rejected(release):
        for criteria, names in selected.items():
            assert not names & {name for (name,) in db.rows(OUTCOMES, release, criteria)}

    fetch = ("fetch", "--no-images", "--no-gaia", "--folder", "kept", "--release")
    for _ in range(6):
        center = chance.choice(quasars)
        options = ["--region", center["ra"], center["dec"], chance.choice([0.1, 10, 40, 90])]
        options += ["--radius", round(chance.uniform(20.1, 60), 2)]
        options += chance.choice([[], ["--skip-bad-rows"]])
        archives.row_limit = chance.choice([60, 500_000])
        archives.most_positions = chance.choice([40, 1000])
        archives.faults.clear()
        for _ in range(chance.randrange(6)):
            archives.faults["neighbors"] += [chance.choice(FAULTS)] * chance.choice(
                [1, 1, 1, 2, 20]
            )
            archives.faults["neighbors"] += [None] * chance.randrange(3)
        db.sqls(*fetch, "r", *options, ok=None)
        assert_none_is_rejected("r")

    if list(Path("kept/neighbors").glob("*.csv")):
        some = write_csv("some.csv", chance.sample(quasars, 200))
        db.ingest("--near-quasars", release="swept", quasars=some, objects="kept/neighbors")
    db.ingest(release="swept", quasars=files["quasars"])
    assert_none_is_rejected("swept")

    archives.faults.clear()
    archives.row_limit, archives.most_positions = 500_000, 1000
    as_loaded = files | {"objects": write_csv("as_loaded.csv", objects_with(""))}
    expected = reference_selection.select(as_loaded, separation_max=WIDE)
    for release in ("r", "swept"):
        db.sqls(*fetch, release, "--radius", WIDE)
        assert_none_is_rejected(release)
        db.sqls("releases use", release, "wide")
        assert_selection(db, *expected, release)
