"""The dark hours of one night at one site, and the altitudes of targets. No network is needed."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from astropy import coordinates, units
from astropy.time import Time
from astropy.utils import iers
from numpy.typing import ArrayLike, NDArray

from sqls_db.errors import SqlsError
from sqls_db.observing.sites import Site

Floats = NDArray[np.float64]
_STEP = 2 / 60  # hours
_AT_A_TIME = 2000  # positions transformed in one batch


@contextmanager
def _offline() -> Iterator[None]:
    """Stop astropy from downloading tables of the Earth's rotation.

    Without fresh ones, times are off by only about a second.
    """
    with (
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        iers.conf.set_temp("iers_degraded_accuracy", "ignore"),
        coordinates.solar_system_ephemeris.set("builtin"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        yield


def evening_named(given: str | date) -> date:
    try:
        evening = date.fromisoformat(str(given).strip())
    except ValueError:
        raise SqlsError(
            f"the night '{given}' is not a date such as 2027-03-14, on whose evening it begins"
        ) from None
    if not 1960 <= evening.year < 2099:
        raise SqlsError(f"the night {evening} is not between the years 1960 and 2098")
    return evening


@dataclass(frozen=True)
class Track:
    """The visibility of one position through the night."""

    altitudes: Floats  # degrees, at Night.hours
    parallactic_angles: Floats  # degrees east of north, from -180 to 180, at Night.hours
    min_airmass: float
    best_time: datetime
    hours: float  # the time spent within the airmass limit
    moon_distance: float  # degrees, at the best time


def airmass(altitude: ArrayLike) -> Floats:
    """sec z, without refraction. Below the horizon it is infinite."""
    with np.errstate(divide="ignore"):
        return np.asarray(1 / np.maximum(np.sin(np.radians(altitude)), 0))


class Night:
    """The period when the Sun is `twilight` degrees or more below the horizon. Times are UT."""

    def __init__(self, site: Site, evening: date, twilight: float) -> None:
        if not 0 <= twilight <= 18:
            raise SqlsError("the twilight is from 0 to 18 degrees below the horizon")
        self.site, self.evening, self.twilight = site, evening, twilight
        self._place = coordinates.EarthLocation.from_geodetic(
            site.longitude, site.latitude, site.height * units.m
        )
        noon = datetime(evening.year, evening.month, evening.day, 12)
        self._noon = noon - timedelta(hours=site.longitude / 15)
        with _offline():
            dusk, dawn = self._dark_hours()
            self.hours = np.linspace(dusk, dawn, int((dawn - dusk) / _STEP) + 2)  # since noon
            self._sky = self._frame(self.hours)
            self._moon = self._body("moon", self._sky)
            middle = self._frame(self.hours.mean())
            elongation = self._body("moon", middle).separation(self._body("sun", middle))
        self.moon_altitudes: Floats = self._moon.alt.deg
        self.moon_lit = float(1 - np.cos(elongation.rad)) / 2

    def time_at(self, hours: float) -> datetime:
        """The UT at `hours` after local noon, to the nearest minute."""
        exact = self._noon + timedelta(hours=hours, seconds=30)
        return exact.replace(second=0, microsecond=0)

    def __str__(self) -> str:
        dusk, dawn = (self.time_at(self.hours[k]) for k in (0, -1))
        up = float((self.moon_altitudes > 0).mean() * np.ptp(self.hours))
        return (
            f"{self.site}, night of {self.evening}: dark from {dusk:%Y-%m-%d %H:%M} to {dawn:%H:%M} UT. "
            f"The Moon is {self.moon_lit:.0%} lit, and up for {up:.1f} of these {np.ptp(self.hours):.1f} hours"
        )

    def tracks(self, ra: Floats, dec: Floats, max_airmass: float) -> Iterator[Track]:
        lowest = np.degrees(np.arcsin(1 / max_airmass))
        for start in range(0, len(ra), _AT_A_TIME):
            some = np.s_[start : start + _AT_A_TIME, None]
            with _offline():
                seen = coordinates.SkyCoord(ra[some], dec[some], unit="deg").transform_to(self._sky)
            moon = self._moon.az, self._moon.alt
            from_moon = coordinates.angular_separation(seen.az, seen.alt, *moon).to_value("deg")
            to_zenith = self._parallactic_angles(seen.alt.rad, seen.az.rad)
            for altitudes, angles, distances in zip(
                seen.alt.deg, to_zenith, from_moon, strict=True
            ):
                best = int(altitudes.argmax())
                yield Track(
                    altitudes,
                    angles,
                    float(airmass(altitudes[best])),
                    self.time_at(self.hours[best]),
                    float(_share_above(altitudes - lowest) @ np.diff(self.hours)),
                    float(distances[best]),
                )

    def _parallactic_angles(self, altitude: Floats, azimuth: Floats) -> Floats:
        latitude = np.radians(self.site.latitude)
        east = -np.sin(azimuth) * np.cos(latitude)
        north = np.sin(latitude) * np.cos(altitude) - np.cos(latitude) * np.sin(altitude) * np.cos(
            azimuth
        )
        return np.asarray(np.degrees(np.arctan2(east, north)))

    def _frame(self, hours: ArrayLike) -> Any:
        return coordinates.AltAz(obstime=Time(self._noon) + hours * units.h, location=self._place)

    def _body(self, name: str, frame: Any) -> Any:
        return coordinates.get_body(name, frame.obstime, self._place).transform_to(frame)

    def _dark_hours(self) -> tuple[float, float]:
        """The beginning and end of darkness, in hours since local noon."""
        hours = np.linspace(0, 24, 145)
        depth = -self.twilight - self._body("sun", self._frame(hours)).alt.deg
        darkest = int(depth.argmax())
        if depth[darkest] <= 0:
            lowest = depth[darkest] + self.twilight
            raise SqlsError(
                f"in the night of {self.evening} the Sun does not sink {self.twilight:g} degrees "
                f"below the horizon at {self.site}"
                + (f", only {lowest:.1f}. Give a smaller --twilight" if lowest > 0 else "")
            )
        shares, step = _share_above(depth), hours[1]
        before, after = shares[:darkest][::-1], shares[darkest:]
        return hours[darkest] - step * _unbroken(before), hours[darkest] + step * _unbroken(after)


def _share_above(values: Floats) -> Floats:
    """The fraction of each step between consecutive values that is above zero, if linear."""
    first, second = values[:-1], values[1:]
    span = np.maximum(np.abs(first) + np.abs(second), 1e-12)
    return np.asarray((first.clip(0) + second.clip(0)) / span)


def _unbroken(shares: Floats) -> float:
    """The sum of `shares` up to the first zero."""
    return float(shares[np.cumprod(shares > 0).astype(bool)].sum())
