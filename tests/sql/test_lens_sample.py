import pytest
from support import BLENDED, photo, quasar, write_csv
from vetted import PASS, fit_file, load_sky, table

import sqls_db

ARCSEC = 1 / 3600


def sample(db, source="sqls.lens_sample", columns="in_sample, reason"):
    found = db.rows(f"SELECT lens, {columns} FROM {source}")
    assert len({lens for lens, *_ in found}) == len(found)
    return {lens: tuple(rest) for lens, *rest in found}


def test_each_lens_left_out_has_its_reason(each_db):
    separation, ratio = "separation outside the limits", "flux ratio below the limit"
    cases = {  # the quasar, then the separation, flux ratio and number of images, then the result
        "double": ({}, (1.01, 0.317, 2), (True, None)),
        "inverse ratio": ({}, (19.9, 3, None), (True, None)),
        "faint quad": ({}, (2, 0.1, 4), (True, None)),
        "triple": ({}, (2, None, 3), (True, None)),
        "on the lower limit": ({}, (1, 0.5, 2), (False, separation)),
        "on the upper limit": ({}, (20, 0.5, 2), (False, separation)),
        "close, no ratio": ({}, (0.5, None, None), (False, separation)),
        "on the ratio limit": ({}, (2, 10**-0.5, 2), (False, ratio)),
        "no separation": ({}, (None, 0.5, 2), (None, "separation unknown")),
        "no ratio": ({}, (2, None, 2), (None, "flux ratio unknown")),
        "faint, no images": (
            {},
            (2, 0.1, None),
            (None, f"{ratio} for doubles, and number of images unknown"),
        ),
        "far": ({"z": 2.3}, (2, 0.5, 2), (False, "redshift outside the source sample")),
        "no z": ({"z": None}, (2, 0.5, 2), (None, "redshift unknown")),
        "dim": ({"psfMag_i": 19.5}, (2, 0.5, 2), (False, "magnitude outside the source sample")),
        "blurred": ({"psfWidth_i": 2}, (2, 0.5, 2), (False, "seeing outside the source sample")),
        "refuted": ({}, (2, 0.5, 2), (False, "verdict: quasar pair")),
        "doubted": ({}, (2, 0.5, 2), (True, None)),
        "elsewhere": ({"dec": 5}, (2, 0.5, 2), (False, "no quasar in the release")),
    }
    quasars, lenses = [], []
    for ra, (name, (changes, measured, _)) in enumerate(cases.items()):
        quasars.append(quasar(name, ra) | changes)
        lenses.append({"name": name, "ra": ra, "dec": 0})
        lenses[-1] |= dict(zip(("separation", "flux_ratio", "n_images"), measured, strict=True))
    each_db.ingest(
        quasars=write_csv("q.csv", quasars),
        known_lenses=write_csv("k.csv", lenses),
        followup=table("v.csv", "name,verdict", "refuted,quasar pair", "doubted,undecided"),
    )
    expected = {name: result for name, (_, _, result) in cases.items()}
    assert sample(each_db) == expected
    each_db.sqls("criteria add", "deeper", "i_max=20")
    assert sample(each_db, "sqls.select_lens_sample('r', 'deeper', 4)") == expected | {
        "dim": (True, None),
        "inverse ratio": (False, separation),
    }


