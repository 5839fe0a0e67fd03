"""Real SDSS files and the shared cases, against published or independently computed values."""

import csv
import io
from itertools import product

import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import Table
from support import BANDS, assert_expected, read_csv, write_csv


def test_dr3_gives_the_papers_sample(db, shared):
    done = db.ingest(
        quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz",
        objects=shared / "data/photometry/calibplate_test.fits",
    )
    funnel = db.funnel()
    assert (funnel["quasars"], funnel["magnitude_range"]) == (46_420, 23_315)
    assert db.rows(
        "SELECT count(*), count(*) FILTER (WHERE m1 OR m2 OR m3) FROM sqls.morphology WHERE objid IS NOT NULL"
    ) == [(19, 0)]
    assert "derived from M_i for 46,420" in done.err
    assert db.rows(
        "SELECT ra, dec, redshift, psf_mag_z, psf_err_z FROM sqls.quasars WHERE name = '000009.42-102751.9'"
    ) == [(0.039269, -10.464428, 1.8442, 18.751, 0.047)]


def hennawi_objects(folder):
    """Both members of each pair of Hennawi et al. (2006), as point sources without errors."""
    objects = {}
    for path in sorted(folder.glob("table*.dat")):
        for row, n in product(
            Table.read(path, format="ascii.cds", readme=str(folder / "ReadMe")), "12"
        ):
            ra = 15 * (row[f"RA{n}.h"] + row[f"RA{n}.m"] / 60 + row[f"RA{n}.s"] / 3600)
            dec = row[f"DE{n}.d"] + row[f"DE{n}.m"] / 60 + row[f"DE{n}.s"] / 3600
            dec *= -1 if row[f"DE{n}.-"] == "-" else 1
            member = {"objID": len(objects) + 1, "ra": ra, "dec": dec, "mode": 1, "type": 6}
            objects.setdefault(
                (ra, dec), member | {f"psfMag_{b}": row[f"{b}mag{n}"] for b in BANDS}
            )
    return write_csv("objects.csv", list(objects.values()))


def test_real_quasar_pairs_are_selected_exactly_where_sqls_published_a_candidate(db, shared):
    db.ingest(
        quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz",
        objects=hennawi_objects(shared / "data/lenses/hennawi2006"),
    )
    assert db.funnel()["source_sample"] == 23_315
    published = read_csv(shared / "data/lenses/sqls_dr3_inada2008_sled.csv")
    places = SkyCoord([(float(row["ra"]), float(row["dec"])) for row in published], unit="deg")
    decided = db.rows(
        """SELECT selected, delta_i, ra, dec FROM sqls.pairs JOIN sqls.quasars USING (release, name)
           WHERE (is_companion AND (c1 OR c2)) IS NOT NULL"""
    )
    assert sorted(selected for selected, *_ in decided) == [False] * 15 + [True] * 7
    for selected, delta_i, ra, dec in decided:
        # The list gives about the middle of a pair, which is up to 10 arcsec from the quasar.
        assert selected == (SkyCoord(ra, dec, unit="deg").separation(places).arcsec.min() < 11)
        assert selected == (abs(delta_i) < 1.3)


def test_planted_sky_gives_the_expected_rows(each_db, planted):
    each_db.ingest(**planted)
    assert_expected(each_db, planted["quasars"].parent)


def test_real_field_gives_the_expected_rows(each_db, shared):
    case, photometry = shared / "cases/real_field", shared / "data/photometry"
    each_db.ingest(
        quasars=case / "quasars.csv",
        objects=photometry / "photoObj-003900-6-0269.fits",
        fields=photometry / "photoField-003900-6.fits",
    )
    assert_expected(each_db, case)
    assert each_db.value("SELECT DISTINCT psf_width FROM sqls.quasars") == pytest.approx(
        1.623, abs=1e-3
    )


def table(db, query):
    return np.array(db.rows(query), dtype=float)


