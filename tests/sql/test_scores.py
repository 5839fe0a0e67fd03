"""The scores: beside plain numpy, on known lenses, and as data come and go."""

from math import gamma
from pathlib import Path

import numpy as np
import pytest
import reference_scores
import survey_skies
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table
from reference_scores import PARTS
from support import BLENDED, gaia, photo, quasar, read_csv, write_csv

from sqls_db.synthetic.sky import make_sky
from tools import lens_model

SCORES = "SELECT to_jsonb(s) - 'release' FROM {} s ORDER BY rank"


def assert_as_in_numpy(db, reference, expected_parts):
    found = {row["name"]: row for (row,) in db.rows(SCORES.format("sqls.scores"))}
    expected = reference.scores()
    assert found.keys() == {name for (name,) in db.rows("SELECT name FROM sqls.candidates")}
    assert len(expected) > max(40, 0.95 * len(found))
    for name, parts in expected.items():
        row = found[name]
        assert {part: row[f"score_{part}"] for part in PARTS} == {
            part: None if parts.get(part) is None else pytest.approx(parts[part], abs=3e-3)
            for part in PARTS
        }, name
        assert row["score"] == pytest.approx(reference_scores.total(parts), abs=5e-3)
        assert row["is_built_in_density"] == reference.is_built_in
    assert {part for parts in expected.values() for part in parts if parts[part]} == set(
        expected_parts
    )
    assert [row["rank"] for row in found.values()] == list(range(1, len(found) + 1))
    assert np.all(np.diff([row["score"] for row in found.values()]) <= 0)


def add_fits(db, bands, rng):
    """Two in three of those that wait get one. Some are of the companion, and some fail S1."""
    rows = []
    for name, separation in db.rows(
        "SELECT name, separation FROM sqls.candidates WHERE by_morphology"
    ):
        theta = separation if separation and rng.random() < 0.5 else rng.uniform(0.2, 2.5)
        fit = {"name": name, "separation": theta, "delta_mag": rng.uniform(0, 2)}
        chi2 = rng.uniform(850, 1500)
        fit |= {"chi2_double": chi2, "chi2_single": chi2 + 10 ** rng.uniform(0, 4)}
        rows += [fit | {"band": band} for band in bands] * (rng.random() < 0.67)
    db.ingest(s1=write_csv("fits.csv", rows))
    # Only our own fits have degrees of freedom. The scores of the changed fits are then made when read.
    db.rows(
        """WITH changed AS (UPDATE sqls_data.fits SET dof = 900 WHERE delta_mag < 1.3 RETURNING id)
           UPDATE sqls_data.evidence SET scored_fit = -1 WHERE scored_fit IN (TABLE changed) RETURNING 1"""
    )


def test_in_sdss_they_are_those_of_numpy_with_the_releases_own_neighbors(db):
    rng, sky = np.random.default_rng(1), make_sky(6000, seed=3, patch=20)
    sky.quasars["w1mpro"] = np.where(rng.random(6000) < 0.8, rng.normal(15, 0.8, 6000), np.nan)
    db.ingest(**sky.write(Path("sky")))
    add_fits(db, "ui", rng)
    places = db.rows(
        "SELECT ra, dec FROM sqls.candidates "
        "UNION ALL SELECT companion_ra, companion_dec FROM sqls.candidates WHERE by_color"
    )
    moving = (
        gaia(k, *place, pmra=rng.choice([0.3, 2, 9]), parallax=rng.choice([0, 0, 2]))
        for k, place in enumerate(places)
    )
    db.ingest(gaia=write_csv("g.csv", [source for source in moving if rng.random() < 0.7]))
    listed = dict(zip(sky.quasars["name"], sky.quasars["w1mpro"], strict=True))
    vector = -np.diff(db.value("SELECT sqls_data.sdss_reddening()"))[:2]
    reference = reference_scores.Release(db, "i", "ugr", vector, 20.1, 1.3, listed)
    assert not reference.is_built_in
    assert_as_in_numpy(db, reference, PARTS)


@pytest.mark.parametrize(("survey", "bands"), [("legacy", "grz"), ("gaia", "G")])
def test_in_other_surveys_they_are_those_of_numpy_with_the_built_in_density(db, survey, bands):
    sky, rules = survey_skies.make(survey, ".", count=300), survey_skies.RULES[survey]
    sky.truth = sky.truth[np.isfinite(sky.truth[rules.reference])]
    survey_skies.as_written(sky).write(sky.files["objects"], overwrite=True)
    db.ingest("--survey", survey, **sky.files)
    add_fits(db, "gr", np.random.default_rng(2))
    vector = -np.diff(survey_skies.reddening(*rules.filters.values()).mean(axis=0)) / 0.3
    reference = reference_scores.Release(db, rules.reference, bands, vector, rules.radius, 2.5)
    assert reference.is_built_in
    assert_as_in_numpy(
        db, reference, set(PARTS) - ({"color", "wise"} if survey == "gaia" else set())
    )
    assert "built-in density" in db.sqls("candidates", "--top", 3).err


