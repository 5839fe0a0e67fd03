import shutil
from pathlib import Path

import pytest
from astropy.io import fits
from support import BLENDED, photo, quasar, read_csv, write_csv

NAME = "100000.00-010203.4"
PUBLISHED = {
    ("FBQ0951", "i"): (1.089, 1.08),
    ("injected_1.0arcsec_dm0.75", "u"): (1.032, 0.64),
    ("injected_1.0arcsec_dm0.75", "i"): (0.919, 0.82),
    ("real_pair_2.6arcsec", "i"): (2.705, 1.27),
    ("single_star", "u"): (0.217,),
    ("single_star", "i"): (0.168,),
}


@pytest.fixture
def db(db):
    """Morphological candidates; the last is also selected by color."""
    names = [*dict.fromkeys(name for name, _ in PUBLISHED), "A", NAME, "both"]
    objects = [photo(k, 150 + k, **BLENDED) for k in range(len(names))] + [photo(99, 156, north=5)]
    db.ingest(
        quasars=write_csv("q.csv", [quasar(n, 150 + k) for k, n in enumerate(names)]),
        objects=write_csv("o.csv", objects),
    )
    return db


def current(db):
    return {
        row[:2]: row[2:]
        for row in db.rows(
            "SELECT name, band, separation, delta_mag, status FROM sqls.fits WHERE is_current"
        )
    }


def s1(db, name):
    return db.value("SELECT s1 FROM sqls.selection WHERE name = %s", name)


@pytest.mark.parametrize("files", ["*/fit.log", "*/galfit.01", "*/imgblock.fits", ""])
def test_real_galfit_output_imports_from_each_kind_of_file(db, shared, files):
    db.ingest(s1=shared / "data/galfit/two_psf_v2" / files)
    found = current(db)
    for key, values in PUBLISHED.items():
        assert found[key][: len(values)] == pytest.approx(values, abs=0.006)
    assert [s1(db, n) for n in ("injected_1.0arcsec_dm0.75", "single_star", "FBQ0951")] == [
        "pass",
        "fail",
        "pending",
    ]


@pytest.mark.parametrize(
    "file", ["v3_galfitools/fit.log", "v3_ellipsect/galfit.01", "v3_ellipsect/imgblock.fits"]
)
def test_galfit_3_output_without_two_psfs_is_named(db, shared, file):
    Path("A_i").mkdir()
    path = shutil.copy(shared / "data/galfit" / file, "A_i")
    assert f"{path}: it has 0 PSF components" in db.ingest(s1=path, ok=False).err


def log(second="(   23.00,    24.00)   19.50", image="data.fits"):
    """A synthetic GALFIT 3 run whose first PSF is at (20, 20) with magnitude 18."""
    return f"""{"-" * 77}

Input image     : {image}[1:41,1:41]
Output image    : imgblock.fits

 psf       : (   20.00,    20.00)   18.00
             (    0.01,     0.01)    0.03
 psf       : {second}
             (    0.02,     0.02)    0.04
 sky       : [  21.00,   21.00]  [0.00e+00]  [0.00e+00]  [0.00e+00]
                                 [0.00e+00]  [0.00e+00]  [0.00e+00]
 Chi^2 = 1700.5,  ndof = 1674
 Chi^2/nu = 1.016

{"-" * 77}
"""


def test_the_last_run_of_a_log_wins_and_the_name_may_be_in_the_file_or_folder(db):
    Path(f"fits/SDSSJ{NAME}/u").mkdir(parents=True)
    Path(f"fits/SDSSJ{NAME}/u/fit.log").write_text(log("(20.10, 20.00)  25.00") + log())
    Path(f"fits/{NAME}_i.log").write_text(log())
    db.ingest(s1="fits")
    assert current(db) == dict.fromkeys(
        [(NAME, "u"), (NAME, "i")], (pytest.approx(1.98), 1.5, "ok")
    )
    assert db.rows("SELECT s1, separation FROM sqls.candidates WHERE name = %s", NAME) == [
        ("pass", pytest.approx(1.98))
    ]
    assert db.value("SELECT DISTINCT delta_mag_err FROM sqls.fits") == pytest.approx(0.05)


def test_one_log_may_hold_the_fits_of_several_images(db):
    Path("fit.log").write_text(log(image="A_u.fits") + log(image="cut/A_i.fits"))
    db.ingest("--pixel-scale", 0.2, s1="fit.log")
    assert current(db) == {("A", "u"): (1, 1.5, "ok"), ("A", "i"): (1, 1.5, "ok")}


