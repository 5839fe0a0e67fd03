"""Lists without magnitudes or redshifts, those of DESI, Milliquas and Quaia, and --keep."""

import csv
import io

import numpy as np
import pytest
from astropy.coordinates import SkyCoord, match_coordinates_sky
from astropy.io import fits
from astropy.table import Table
from support import photo, write_csv

import sqls_db

LISTED = "SELECT name, ra, dec, redshift, is_photo_z FROM sqls.quasars ORDER BY name"


def test_the_planted_sky_gives_the_same_pairs_from_positions_and_redshifts(db, planted):
    """Its objects lack an extinction, so each gets that of the nearest quasar."""
    db.ingest(release="whole", **planted)
    quasars = Table.read(planted["quasars"])
    objects = Table.read(planted["objects"], format="ascii.csv", comment="#")
    places = [SkyCoord(t["ra"], t["dec"], unit="deg") for t in (objects, quasars)]
    objects["extinction_i"] = quasars["extinction_i"][match_coordinates_sky(*places)[0]]
    objects.write("o.csv")
    quasars["name", "ra", "dec", "z"].write("q.csv")
    db.ingest(**planted | {"quasars": "q.csv", "objects": "o.csv"})
    query = "SELECT name, companion_objid FROM sqls.pairs WHERE selected AND release = %s"
    bare, whole = (set(db.rows(query, release)) for release in ("r", "whole"))
    assert len(whole) == 301 and len(bare ^ whole) == 4
    # Two have no object at their position, and two are across the limit from the catalog.
    query = """SELECT objid IS NULL AND outcome = 'cannot be judged', round(i_cor::numeric, 1)::float8
               FROM sqls.quasars JOIN sqls.outcomes USING (release, name)
               WHERE release = 'r' AND name = ANY(%s) ORDER BY 1"""
    assert db.rows(query, [name for name, _ in whole ^ bare]) == [
        *[(False, 19.1)] * 2,
        *[(True, None)] * 2,
    ]


def test_the_own_objects_magnitude_and_extinction_serve_and_explain_says_so(db):
    quasars = write_csv("q.csv", [{"name": "Q", "ra": 150, "dec": 0, "z": 1.5}])
    for release, extinction, count in (("r", 0.2, 1), ("faint", 0.1, 0)):
        twins = [photo(k, north=5 * k, psfMag_i=19.25, extinction_i=extinction) for k in (0, 1)]
        db.ingest(release=release, quasars=quasars, objects=write_csv("o.csv", twins))
        assert db.funnel(release)["candidates"] == count
    query = "SELECT i_cor, is_own_magnitude FROM sqls.quasars WHERE release = 'r'"
    assert db.rows(query) == [(pytest.approx(19.05), True)]
    assert "own object" in db.sqls("explain", "Q", "--release", "r").out.split("\n\n")[1]


def test_criteria_admit_quasars_without_a_redshift_or_with_a_photometric_one(db):
    rows = [
        {"name": "spec", "z": 1.5},
        {"name": "photo", "z_phot": 1.5},
        {"name": "low", "z_phot": 0.2},
        {"name": "none"},
    ]
    db.ingest(
        quasars=write_csv("q.csv", [row | {"ra": k + 1, "dec": 0} for k, row in enumerate(rows)]),
        objects=write_csv(
            "o.csv", [photo(2 * k + n, north=5 * n, ra=k + 1) for k in range(4) for n in (0, 1)]
        ),
    )
    with sqls_db.connect(db.url) as api:
        for changes, names in (
            ({}, ["spec"]),
            ({"admit_photo_z": True}, ["photo", "spec"]),
            ({"admit_no_redshift": True, "admit_photo_z": True}, ["none", "photo", "spec"]),
            ({"admit_no_redshift": True}, ["low", "none", "photo", "spec"]),
        ):
            assert sorted(api.candidates("r", **changes)["name"]) == names


def test_milliquas_loads_as_it_comes(db):
    """Its own file has other names than VizieR's. A redshift of a type without a spectrum is photometric."""
    cells = [
        (10.5, 11.5, 12.5),
        (-2.0, -3.0, -4.0),
        ("SDSS J1", "WISEA J2", "NVSS J3"),
        ("QR", "q", "X"),
    ]
    cells += [(19.0, 20.0, 0.0), (19.5, 20.5, 0.0), (1.234, 2.1, np.nan)]
    for names in ("RA DEC NAME TYPE RMAG BMAG Z", "RAJ2000 DEJ2000 Name Type Rmag Bmag z"):
        Table(cells, names=names.split()).write("milliquas.fits", overwrite=True)
        db.ingest("--survey", "legacy", "--replace", quasars="milliquas.fits")
        assert db.rows(LISTED) == [
            ("NVSS J3", 12.5, -4, None, False),
            ("SDSS J1", 10.5, -2, 1.234, False),
            ("WISEA J2", 11.5, -3, 2.1, True),
        ]
        assert db.value("SELECT count(mag_cor) FROM sqls.quasars") == 0


