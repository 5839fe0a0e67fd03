"""Which quasar a name or a position means, wherever one is given."""

from pathlib import Path

import pytest
from support import BLENDED, photo, quasar, write_csv
from vetted import FAIL, fit_file, load_sky, s1, table, verdict_file, verdicts

ARCSEC = 1 / 3600
# The first two are known lenses, at their published positions.
SKY = {
    "100434.91+411242.8": (151.145458, 41.211889),
    "SDSS J092455.79+021924.9": (141.232458, 2.323583),
    "120010.00-003010.0": (180.041667, -0.502778),
    "120050.00-003050.0": (180.208333, -0.513889),
    "130059.99+100000.0": (195.250004, 10),  # It has moved across the edge of its name's box.
    "no designation": (210.1, 20.01),
}
SHORT = {
    "SDSS J1004+4112": "100434.91+411242.8",
    "1004+4112": "100434.91+411242.8",
    "J0924+0219": "SDSS J092455.79+021924.9",
    "sdssj092455+021924": "SDSS J092455.79+021924.9",
    "092455.79+021924.9": "SDSS J092455.79+021924.9",
    "J092455.8+021925": "SDSS J092455.79+021924.9",
    "J120010−0030": "120010.00-003010.0",
    "J1300+1000": "130059.99+100000.0",
    "ULAS J1400+2000": "no designation",
}


def test_short_names_are_cut_off_designations(each_db):
    load_sky(each_db, SKY)
    load_sky(each_db, {"other": SKY["no designation"]}, release="other")
    for given, name in SHORT.items():
        assert each_db.sqls("explain", "--release", "r", given).out.startswith(name), given
    for stranger in ("J1005+4113", "J1200+0030", "PG1004+4112", "J9999+9999", "1004", ""):
        assert each_db.rows("SELECT * FROM sqls.find_quasar('r', %s)", stranger) == [], stranger


def test_short_names_work_in_files_and_commands(db):
    load_sky(db, SKY)
    told = db.ingest(
        followup=verdict_file("v.csv", **{"SDSS J1004+4112": "lens"}),
        s1=fit_file("f.csv", **{"J0924+0219": FAIL}),
        known_lenses=table("k.csv", "name,separation", "J1004+4112,14.6"),
    ).err
    assert "is taken as short for 100434.91+411242.8" in told
    db.sqls("verdict", "J0924+0219", "lens")
    assert verdicts(db) == dict.fromkeys(list(SKY)[:2], "lens")
    assert s1(db) == {SHORT["J0924+0219"]: "fail"}
    assert db.rows("SELECT name, recovered FROM sqls.recovery") == [("100434.91+411242.8", True)]
    Path("images").mkdir()
    assert "files are missing" in db.sqls("fit", "--images", "images", "--name", "1004+4112").err


def test_several_matches_are_listed_and_only_a_position_chooses(db):
    load_sky(db, SKY)
    for told in (
        db.sqls("explain", "J1200-0030", ok=False),
        db.sqls("verdict", "J1200-0030", "lens", ok=False),
        db.ingest(followup=verdict_file("v.csv", **{"J1200-0030": "lens"}), ok=False),
    ):
        assert "could be any of: 120010.00-003010.0, 120050.00-003050.0" in told.err
    rows = ("J1200-0030,180.2083,-0.5139,lens", "J1004+4112,151.01,41.201,lens")
    told = db.ingest(followup=table("v.csv", "name,ra,dec,verdict", *rows)).err
    assert verdicts(db) == {"120050.00-003050.0": "lens"}
    assert "row 2 (J1004+4112) matches no quasar" in told


