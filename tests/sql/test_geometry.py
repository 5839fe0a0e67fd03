import itertools

import astropy.units as u
import pytest
from astropy.coordinates import SkyCoord
from support import BLENDED, photo, quasar, read_csv, write_csv
from vetted import load_sky, table

from sqls_db.imaging.archive import Field
from sqls_db.synthetic.images import PointSource, write_field

PLACES = [(0, 0), (359.9999, -30), (0.0001, 45), (150, 2), (10, 89.999), (200, -89.9995)]
ANGLES = [0.05, 45, 90, 133, 180, 270, 359.9]


def test_position_angles_are_astropys_also_at_ra_0_and_near_a_pole(db):
    places, angles, arcsec = zip(*itertools.product(PLACES, ANGLES, [0.1, 20, 3e5]), strict=True)
    here = SkyCoord(list(places), unit="deg")
    there = here.directional_offset_by(angles * u.deg, arcsec * u.arcsec)
    found = db.rows(
        """SELECT sqls.position_angle(a, b, c, d)
           FROM unnest(%s::float8[], %s::float8[], %s::float8[], %s::float8[]) AS t (a, b, c, d)""",
        *(part.deg.tolist() for part in (here.ra, here.dec, there.ra, there.dec)),
    )
    assert [angle for (angle,) in found] == pytest.approx(here.position_angle(there).deg, abs=1e-3)
    edges = "SELECT sqls.position_angle(1, 2, 1, 3), sqls.position_angle(1, 2, 1, 2)"
    assert db.rows(edges) == [(0, None)]


@pytest.mark.parametrize("criteria", ["oguri2006", "wide"])
def test_candidates_point_to_their_nearest_selected_companion(db, criteria):
    quasars, objects = [], []
    for k, (place, angle) in enumerate(zip(PLACES, ANGLES[1:], strict=True)):
        quasars.append(quasar(f"Q{k}", *place))
        here = SkyCoord(*place, unit="deg")
        near, far = here.directional_offset_by([angle, angle + 70] * u.deg, [8, 15] * u.arcsec)
        brighter = {f"psfMag_{band}": 17.5 for band in "ugriz"}
        objects += [photo(3 * k, *place), photo(3 * k + 1, far.ra.deg, far.dec.deg)]
        objects.append(photo(3 * k + 2, near.ra.deg, near.dec.deg, **brighter))
    db.ingest(quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects))
    db.sqls("criteria add", "wide", "separation_max=25")
    db.sqls("candidates", "--criteria", criteria, "-o", "c.csv")
    for row, angle, near in zip(read_csv("c.csv"), ANGLES[1:], objects[2::3], strict=True):
        columns = ("position_angle", "delta_m", "companion_ra", "companion_dec")
        expected = (angle, -0.5, near["ra"], near["dec"])
        assert [float(row[key]) for key in columns] == pytest.approx(expected, abs=1e-3)


def test_separation_angle_and_magnitude_difference_belong_to_one_pair(db):
    companions = {"unfitted": None, "blend": None, "same": 2.5, "other": 9, "failed": 9, "bare": 9}
    quasars = [quasar(name, 150 + k) for k, name in enumerate(companions)]
    objects = [photo(k, q["ra"], **BLENDED) for k, q in enumerate(quasars)]
    brighter = {f"psfMag_{band}": 17.75 for band in "ugriz"}
    objects += [
        photo(10 + k, 150 + k, north=north, **brighter)
        for k, north in enumerate(companions.values())
        if north
    ]
    fits = ["blend,1.2,0.5,133", "same,2.6,0.3,181", "other,1.2,0.5,133", "failed,0.1,0.5,133"]
    lines = [f"{band},{fit}" for fit in [*fits, "bare,1.2,0.5,"] for band in "ui"]
    db.ingest(
        quasars=write_csv("q.csv", quasars),
        objects=write_csv("o.csv", objects),
        s1=table("f.csv", "band,name,theta,dm,position_angle", *lines),
    )
    query = "SELECT separation, position_angle, delta_m FROM sqls.candidates ORDER BY ra"
    assert db.rows(query) == [
        (None, None, None),
        (1.2, 133, 0.5),
        (2.6, 0, -0.25),
        (1.2, 133, 0.5),
        (pytest.approx(9), 0, -0.25),
        (1.2, None, 0.5),
    ]


def test_the_fit_and_the_catalog_agree_on_the_real_pair(db, shared):
    objects = shared / "data/photometry/photoObj-003900-6-0269.fits"
    db.ingest(objects=objects)
    first, second = db.rows(
        "SELECT ra, dec FROM sqls.objects WHERE objid & 65535 IN (244, 245) ORDER BY psf_mag_i"
    )
    db.ingest(quasars=write_csv("q.csv", [quasar("pair", *first)]))
    db.sqls("fit", "--images", shared / "data/images", "--name", "pair")
    by_catalog = db.value("SELECT sqls.position_angle(%s, %s, %s, %s)", *first, *second)
    by_fit = db.value("SELECT position_angle FROM sqls.fits WHERE band = 'i'")
    assert by_fit == pytest.approx(by_catalog, abs=5)


def test_a_fit_is_seen_from_the_quasar_even_if_that_is_the_fainter(db, tmp_path):
    sources = [PointSource(150, 0, 18.5, 18.5), PointSource(150 - 2 / 3600, 0, 18, 18)]
    write_field(tmp_path / "images", Field(3900, 6, 269), sources, 1.3)
    load_sky(db, {"A": 150})
    db.sqls("fit", "--images", "images")
    assert db.value("SELECT position_angle FROM sqls.fits WHERE band = 'i'") == pytest.approx(
        90, abs=2
    )
    assert db.rows("SELECT position_angle / 90, delta_m FROM sqls.candidates") == [
        pytest.approx((3, -0.5), abs=0.05)
    ]