@pytest.mark.parametrize(
    ("second", "status"), [("(*20.10*, *20.00*)  *29.00*", "flagged"), ("(nan, nan)  -nan", "nan")]
)
def test_a_doubtful_fit_leaves_the_candidate_pending(db, second, status):
    Path("A_u.log").write_text(log("(20.10, 20.00)  25.00"))
    Path("A_i.log").write_text(log(second))
    db.ingest(s1="A_*.log")
    assert (current(db)["A", "i"][2], s1(db, "A")) == (status, "pending")


def test_a_manifest_names_quasar_and_band_and_an_image_block_has_the_flags(db):
    header = {
        "COMP_1": "psf",
        "1_XC": "[20.0]",
        "1_YC": "20.0 +/- 0.1",
        "1_MAG": "18.0 +/- 0.1",
        "COMP_2": "psf",
        "2_XC": "23.0 +/- 0.1",
        "2_YC": "24.0 +/- 0.1",
        "2_MAG": "17.0 +/- 0.1",
    }
    Path("runs").mkdir()
    for name, flags in (("1.fits", "A-3"), ("2.fits", "1 A-3")):
        fits.HDUList(
            [fits.PrimaryHDU(), fits.ImageHDU(header=fits.Header(header | {"FLAGS": flags}))]
        ).writeto(f"runs/{name}")
    write_csv(
        "runs/list.csv",
        [{"file": f"{k}.fits", "name": "A", "band": b} for k, b in ((1, "u"), (2, "i"))],
    )
    db.ingest(s1="runs")
    assert current(db) == {
        ("A", "u"): (pytest.approx(1.98), 1, "ok"),
        ("A", "i"): (pytest.approx(1.98), 1, "unconverged"),
    }


def test_galfits_input_file_is_never_taken_for_a_fit(db):
    Path("A_i.feedme").write_text("A) data.fits\n" + " 0) psf\n 1) 20 20 1 1\n 3) 18 1\n" * 2)
    assert "not a fit" in db.ingest(s1="A_i.feedme", ok=False).err


def wide(name, theta=1.0, **more):
    return {"name": name, "theta_u": theta, "theta_i": theta, "dm_u": 1, "dm_i": -1} | more


def test_tables_wide_or_by_band(db):
    db.ingest(
        s1=write_csv(
            "wide.csv",
            [
                wide("A", 0.2),
                wide("both", 0.2),
                wide(NAME, theta_u="NaN"),
                wide("FBQ0951", 0.2, flag=2),
            ],
        )
    )
    assert [s1(db, name) for name in ("A", "both", NAME, "FBQ0951")] == [
        "fail",
        "fail",
        "pending",
        "pending",
    ]
    listed = dict(db.rows("SELECT name, separation FROM sqls.candidates"))
    assert "A" not in listed
    assert listed["both"] == pytest.approx(5)
    db.ingest(
        s1=write_csv("long.csv", [{"name": "A", "band": b, "theta": 1.2, "dm": 0.5} for b in "uI"])
    )
    assert s1(db, "A") == "pass"
    assert "Nothing changed" in db.ingest(s1="wide.csv").err
    assert s1(db, "A") == "pass"


def test_a_fit_for_an_unknown_quasar_is_named(db):
    path = write_csv("fits.csv", [wide("A"), wide("stranger")])
    assert (
        "fits.csv: row 2: the release has no quasar named 'stranger'"
        in db.ingest(s1=path, ok=False).err
    )
    assert current(db) == {}
    db.ingest("--skip-bad-rows", s1=path)
    assert (s1(db, "A"), len(read_csv("r-rejects.csv"))) == ("pass", 1)
    Path("stranger_i.log").write_text(log())
    assert (
        "stranger_i.log: its path names no quasar" in db.ingest(s1="stranger_i.log", ok=False).err
    )


def test_replacing_and_reloading_keep_fits_and_verdicts(db):
    db.ingest(
        s1=write_csv("fits.csv", [wide("A")]),
        followup=write_csv("v.csv", [{"name": "A", "verdict": "lens"}]),
    )
    db.ingest("--replace", quasars=write_csv("other.csv", [quasar("other")]), objects="o.csv")
    assert db.rows("SELECT (SELECT count(*) FROM sqls.fits), count(*) FROM sqls.followup") == [
        (2, 1)
    ]
    db.ingest(quasars="q.csv")
    assert db.rows("SELECT s1, verdict FROM sqls.candidates WHERE name = 'A'") == [("pass", "lens")]
