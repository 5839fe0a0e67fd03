import containers
import numpy as np
import pyarrow as pa
import pytest
from astropy import units as u
from astropy.coordinates import Angle
from astropy.table import QTable, Table
from support import read, text_file
from vetted import load_sky

import sqls_db
from loaders.simulated.spectra import read_template
from sqls_db.errors import SqlsError

FIELD = {name: ([1], "") for name in ("run", "camcol", "field")} | {"psfWidth_i": ([1.3], "")}


def test_a_fit_in_degrees_is_judged_in_arcseconds_even_on_the_limit(db):
    load_sky(db)
    theta = np.array([1.1, 0.4, 0.39], "f4") / 3600 * u.deg
    columns = {"theta_u": theta, "theta_i": theta, "dm_u": [0.5] * 3, "dm_i": [0.5] * 3}
    Table({"name": ["A", "B", "C"]} | columns).write("fits.ecsv")
    db.ingest(s1="fits.ecsv")
    query = "SELECT separation FROM sqls.fits WHERE band = 'i' ORDER BY name"
    assert db.rows(query) == [(pytest.approx(x, rel=1e-6),) for x in (1.1, 0.4, 0.39)]
    assert db.rows("SELECT s1 FROM sqls.selection ORDER BY name") == [
        ("pass",),
        ("pass",),
        ("fail",),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "name,sep_arcmin\nA,0.25",
        "name,Sep (')\nA,0.25",
        "name,theta/mas\nA,15000",
        "name,sep,ref\n,arcmin\nA,0.25,x",
        "name,sep\n#,arcmin\nA,0.25",
        "name   sep\n       arcmin\nA      0.25",
        "name,sep_arcmin,sep\nA,9,15",
        "name,sep\n,marcsec\nA,15000",
        "name,sep\n\n,arcmin\n\nA,0.25",
        '"name","sep"\n"","arcmin"\n"----","---"\n"A","0.25"',
    ],
)
def test_units_as_people_type_them(content):
    assert read("known-lenses", text_file(content))[0]["separation"] == [15]


def test_brackets_that_hold_no_unit():
    path = text_file("ra,dec,z (best),psfMag(i),A(u),m (g)\n30,2,1.5,18,0.5,19")
    columns, _ = read("quasars", path, overrides={"redshift": "z (best)", "psf_mag_g": "m (g)"})
    assert [columns[ours] for ours in ("redshift", "psf_mag_i", "psf_mag_g")] == [[1.5], [18], [19]]
    assert columns["extinction_i"] == [pytest.approx(0.20233)]


def test_an_unknown_unit_in_a_row_is_not_skipped_as_a_bad_row():
    path = text_file("name,sep\n-,furlong\nA,0.25")
    with pytest.raises(SqlsError, match="'furlong' of column sep"):
        read("known-lenses", path, skip_bad_rows=True)


def test_a_first_row_of_missing_values_is_a_row():
    path = text_file("name,ra,dec,sep\nA,null,N/A,?\n12,30,2,1.5")
    assert read("known-lenses", path)[0]["name"] == ["A", "12"]


def test_initials_are_no_unit():
    path = text_file("name,verdict,by\nA,lens,MAS\nB,lens,NM")
    assert read("followup", path)[0]["given_by"] == ["MAS", "NM"]


def test_a_row_of_units_that_fits_no_column_is_refused():
    with pytest.raises(SqlsError, match="does not line up"):
        read("known-lenses", text_file("name ra dec sep\ndeg deg arcmin\nA 1 2 0.25"))


@pytest.mark.filterwarnings("ignore:.*mgy")
@pytest.mark.parametrize("extension", ["fits", "ecsv", "parquet"])
def test_units_that_only_astropys_own_header_has(extension):
    columns = {"ra": Angle([9090], "arcmin"), "dec": [2.0], "z": [1.0], "PSFFLUX_i": [1e-6] * u.mgy}
    QTable(columns).write(path := f"t.{extension}")
    columns, _ = read("quasars", path)
    assert (columns["ra"], columns["psf_mag_i"]) == ([151.5], [pytest.approx(15)])


def test_tables_in_memory_keep_their_units_and_an_option_overrules_one(db):
    columns = {"ra": [10.1], "dec": [21.5], "z": [1.0], "psfMag_i": [18.0]}
    schema = pa.schema(
        [pa.field(n, pa.float64(), metadata={"unit": "h" * (n == "ra")}) for n in columns]
    )
    with sqls_db.connect(db.url) as database:
        database.load("arrow", quasars=pa.table(columns, schema))
        database.load("option", quasars=Table(columns, units={"ra": "m"}), unit={"ra": "hour"})
        with pytest.raises(SqlsError, match="no file has a measured column for psf_width"):
            database.load("unused", quasars=Table(columns), unit={"psf_width": "deg"})
    assert db.rows("SELECT ra FROM sqls.quasars") == [(151.5,), (151.5,)]


def test_a_placeholder_is_not_converted_and_a_column_can_be_left_unread():
    table = {"name": (["A", "B"], ""), "sep": ([-9999.0, 0.25], "arcmin")}
    assert read("known-lenses", containers.write("plain_fits", table))[0]["separation"] == [15]
    path = containers.write("plain_fits", table | {"sep": ([1.0, 2.0], "kpc")})
    with pytest.raises(SqlsError, match="'kpc' of column sep cannot be converted to arcsec"):
        read("known-lenses", path)
    assert "separation" not in read("known-lenses", path, overrides={"separation": "-"})[0]


def test_a_velocity_is_no_redshift_and_a_logarithm_no_separation():
    with pytest.raises(SqlsError, match="'km/s' of column z"):
        read("quasars", text_file("ra,dec,z,psfMag_i\ndeg,deg,km/s,mag\n1,2,3,18"))
    with pytest.raises(SqlsError, match="of column sep cannot be converted"):
        read(
            "known-lenses",
            containers.write("cds", {"name": (["A"], ""), "sep": ([0.3], "[arcsec]")}),
        )


@pytest.mark.parametrize(
    ("sky", "unit", "expected"),
    [
        (7.0, "", 7),
        (7e-9, "", 7),
        (7e-9, "maggies/arcsec^2", 7),
        (25.417, "uJy/arcsec2", 7),
        (160.0, "", None),
        (16.0, "counts", None),
    ],
)
def test_a_sky_in_counts_is_missing_and_costs_no_seeing(sky, unit, expected):
    columns, report = read(
        "fields", containers.write("plain_fits", FIELD | {"sky_i": ([sky], unit)})
    )
    (found,) = columns.get("sky_i", [np.nan])
    assert found == pytest.approx(expected or np.nan, nan_ok=True)
    assert (columns["psf_width_i"], bool(report.notices)) == ([1.3], expected is None)


def test_shares_in_percent_and_spectra_per_frequency():
    assert read("simulation", text_file("sep,f,total\narcsec,,%\n1,1,95"))[0]["total"] == [0.95]
    table = {"wavelength": ([100.0, 200.0], "nm"), "flux": ([1.0, 1.0], "mJy")}
    spectrum = read_template(containers.write("ecsv", table))
    assert spectrum.wavelength.tolist() == [1000, 2000]
    assert spectrum.flux[0] / spectrum.flux[1] == pytest.approx(4)
