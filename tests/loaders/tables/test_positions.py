import pytest
from astropy.coordinates import FK5, SkyCoord
from astropy.table import Table
from support import read, text_file

from sqls_db.errors import SqlsError

NAME = "SDSS J100600.00-003000.0"


def lens(header, row, **options):
    columns, report = read("known-lenses", text_file(f"{header}\n{row}"), **options)
    return (*columns["ra"], *columns["dec"]), " ".join(report.notices)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("ra,dec", "10h06m,-0d30m"),
        ("ra,dec", "10 06.0,-00 30"),
        ("ra,dec", "10ʰ06ᵐ00ˢ,−00°30′00″"),
        ("ra,dec", "10.1h,-0.5 deg"),
        ("ra,dec", "151d30m00s,-0:30:00"),
        ("ra [deg],dec", "151:30:00,-0:30:00"),
        ("RAh,dec", "10.1,-0.5"),
        ("RAh,RAm,RAs,DEd,DEm,DEs", "10,6,0,-00,30,0"),
        ("name,coords", 'A,"151.5, -0.5"'),
        ("name,coords", "A,10:06:00-00:30:00"),
    ],
)
def test_other_ways_of_writing_a_position(header, row):
    assert lens(header, row)[0] == pytest.approx((151.5, -0.5))


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("name,ra,dec", f"{NAME},10.1,-0.5", "RA looks like hours"),
        ("name,ra,dec", "J1006-0030,10.11,-0.51", "RA looks like hours"),
        ("name,ra,dec", f"{NAME},2.644174,-0.008727", "look like radians"),
        ("name,ra,dec", f"{NAME},151.5,0.5", "wrong sign"),
        ("name,ra,dec", "J010000.00+300000.0,30,15", "swapped"),
        ("ra [deg],dec", "10:06:00,-0:30:00", "declared in degrees"),
        ("ra [hms],dec", "000012.3,1", "declared as sexagesimal"),
        ("RA (B1950),Dec (B1950)", "151.5,1", "'B1950' of column RA"),
    ],
)
def test_a_position_that_is_not_what_it_claims_is_refused(header, row, expected):
    with pytest.raises(SqlsError, match=expected):
        lens(header, row)


def test_a_whole_number_cannot_hold_the_sign_of_minus_zero():
    parts = {"RAh": [10], "RAm": [6], "RAs": [0.0], "DEd": [0], "DEm": [30], "DEs": [0.0]}
    Table(parts).write("t.fits")
    with pytest.raises(SqlsError, match="column DEd: 0 cannot hold a sign"):
        read("known-lenses", "t.fits")


def test_what_is_doubtful_or_assumed_is_said_and_what_is_confirmed_is_not():
    assert "from where its J-name points" in lens("name,ra,dec", f"{NAME},150.86,-0.26")[1]
    assert "taken as degrees" in lens("name,ra,dec", "A,10.1,21")[1]
    for row in ("J004024.00+210000.0,10.1,21", "A,00:40:24,21", "B1115+0803,169.57,7.77"):
        assert lens("name,ra,dec", row)[1] == ""
    assert lens("ra,dec", "10:06:00,0", units={"ra": "deg"})[0] == pytest.approx((10.1, 0))


@pytest.mark.parametrize("frame", ["icrs", "fk5", "fk4", FK5(equinox="J1975")])
def test_a_saved_skycoord_is_read_only_if_it_is_j2000(frame):
    Table({"where": SkyCoord([151.5], [-0.5], unit="deg", frame=frame)}).write("t.ecsv")
    if frame in ("icrs", "fk5"):
        assert read("known-lenses", "t.ecsv")[0]["ra"] == [151.5]
    else:
        with pytest.raises(SqlsError, match=r"where\.ra is not J2000"):
            read("known-lenses", "t.ecsv")
