"""SDSS under criteria that leave out a band."""

import pytest
from support import photo, quasar, write_csv

import sqls_db


def candidates(db, objects, **changes):
    db.ingest(
        "--replace",
        quasars=write_csv("q.csv", [quasar(z=3.5)]),
        objects=write_csv("o.csv", objects),
    )
    with sqls_db.connect(db.url) as api:
        return [
            len(api.candidates("r", name, **changes))
            for name in (sqls_db.Criteria(z_max=5), "high-z")
        ]


def test_high_z_takes_no_color_and_no_shape_from_u(db):
    assert candidates(db, [photo(0), photo(1, north=5, psfMag_u=22)]) == [0, 1]
    assert candidates(db, [photo(0), photo(1, north=5, psfMag_u="")]) == [0, 1]
    assert candidates(db, [photo(0), photo(1, north=5, psfMag_g=19)]) == [0, 0]
    blended = {f"lnLStar_{band}": -50 for band in "gri"}
    assert candidates(db, [photo(0, **blended)]) == [0, 1]
    assert candidates(db, [photo(0, **blended | {"lnLStar_g": -0.1})]) == [0, 0]
    assert candidates(db, [photo(0, **blended | {"lnLStar_g": -0.1})], bands="r i z") == [1, 1]
    # M3 asks for u or g, and without u for g.
    assert candidates(db, [photo(0, type=3, lnLStar_u=-50, lnLStar_r=-50)]) == [1, 0]
    said = db.sqls("explain", "Q", "--criteria", "high-z").out
    assert "type 3; g <= 0.35; r or i" in said and "dm_r <= 2.5; dm_i <= 2.2" in said


def test_s1_is_applied_in_the_bands_that_the_criteria_name(db):
    candidates(db, [photo(0, **{f"lnLStar_{band}": -50 for band in "ugri"})])
    fit = {"name": "Q", "theta_i": 1, "dm_i": 1, "theta_u": 1, "dm_u": 1, "theta_r": 0.1, "dm_r": 1}
    db.ingest(s1=write_csv("f.csv", [fit]))
    with sqls_db.connect(db.url) as api:
        assert len(api.candidates("r", "high-z")) == 0
        for bands, s1 in (("u i", "pass"), ("g i", "pending"), ("", None)):
            assert api.candidates("r", "high-z", s1_bands=bands)["s1"].tolist() == [s1]


@pytest.mark.slow
def test_high_z_finds_nine_in_ten_wide_simulated_lenses(db, shared):
    """Of DR3's quasars, in the flux ratios of the statistical sample, at both magnitude limits."""
    db.ingest(quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz")
    wide = """SELECT sum(total * n) / sum(n) FROM sqls.select_completeness(%s, %s::text)
              WHERE separation > 3.5 AND log_flux_ratio >= -0.5"""
    for name, faintest in (("papers", 19.1), ("deep", 20.2)):
        db.sqls("criteria add", name, "z_min=3.3", "z_max=4.7", f"i_max={faintest}")
        db.sqls("simulate", "--name", name, "--criteria", name, "--release", "r", "--runs", 20)
        shares = [db.value(wide, name, criteria) for criteria in (name, "high-z")]
        print(name, shares)
        assert shares[0] < 0.5 and shares[1] >= 0.9


def test_built_in_quasars_come_with_a_warning_at_high_redshift(db):
    said = db.sqls("simulate", "--name", "s", "--criteria", "high-z", "--runs", 1).err
    assert "too bright in u and g" in said
