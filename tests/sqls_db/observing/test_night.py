import math
import socket
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from sqls_db.errors import SqlsError
from sqls_db.observing.night import Night, evening_named
from sqls_db.observing.sites import site_named


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    def refuse(*_):
        pytest.fail("it reached for the network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)


def sidereal_degrees(time, longitude):
    days = (time - datetime(2000, 1, 1, 12)).total_seconds() / 86400
    return (280.46061837 + 360.98564736629 * days + longitude) % 360


def hour_angle_at(altitude, dec, latitude):
    altitude, dec, latitude = map(math.radians, (altitude, dec, latitude))
    cosine = (math.sin(altitude) - math.sin(dec) * math.sin(latitude)) / (
        math.cos(dec) * math.cos(latitude)
    )
    return math.degrees(math.acos(cosine))


@pytest.mark.parametrize(("site", "dec"), [("apo", 2), ("-70.4,-24.6,2635", 20), ("aao", -60)])
def test_airmass_hours_and_transit_by_hand(site, dec):
    """In March 2000, when precession is nil and RA 180 crosses the meridian near midnight."""
    place = site_named(site)
    night = Night(place, date(2000, 3, 20), 12)
    (track,) = night.tracks(np.array([180.0]), np.array([dec]), 1.6)
    assert track.min_airmass == pytest.approx(
        1 / math.cos(math.radians(place.latitude - dec)), abs=5e-4
    )
    half = hour_angle_at(math.degrees(math.asin(1 / 1.6)), dec, place.latitude)
    assert track.hours == pytest.approx(2 * half / 15.041, abs=0.01)
    assert sidereal_degrees(track.best_time, place.longitude) == pytest.approx(180, abs=0.5)
    local = track.best_time + timedelta(hours=place.longitude / 15)
    assert abs(local - datetime(2000, 3, 21)) < timedelta(minutes=20)
    # At the equinox the Sun is on the equator.
    dark = 2 * (180 - hour_angle_at(-12, 0, place.latitude)) / 15
    assert np.ptp(night.hours) == pytest.approx(dark, abs=0.05)


def test_the_moon_in_the_eclipse_of_21_january_2000():
    """Greatest at 04:44 UT, at RA 122.6 and Dec 19.8. Parallax moves it by up to a degree."""
    night = Night(site_named("-71,20,0"), date(2000, 1, 20), 18)
    near, far = night.tracks(np.array([122.6, 122.6]), np.array([19.8, -20.2]), 2)
    assert (near.moon_distance, far.moon_distance) == pytest.approx((0, 40), abs=0.5)
    assert night.moon_lit > 0.999


def test_nights_beyond_astropys_tables_and_beyond_the_polar_circle():
    night = Night(site_named("0,-89,2800"), date(2060, 6, 21), 18)
    below, around = night.tracks(np.array([0.0, 0.0]), np.array([30.0, -80.0]), 2)
    assert (below.hours, below.min_airmass, around.hours) == (0, math.inf, pytest.approx(24))
    with pytest.raises(SqlsError, match=r"only 6\.6\. Give a smaller --twilight"):
        Night(site_named("10,60,0"), date(2027, 6, 21), 18)


def test_sites_by_any_of_their_names_and_refusals():
    assert site_named("Cerro Pachón") == site_named("gemini_south")
    assert site_named("Apache Point Observatory") == site_named("APO")
    assert site_named("254.18,32.78,2798").longitude == pytest.approx(site_named("apo").longitude)
    for text, message in (
        ("palermo", "one of: aao, apo"),
        ("32.8,-105.8,2798", "not LON,LAT"),
        ("1,2", "not LON"),
        ("", "no site"),
    ):
        with pytest.raises(SqlsError, match=message):
            site_named(text)
    with pytest.raises(SqlsError, match="not a date"):
        evening_named("03/04/2027")
