from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from scipy import integrate
from support import FIRST_ID, call, photo, quasar, write_csv

MAGS = np.array([[19.0, 18.8, 18.6, 18.4, 18.2]], "f4")
A_SFD = np.array([[5.155, 3.793, 2.751, 2.086, 1.479]], "f4") / 20
A_SF11 = np.array([[4.239, 3.303, 2.285, 1.698, 1.263]], "f4") / 20
PLACE = {"SDSS_NAME": ["100000.00+020000.0"], "RA": [150.0], "DEC": [2.0], "PSFMAG": MAGS}


def text(content):
    Path("t.csv").write_text(content + "\n", encoding="utf-8")
    return "t.csv"


@pytest.mark.parametrize(
    ("columns", "a_i", "says_sf11"),
    [
        (
            {
                "Z_PIPE": [9.0],
                "Z_VI": [1.5],
                "ERR_PSFMAG": MAGS / 1000,
                "MI": [-27.0],
                "EXTINCTION_RECAL": A_SF11,
                "EXTINCTION": A_SFD,
            },
            0.1043,
            False,
        ),
        ({"Z_VI": [9.0], "Z": [1.5], "ERR_PSFMAG": MAGS / 1000, "GAL_EXT": A_SF11}, 0.0849, True),
        (
            {"Z": [1.5], "PSFMAGERR": MAGS / 1000, "EXTINCTION": A_SF11, "M_I": [-27.0]},
            0.0849,
            True,
        ),
    ],
    ids=["DR12Q", "DR14Q", "DR16Q"],
)
def test_boss_catalog_layouts(db, columns, a_i, says_sf11):
    Table(PLACE | columns).write("q.fits")
    assert ("Schlafly" in db.ingest(quasars="q.fits").err) == says_sf11
    assert db.rows("SELECT redshift, i_cor, psf_err_z FROM sqls.quasars") == [
        pytest.approx((1.5, 18.4 - a_i, 0.0182))
    ]


def test_single_precision_values_on_a_limit_pass(db):
    columns = {
        "z": [0.6, 2.2, 1, 1],
        "psfMag_i": [18, 18, 19.1, 19.201],
        "extinction_i": [0, 0, 0, 0.101],
        "psfWidth_i": [1.8] * 4,
    }
    Table(
        {"ra": [1.0, 2, 3, 4], "dec": [0.0] * 4}
        | {k: np.array(v, "f4") for k, v in columns.items()}
    ).write("q.fits")
    db.ingest(quasars="q.fits")
    assert db.rows("SELECT redshift, i_cor FROM sqls.source_sample ORDER BY ra") == [
        (0.6, 18),
        (2.2, 18),
        (1, 19.1),
        (1, 19.1),
    ]


def test_vizier_names_that_differ_only_in_case(db):
    db.ingest(
        quasars=text(
            "_RAJ2000,SDSS,RAJ2000,DEJ2000,z,iMAG,imag,Gmag,Au\n9,A,150,2,1.5,-26,18,17,0.5"
        )
    )
    assert db.rows("SELECT ra, i_cor, psf_mag_g FROM sqls.quasars") == [
        (150, pytest.approx(18 - 0.20233), None)
    ]


def test_the_z_magnitude_is_never_the_redshift(db):
    db.ingest(quasars=text("name,ra,dec,u,g,r,i,z,redshift\nA,1,2,19,18.8,18.6,18.4,18.2,1.5"))
    assert db.rows("SELECT redshift, psf_mag_z FROM sqls.quasars") == [(1.5, 18.2)]
    said = db.ingest(quasars=text("name,ra,dec,u,g,r,i,z\nC,3,2,19,19,19,19,9")).err
    assert "it has no redshifts. Its column z follows r and i, so it is a magnitude" in said
    assert db.value("SELECT redshift FROM sqls.quasars WHERE name = 'C'") is None
    assert (
        "18.2 is not a redshift"
        in db.ingest(quasars=text("name,ra,dec,imag,z\nB,1,2,19,18.2"), ok=False).err
    )


def test_model_magnitudes_and_band_types_are_never_taken(db):
    objects = f"objID,ra,dec,type,u,g,r,i,z,modelMag_i\n{FIRST_ID},1,2,6,18,18,18,18,18,18"
    assert "Model magnitudes" in db.ingest(objects=text(objects), ok=False).err
    quasars = f"objID,ra,dec,u,g,r,i,z,redshift\n{FIRST_ID},5,2,18,18,18,18,18,1"
    assert "are model magnitudes" in db.ingest(quasars=text(quasars)).err
    assert db.rows("SELECT i_cor, psf_mag_i, psf_mag_g FROM sqls.quasars") == [(None, None, None)]
    row = {"OBJID": [FIRST_ID], "RA": [1.0], "DEC": [2.0], "PSFMAG": MAGS, "TYPE": [[3] * 5]}
    Table(row).write("bands.fits")
    assert "objc_type" in db.ingest(objects="bands.fits", ok=False).err
    Table(row | {"OBJC_TYPE": [6]}).write("both.fits")
    assert "all rows count as primary" in db.ingest(objects="both.fits").err
    assert db.value("SELECT objc_type FROM sqls.objects") == 6