@pytest.mark.parametrize(
    ("name", "north", "cause"),
    [
        ("A", 8, "its position is that of quasar B, and 8 arcsec from quasar A"),
        ("A", 17, "its position is that of quasar B, and 17 arcsec from quasar A"),
        ("J100000.00+000000.0", 8, "its position is that of quasar B"),
        ("J160000.00+000000.0", 8, "its position is that of quasar B"),
        ("A", -61, "its position is 61 arcsec from quasar A"),
    ],
)
def test_a_name_and_a_position_of_different_quasars_are_refused(db, name, north, cause):
    load_sky(db, {"A": 150, "B": (150, 8 * ARCSEC)})
    row = f"{name},150,{north * ARCSEC}"
    files = {
        "followup": table("v.csv", "name,ra,dec,verdict", f"{row},lens"),
        "s1": table("f.csv", "name,ra,dec,band,theta,dm", f"{row},i,1,1"),
    }
    for kind, path in files.items():
        assert f"{path}: row 1: {cause}" in db.ingest(**{kind: path}, ok=False).err
    db.ingest(followup=table("v.csv", "name,ra,dec,verdict", f"A,150,{4.5 * ARCSEC},lens"))
    assert verdicts(db) == {"A": "lens"}


@pytest.mark.parametrize(("apart", "north"), [(8, 3), (3, 1.4)])
def test_the_middle_of_a_pair_means_its_candidate_so_recovery_and_n_lens_agree(db, apart, north):
    faint = {f"psfMag_{band}": 20 for band in "ugriz"}
    db.ingest(
        quasars=write_csv("q.csv", [quasar("plain"), quasar("candidate", dec=apart * ARCSEC)]),
        objects=write_csv("o.csv", [photo(0, **faint), photo(1, north=apart, **BLENDED)]),
    )
    middle = table("v.csv", "name,ra,dec,verdict", f"the lens,150,{north * ARCSEC},lens")
    db.ingest(followup=middle, known_lenses=middle)
    assert db.rows("SELECT name, recovered FROM sqls.recovery") == [("candidate", True)]
    assert db.value("SELECT n_lens FROM sqls.releases") == 1
    assert db.value("SELECT name FROM sqls.find_quasar('r', NULL, 150, 0.00003)") == "plain"


def test_a_verdict_reaches_any_quasar_within_2_arcsec_and_a_source_quasar_within_11(db):
    offsets = {"in": (1.5, 10.9), "out": (1.5, 11.1), "far in": (3, 1.9), "far out": (3, 2.1)}
    quasars = [quasar(name, 150 + k, z=z) for k, (name, (z, _)) in enumerate(offsets.items())]
    rows = [f"{150 + k},{north * ARCSEC},lens" for k, (_, north) in enumerate(offsets.values())]
    db.ingest(quasars=write_csv("q.csv", quasars), followup=table("v.csv", "ra,dec,verdict", *rows))
    assert db.rows("SELECT name FROM sqls.followup ORDER BY entry") == [("in",), ("far in",)]


def test_a_known_lens_reaches_its_separation_plus_2_arcsec_or_else_10(db):
    load_sky(db, {"A": 150, "B": 151, "C": 152, "D": 153})
    lenses = {"in": ("", 9.9), "out": ("", 10.1), "wide in": (14, 15.9), "wide out": (14, 16.1)}
    rows = [f"{n},{150 + k},{y * ARCSEC},{sep}" for k, (n, (sep, y)) in enumerate(lenses.items())]
    db.ingest(known_lenses=table("k.csv", "name,ra,dec,separation", *rows))
    recovered = db.rows("SELECT lens FROM sqls.recovery WHERE recovered ORDER BY 1")
    assert recovered == [("in",), ("wide in",)]


def test_candidates_of_two_releases_are_the_same_within_2_arcsec(db):
    load_sky(db, {"stays": 150, "moves": 151}, release="old")
    load_sky(db, {"x": (150, 1.9 * ARCSEC), "y": (151, 2.1 * ARCSEC)}, release="new")
    query = (
        "SELECT change, old_name, new_name FROM sqls.changes WHERE old_release = 'old' ORDER BY 1"
    )
    assert db.rows(query) == [("lost", "moves", None), ("new", None, "y")]