def test_dr7_values_equal_the_file(db, shared):
    path = shared / "data/quasars/dr7qso_BAL.fit.gz"
    db.ingest(quasars=path)
    data = np.sort(np.asarray(fits.getdata(path)), order="SDSSJ")
    i = np.where(data["IMAG"] > 0, data["IMAG"], np.nan)
    u = np.where(data["UMAG"] > 0, data["UMAG"], np.nan)
    expected = np.column_stack([data["RA"], data["DEC"], data["Z"], i - 0.40466 * data["AU"], u])
    found = table(db, "SELECT ra, dec, redshift, i_cor, psf_mag_u FROM sqls.quasars ORDER BY name")
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_dr16_values_equal_the_file_and_its_mixed_extinction_can_be_converted(db, shared):
    path = shared / "data/quasars/dr16q_149rows_utf16.csv"
    rows = sorted(
        csv.DictReader(io.StringIO(path.read_text("utf-16"))), key=lambda r: r["sdss_name"]
    )
    ra, z, i, a_u, a_i = (
        np.array([float(r[k]) for r in rows])
        for k in ("ra", "z", "psfmag_i", "extinction_u", "extinction_i")
    )
    told = db.ingest(quasars=path).err
    assert "138 of 149 rows is on the Schlafly-Finkbeiner" in told
    assert "--convert-extinction" in told
    query = "SELECT ra, redshift, i_cor FROM sqls.quasars ORDER BY name"
    np.testing.assert_allclose(table(db, query), np.column_stack([ra, z, i - a_i]), atol=1e-8)
    db.ingest("--replace", "--convert-extinction", quasars=path)
    converted = np.where(a_i / a_u < 0.403, a_i / 0.814, a_i)
    np.testing.assert_allclose(table(db, query)[:, 2], i - converted, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "magnitudes", "primary"),
    [
        ("photoObj-003900-6-0269.fits", "PSFMAG", lambda d: d["MODE"] == 1),
        ("photoObj-000094-1-0012.fits", "PSFMAG", lambda d: d["MODE"] == 1),
        ("cut-tsObj-002830-6-0-0398.fit", "psfCounts", lambda d: d["status"] & 0x2000 > 0),
        ("calibplate_test.fits", None, lambda d: d["RESOLVE_STATUS"] & 256 > 0),
    ],
)
def test_object_values_equal_the_file(db, shared, name, magnitudes, primary):
    path = shared / "data/photometry" / name
    told = db.ingest(objects=path).err
    data = fits.getdata(path)
    data = data[data["RUN"] > 0]
    data = data[np.lexsort([data[key] for key in ("ID", "FIELD", "CAMCOL", "RUN")])]
    if magnitudes:
        i = data[magnitudes][:, 3]
    else:
        i = -2.5 / np.log(10) * (np.arcsinh(data["PSFFLUX"][:, 3] / 0.36) + np.log(1.8e-10))
        i[data["PSFFLUX_IVAR"][:, 3] == 0] = np.nan
    expected = np.column_stack(
        [data["RA"], data["ID"], data["OBJC_TYPE"], primary(data), i, data["STAR_LNL"][:, 1]]
    )
    found = table(
        db,
        "SELECT ra, objid & 65535, objc_type, is_primary, psf_mag_i, star_lnl_g FROM sqls.objects ORDER BY objid",
    )
    np.testing.assert_allclose(found, np.where(expected == -9999, np.nan, expected), rtol=1e-6)
    assert ("no primary objects" in told) == (not primary(data).any())


def test_a_field_without_rows_says_so(db, shared):
    assert (
        "no primary objects"
        in db.ingest(objects=shared / "data/photometry/photoObj-002583-2-0136.fits").err
    )


@pytest.mark.parametrize(
    ("name", "run"), [("photoField-003900-6.fits", 3900), ("tsField-002830-6-0398.fit", 2830)]
)
def test_field_values_equal_the_file(db, shared, name, run):
    path = shared / "data/photometry" / name
    db.ingest(fields=path)
    data = fits.getdata(path)
    expected = [(run, 6, row["field"], row["psf_width"][3]) for row in data]
    np.testing.assert_allclose(
        table(db, "SELECT run, camcol, field, psf_width FROM sqls.fields ORDER BY 3"),
        expected,
        rtol=1e-7,
    )
    sky, scale = table(db, "SELECT avg(sky_i), avg(nmgy_per_count_i) FROM sqls_data.fields")[0]
    assert 22.5 - 2.5 * np.log10(sky) == pytest.approx(20.4, abs=0.5)
    assert scale == pytest.approx(0.0065, rel=0.1)


def test_one_folder_serves_as_both_objects_and_fields(db, shared):
    folder = shared / "data/photometry"
    db.ingest(
        quasars=shared / "cases/real_field/quasars.csv", objects=folder, fields=folder / "*Field*"
    )
    assert_expected(db, shared / "cases/real_field")