def test_the_tables_of_the_model_are_current_and_are_distributions(loaded):
    def table(name):
        return 10 ** np.array(loaded.value(f"SELECT sqls_data.log_{name}()"))

    assert lens_model.PATH.read_text() == lens_model.lens_model()
    theta = 10 ** np.linspace(-1, 2.1, 32)
    assert (table("lens_separations") * theta).sum() * 0.1 * np.log(10) == pytest.approx(
        1, abs=0.02
    )
    assert table("lens_delta_mags").sum() - table("lens_delta_mags")[0] / 2 == pytest.approx(
        1, abs=0.03
    )
    # The optical depth of Choi's spheres has a closed form. A faint quasar's bias is 2^0.45 / 0.775.
    distance = FlatLambdaCDM(100, 0.26).comoving_distance(0.5).value
    depth = (
        16
        * np.pi**3
        / 30
        * 8e-3
        * distance**3
        * (161 / 299_792) ** 4
        * gamma(6.32 / 2.67)
        / gamma(2.32 / 2.67)
    )
    assert table("lensing_probabilities")[1, -1] == pytest.approx(depth * 2**0.45 / 0.775, rel=0.03)


def test_verdicts_and_known_lenses_change_no_score_and_other_criteria_give_the_stored_ones(db, sky):
    db.ingest(**sky)
    before = db.rows(SCORES.format("sqls.scores"))
    listed = db.rows("SELECT name, ra, dec FROM sqls.candidates")
    db.ingest(
        followup=write_csv(
            "v.csv",
            [
                {"name": n, "verdict": ("lens", "star")[k % 2], "grade": 3}
                for k, (n, *_) in enumerate(listed)
            ],
        ),
        known_lenses=write_csv(
            "k.csv", [{"name": n, "ra": ra, "dec": dec} for n, ra, dec in listed[::3]]
        ),
    )
    db.sqls("criteria add", "wider", "separation_max=25", "i_max=19.6", "bands=g r i z")
    computed = db.rows(SCORES.format("sqls.select_scores('r', 'wider')"))
    db.sqls("releases use", "r", "wider")
    assert [row for (row,) in db.rows(SCORES.format("sqls.scores"))] == [
        pytest.approx(row) for (row,) in computed
    ]
    db.sqls("releases use", "r", "oguri2006")
    assert len(computed) > len(before) > 20
    assert [row for (row,) in db.rows(SCORES.format("sqls.scores"))] == [
        pytest.approx(row) for (row,) in before
    ]


def test_missing_evidence_lies_between_good_and_bad_and_a_new_fit_shows_at_once(db):
    names = ("still", "unknown", "moving", "blend")
    quasars = [quasar(name, 150 + k / 100, 30) for k, name in enumerate(names)]
    objects = [photo(2 * k + n, 150 + k / 100, 30, north=3 * n) for k in range(3) for n in (0, 1)]
    db.ingest(
        quasars=write_csv("q.csv", quasars),
        objects=write_csv("o.csv", [*objects, photo(9, 150.03, 30, **BLENDED)]),
    )
    sources = [gaia(0, 150, 30), gaia(1, 150, 30, north=3), gaia(2, 150.02, 30, north=3, pmra=6)]
    db.ingest(gaia=write_csv("g.csv", sources))
    found = db.rows(
        "SELECT name, sign(score_motion) FROM sqls.scores WHERE name <> 'blend' ORDER BY rank"
    )
    assert found == [("still", 1), ("unknown", None), ("moving", -1)]
    assert "no Gaia astrometry, which counts neither way" in db.sqls("explain", "unknown").out
    of_blend = "SELECT scored_pair, score FROM sqls.scores WHERE name = 'blend'"
    seen = db.rows(of_blend)
    for theta in (0.45, 1.3, 0.2):
        db.ingest(
            s1=write_csv(
                "f.csv",
                [{"name": "blend", "theta_u": theta, "theta_i": theta, "dm_u": 1, "dm_i": 1}],
            )
        )
        seen += db.rows(of_blend)
    (pending, by_shape), (_, too_close), (fitted, resolved) = seen
    assert (pending, fitted) == ("shape", "fit") and too_close < resolved > by_shape


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "survey", "part", "least"),
    [
        ("gaia_pairs", "gaia", 10, 26),
        ("sqls_candidates", "sdss", 5, 5),
        ("legacy_groups", "legacy", 5, 20),
    ],
)
def test_known_lenses_come_early(db, shared, case, survey, part, least):
    folder = shared / "cases" / case
    files = {
        kind: path
        for kind in ("quasars", "objects", "s1")
        if (path := folder / f"{kind}.csv").exists()
    }
    db.ingest("--survey", survey, **files)
    known, found = {row["name"] for row in read_csv(folder / "lenses.csv")}, {}
    for order in ("rank", "separation", "mag_cor"):
        db.sqls("candidates", "--sort", order, "-o", "c.fits")
        names = Table.read("c.fits")["name"]
        found[order] = [len(known & set(names[: len(names) // n])) for n in (10, 5)]
    print(f"{case}: of {len(known)} lenses, the top tenth and fifth of {len(names)} have {found}")
    assert found["rank"][part == 5] >= least