def test_star_l_and_its_logarithm_are_never_confused(db):
    base = f"objID,ra,dec,type,psfMag_i,{{}}_u,{{}}_g\n{FIRST_ID},1,2,STAR,18,{{}}"
    db.ingest(objects=text(base.format("star_L", "star_L", "0.5,0")))
    assert db.rows("SELECT star_lnl_u, star_lnl_g, objc_type FROM sqls.objects") == [
        (pytest.approx(-0.693147), -np.inf, 6)
    ]
    assert (
        "not a probability"
        in db.ingest(objects=text(base.format("star_L", "star_L", "-3,-3")), ok=False).err
    )
    assert (
        "not the logarithm"
        in db.ingest(objects=text(base.format("lnLStar", "lnLStar", "0.5,0")), ok=False).err
    )


def test_names_and_positions_stand_in_for_each_other(db):
    db.ingest(quasars=text("name,z,imag\nSDSS J010203.60-003000.0,1,18"))
    db.ingest(quasars=text("ra,dec,z,imag\n0.039269,-10.464428,1,18"))
    assert db.rows("SELECT name, ra, dec FROM sqls.quasars ORDER BY name") == [
        ("000009.42-102751.9", 0.039269, -10.464428),  # as in the DR3 catalog
        ("SDSS J010203.60-003000.0", pytest.approx(15.515), -0.5),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "ra,dec,z,imag\n01:00:00,-00:30:00,1,18",
        "RA [h],Dec (deg),z,imag\n1,−0.5,1,18",
        "RAh,RAm,RAs,DE-,DEd,DEm,DEs,z,imag\n1,0,0,-,0,30,0,1,18",
        "ra,dec,z,imag\nrad,deg,,mag\n0.2617993878,-0.5,1,18",
    ],
)
def test_angles_in_other_forms(db, content):
    db.ingest(quasars=text(content))
    assert db.rows("SELECT ra, dec FROM sqls.quasars") == [pytest.approx((15, -0.5))]


def test_map_names_other_columns_and_dry_run_shows_them(db):
    path = text("id,x,y,zz,z,m\nA,1,2,1.5,0.1,18")
    assert "--map" in db.ingest(quasars=path, ok=False).err
    maps = [
        part
        for pair in ("name=id", "ra=x", "dec=y", "redshift=zz", "psfMag_i=m")
        for part in ("--map", pair)
    ]
    shown = call("loaders.ingest", "--dry-run", "--quasars", path, *maps).out
    assert "redshift <- zz e.g. 1.5" in " ".join(shown.split())
    assert "not read: z" in shown
    assert not Path("home").exists()
    assert (
        "no file has a column 'nope'"
        in db.ingest(*maps, "--map", "psf_width=nope", quasars=path, ok=False).err
    )
    db.ingest(*maps, quasars=path)
    assert db.rows("SELECT name, ra, dec, redshift, i_cor FROM sqls.quasars") == [
        ("A", 1, 2, 1.5, 18)
    ]


def test_two_columns_of_one_name_are_not_guessed_between(db):
    path = text("name,ra,dec,z,imag,ra\nA,1,2,1,18,3")
    assert "ra (#2) and ra (#6)" in db.ingest(quasars=path, ok=False).err
    db.ingest("--map", "ra=#6", quasars=path)
    assert db.value("SELECT ra FROM sqls.quasars") == 3


def test_extinction_comes_from_the_catalog_then_m_i_then_the_object(db):
    mpc = 299_792.458 / 70 * integrate.quad(lambda z: (0.3 * (1 + z) ** 3 + 0.7) ** -0.5, 0, 1.5)[0]
    m_i = 18 - 0.2 - (5 * np.log10(mpc * 2.5) + 25) + 1.25 * np.log10(2.5)
    rows = [
        quasar("catalog", 150, extinction_i=0.1, M_i=m_i),
        quasar("M_i", 151, M_i=m_i),
        quasar("object", 152),
        quasar("none", 153),
    ]
    told = db.ingest(
        quasars=write_csv("q.csv", rows),
        objects=write_csv("o.csv", [photo(k, 150 + k, extinction_i=0.3) for k in range(3)]),
    ).err
    assert dict(
        db.rows("SELECT name, i_cor FROM sqls.quasars WHERE name = extinction_source")
    ) == pytest.approx({"catalog": 17.9, "M_i": 17.8, "object": 17.7, "none": 18}, abs=1e-5)
    assert (
        "from the catalog for 1; derived from M_i for 1; from the own object for 1; unknown" in told
    )
    # M_i K-corrected to z = 2, as in later catalogs, is 0.6 mag brighter.
    told = db.ingest(release="later", quasars=write_csv("q.csv", [quasar(M_i=m_i - 0.596)])).err
    assert "no plausible extinction" in told
    assert db.value("SELECT i_cor FROM sqls.quasars WHERE release = 'later'") == 18