def test_quaia_loads_as_it_comes(db):
    row = {"source_id": 10892037246720, "unwise_objid": "0453p000o0014479", "redshift_quaia": 1.74}
    row |= {"redshift_quaia_err": 0.24, "ra": 45.18, "dec": 0.38, "l": 176.8, "b": -48.5}
    row |= {
        "phot_g_mean_mag": 18.7,
        "phot_bp_mean_mag": 19.0,
        "mag_w1_vg": 15.2,
        "pm": 0.3,
        "pmra": 0.1,
    }
    Table([row]).write("quaia_G20.0.fits")
    db.ingest(quasars="quaia_G20.0.fits")
    assert db.rows(LISTED) == [("10892037246720", 45.18, 0.38, 1.74, True)]
    assert db.value("SELECT count(psf_mag_g) FROM sqls.quasars") == 0


def test_desis_catalog_gives_its_quasars_once_each(db):
    names = "TARGETID SURVEY Z ZERR ZWARN SPECTYPE TARGET_RA TARGET_DEC ZCAT_PRIMARY FLUX_R"
    rows = [
        (39627640566453451, "sv3", 1.1, 0.01, 4, "QSO", 150.0, 2.0, False, 3.0),
        (39627640566453451, "main", 2.2, 0.001, 0, "QSO", 150.0, 2.0, True, 3.0),
        (39627640566453452, "main", 0.7, 0.001, 0, "GALAXY", 151.0, 2.0, True, 3.0),
    ]
    table = Table(rows=rows, names=names.split())
    for columns in (table.colnames, [name for name in table.colnames if name != "ZCAT_PRIMARY"]):
        table[columns].write("zall.fits", overwrite=True)
        db.ingest("--survey", "legacy", "--replace", quasars="zall.fits")
        assert db.rows(LISTED) == [("39627640566453451", 150, 2, 2.2, False)]


def test_a_real_redrock_file_has_its_positions_in_another_extension(db, shared):
    path = shared / "data/surveys/desi_redrock-special-dark-27247.fits"
    (redshift,), (fiber,) = (fits.getdata(path, name) for name in ("REDSHIFTS", "FIBERMAP"))
    assert "--map spectral_class=-" in db.ingest(quasars=path, ok=None).err  # It is a galaxy.
    db.ingest("--map", "spectral_class=-", quasars=path)
    assert db.rows(LISTED) == [
        (
            str(redshift["TARGETID"]),
            fiber["TARGET_RA"],
            fiber["TARGET_DEC"],
            pytest.approx(redshift["Z"]),
            False,
        )
    ]


@pytest.fixture
def kept(db):
    cells = [("A", 10.5, "=1+1", "007"), ("B", 9, "it's", "010"), ("C", "", "", "")]
    quasars = [
        {"name": name, "ra": k + 1, "dec": 0, "z": 1.5, "W1 mag": w1, "note": note, "code": code}
        for k, (name, w1, note, code) in enumerate(cells)
    ]
    objects = [
        photo(2 * k + n, north=5 * n, ra=k + 1, petroRad_r=7 - 2 * k - n)
        for k in range(3)
        for n in (0, 1)
    ]
    db.ingest(
        *("--keep", "W1 mag", "note", "code", "petroRad_r"),
        quasars=write_csv("q.csv", quasars),
        objects=write_csv("o.csv", objects),
    )
    return db


def test_kept_columns_can_be_queried(kept):
    query = (
        "SELECT name FROM sqls.candidates JOIN sqls.kept_of_quasars USING (release, name) WHERE "
    )
    assert kept.rows(query + "kept_column = 'W1 mag' AND kept_number < 10") == [("B",)]
    assert kept.rows(query + "kept_text = '007'") == [("A",)]
    assert kept.value("SELECT sum(kept_number) FROM sqls.kept_of_objects") == 27


def test_kept_columns_are_sorted_by_and_exported(kept):
    def listed(*options):
        return list(
            csv.DictReader(io.StringIO(kept.sqls("candidates", "--format", "csv", *options).out))
        )

    for options, names in (
        (["W1 mag"], "BAC"),
        (["W1 mag", "--descending"], "ABC"),
        (["companion_petroRad_r"], "CBA"),
    ):
        assert "".join(row["name"] for row in listed("--sort", *options)) == names
    assert [(row["kept_note"], row["code"], row["petroRad_r"]) for row in listed()] == [
        ("'=1+1", "007", "7"),
        ("it's", "010", "5"),
        ("", "", "3"),
    ]
    for suffix in ("fits", "vot", "ecsv", "parquet", "mrt", "tex"):
        kept.sqls("candidates", "--output", f"c.{suffix}")
    assert Table.read("c.fits")["companion_petroRad_r"].tolist() == [6, 4, 2]
    assert "W1 mag" in kept.sqls("candidates", "--sort", "W2", ok=False).err


def test_a_kept_column_that_no_file_has_is_refused(db):
    quasars = write_csv("q.csv", [{"ra": 1, "dec": 0, "z": 1, "W1": 15}])
    assert "W2" in db.ingest("--keep", "W2", quasars=quasars, ok=False).err
    assert db.rows("SELECT * FROM sqls.releases") == []