def test_a_lens_counts_once_however_often_it_is_reported(db):
    wide = 14 * ARCSEC
    quasars = [
        *(quasar("A1", 0), quasar("A2", 360 - 6 * ARCSEC)),  # both have verdicts; two lists have it
        *(quasar("B1", 151), quasar("B2", 151, wide)),  # verdicts without a separation
        *(quasar("C faint", 152, psfMag_i=19.6), quasar("C bright", 152, 3 * ARCSEC)),
        *(quasar("D1", 153), quasar("D2", 153, 40 * ARCSEC)),  # two lenses
    ]
    objects = [photo(1, 151), photo(2, 151, north=14, **{f"psfMag_{b}": 18.5 for b in "ugriz"})]
    db.ingest(
        quasars=write_csv("q.csv", quasars),
        objects=write_csv("o.csv", objects),
        known_lenses=table(
            "k.csv", "name,ra,dec,separation,z_lens", "A,0,0,6.1,0.3", "Alias,359.9984,0,6.2,"
        ),
        followup=table(
            "v.csv",
            "name,verdict,separation,flux_ratio",
            *("A1,lens,,", "A2,lens,,0.8", "B1,lens,,", "B2,lens,,", "C faint,lens,3,0.4"),
            *("D1,lens,2,0.5", "D2,lens,2,0.6"),
        ),
    )
    found = db.rows(
        "SELECT left(name, 1), separation, flux_ratio, lens_redshift, is_listed, from_sdss "
        "FROM sqls.lens_sample WHERE in_sample ORDER BY 1, 3"
    )
    assert found == [
        ("A", 6.2, 0.8, 0.3, True, None),
        ("B", pytest.approx(14), pytest.approx(10**-0.2), None, False, "separation, flux_ratio"),
        ("C", 3, 0.4, None, False, None),
        ("D", 2, 0.5, None, False, None),
        ("D", 2, 0.6, None, False, None),
    ]
    assert len(sample(db)) == 5 and "C bright" in sample(db)
    assert (
        "keeps separation 6.2" in db.sqls("verdict", "A1", "--separation", 5, "--n-images", 2).err
    )
    assert sample(db, columns="separation, n_images")["Alias"] == (6.2, 2)
    db.sqls("verdict", "A1", "undecided")  # A2's verdict now makes the lens, and has no number.
    assert "keeps" not in db.sqls("verdict", "A1", "--n-images", 4).err


def test_what_is_measured_follows_the_record_and_else_the_fit(db):
    def measured(release="r"):
        source = f"sqls.lens_sample WHERE release = '{release}'"
        return sample(db, source, "separation, flux_ratio, n_images, in_sample")

    load_sky(db)
    db.ingest(s1=fit_file("f.csv", A=PASS | {"theta_i": 1.3, "dm_i": 2.0}))
    db.sqls("verdict", "A", "lens")
    assert measured() == {"A": (1.3, pytest.approx(10**-0.8), None, None)}
    db.sqls("verdict", "A", "--n-images", 4, "--lens-redshift", 0.4)
    assert measured()["A"][2:] == (4, True)
    with sqls_db.connect(db.url) as database:
        database.verdict("A", separation=5, n_images=2)  # The fitted pair is then another.
    assert measured() == {"A": (5, None, 2, None)}
    db.ingest(followup=table("v.csv", "name,flux_ratio", "A,2"))
    assert measured() == {"A": (5, 0.5, 2, True)}

    load_sky(db, release="next")
    db.sqls("releases carry", "r", "next")
    assert measured("next") == measured()
    db.sqls("undo", "--release", "r")
    db.sqls("verdict", "A", "--release", "r", "--retract")
    assert measured()["A"][::2] == (1.3, 4)
    for option, number in (("--flux-ratio", 0), ("--n-images", 1), ("--separation", "nan")):
        said = db.sqls("verdict", "A", "--release", "r", option, number, ok=False).err
        assert "above" in said and f"not {number}" in said


def test_a_value_that_cannot_be_used_stops_no_load_and_is_named(db):
    db.ingest(
        quasars=write_csv("q.csv", [quasar("A"), quasar("B", 151)]),
        objects=write_csv("o.csv", [photo(1, **BLENDED)]),
    )
    lines = ("A,150,0,<0.2,-,2.5", "B,151,0,0.5,0.3,2", "B,151,0,0.7,0.30,2")
    said = db.ingest(known_lenses=table("k.csv", "name,ra,dec,f_i,zlens,n_img", *lines)).err
    assert "column f_i is not a flux ratio in 1 row, beginning with row 1" in said
    assert "column n_img is not a number of images" in said and "zlens" not in said
    assert "another flux_ratio (0.5 in row 2, 0.7 in row 3)" in said
    columns = "flux_ratio, lens_redshift, n_images"
    assert sample(db, columns=columns) == {"A": (None, None, None), "B": (None, 0.3, 2)}

    db.ingest(followup=table("sheet.csv", "name,separation,verdict", "A,1.2,", "B,1.4,lens"))
    assert db.rows("SELECT name, image_separation FROM sqls.followup") == [("B", 1.4)]
