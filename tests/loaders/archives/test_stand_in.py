"""The stand-in answers astroquery as it is, and sqls sends what astroquery does."""

import ssl

import astropy.units as u
import numpy as np
import pytest
import skies
import stand_in
import trustme
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astroquery.exceptions import RemoteServiceError
from astroquery.sdss import SDSS, conf
from astroquery.vizier import Vizier

from loaders.archives import catalogs, circles, neighbors
from loaders.archives.service import ArchiveService
from sqls_db.imaging.archive import Field

pytestmark = pytest.mark.slow

PAIR = SkyCoord([164.3491704, 164.3512809], [39.0478485, 39.0467802], unit="deg")


@pytest.fixture
def archives(shared, serve, tmp_path, monkeypatch):
    """astroquery is pointed at it by its own settings."""
    served = serve(skies.real_field(shared))
    monkeypatch.setattr(SDSS, "cache_location", tmp_path)
    with (
        conf.set_temp("skyserver_baseurl", served.base),
        conf.set_temp("sas_baseurl", f"{served.base}/sas"),
    ):
        yield served


def test_astroquery_gets_the_rows_of_the_real_file(archives, shared):
    data = fits.getdata(shared / "data/photometry/photoObj-003900-6-0269.fits")
    places = SkyCoord(data["RA"], data["DEC"], unit="deg")
    near = [
        int(objid) for p in PAIR for objid in data["OBJID"][places.separation(p) < 30 * u.arcsec]
    ]
    found = SDSS.query_region(PAIR, radius=30 * u.arcsec, fields=["objID", "mode"], cache=False)
    assert sorted(found["objID"]) == sorted(near)
    assert set(found["mode"]) > {1}
    assert list(SDSS.query_crossid(PAIR, cache=False)["ra"].round(6)) == [164.34917, 164.351281]
    counted = SDSS.query_sql(
        "SELECT count(*) AS n, max(psfMag_i) FROM PhotoObjAll WHERE mode = 1", cache=False
    )
    assert counted["n"][0] == 703
    with pytest.raises(RemoteServiceError, match="no such column"):
        SDSS.query_sql("SELECT star_L_i FROM PhotoObjAll", cache=False)


def test_astroquery_gets_the_real_frame_from_the_path_that_sqls_asks_for(archives, shared):
    ((frame, *_),) = SDSS.get_images(
        coordinates=PAIR[0], band="i", cache=False, show_progress=False
    )
    real = fits.getdata(shared / "data/images/frame-i-003900-6-0269.fits.bz2")
    np.testing.assert_array_equal(frame.data, real)
    assert archives.log[-1].path == "/sas" + Field(3900, 6, 269).image_path("i")


def test_the_cross_id_form_is_astroquerys_but_for_the_columns(archives, tmp_path):
    SDSS.query_region(PAIR, radius=30 * u.arcsec, cache=False)
    positions = circles.as_sent(zip(PAIR.ra.deg, PAIR.dec.deg, strict=True))
    neighbors.download(ArchiveService("SkyServer"), tmp_path, positions, 30, {})
    theirs, ours = archives.asked("neighbors")
    assert ours.positions == theirs.positions
    differing = {
        key for key in ours.form | theirs.form if ours.form.get(key) != theirs.form.get(key)
    }
    assert differing == {"uquery", "upload", "photoScope"}
    assert ours.form["upload"].split("\n")[0] == theirs.form["upload"].split("\n")[0]
    assert theirs.form["uquery"].partition("FROM")[2].partition("ORDER")[0] in ours.form["uquery"]


def test_astroquery_gets_50_rows_from_vizier_unless_it_asks_as_sqls_does(
    shared, serve, tmp_path, monkeypatch
):
    archives = serve(skies.planted_sky(shared))
    archives.catalogs["VII/243"] = skies.dr3_by_viziers_names(shared)
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)  # astroquery knows VizieR by https alone.
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "authority.pem"))
    with archives.serving(tls) as base:

        def ask(**options):
            vizier = Vizier(vizier_server=base.removeprefix("https://"), **options)
            vizier.cache_location = tmp_path
            return vizier.get_catalogs("VII/243")[0]

        few, whole = ask(), ask(columns=["**"], row_limit=-1)
    assert (len(few), len(few.columns), len(whole), len(whole.columns)) == (50, 4, 46_420, 23)
    assert whole["SDSS"][0] == "000009.26+151754.5"
    catalogs.download(catalogs.named("dr3"), tmp_path)
    assert archives.log[-1].form == archives.log[-2].form


def test_the_column_list_for_tests_without_data_is_the_same(shared):
    assert stand_in.COLUMN_LIST.read_bytes() == (shared / skies.COLUMN_LIST).read_bytes()
