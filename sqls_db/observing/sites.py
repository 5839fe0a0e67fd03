"""Looking up observatories by name, offline. sites.csv is mostly from astropy's list of sites."""

from __future__ import annotations

import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from sqls_db.errors import SqlsError


@dataclass(frozen=True)
class Site:
    title: str
    longitude: float  # degrees east, from -180 to 180
    latitude: float
    height: float  # metres

    def __str__(self) -> str:
        longitude = f"{abs(self.longitude):.2f} {'W' if self.longitude < 0 else 'E'}"
        latitude = f"{abs(self.latitude):.2f} {'S' if self.latitude < 0 else 'N'}"
        return f"{self.title} ({longitude}, {latitude})"


def _simple(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).lower()
    return re.sub(r"observatory|telescope|[^a-z0-9]", "", plain)


def site_named(text: str) -> Site:
    """The site given by an observatory's name, or by LON,LAT,HEIGHT."""
    if re.match(r"\s*[-+−.\d]", text):
        return _from_numbers(text)
    with Path(__file__).with_name("sites.csv").open(encoding="utf-8") as file:
        known = list(csv.DictReader(file))
    for row in known:
        names = filter(None, (row["name"], row["title"], *row["other_names"].split(";")))
        if _simple(text) in map(_simple, names):
            return Site(row["title"], *(float(row[k]) for k in ("longitude", "latitude", "height")))
    listed = ", ".join(row["name"] for row in known)
    raise SqlsError(f"there is no site '{text}'. Give LON,LAT,HEIGHT, or one of: {listed}")


def _from_numbers(text: str) -> Site:
    refusal = SqlsError(
        f"the site '{text}' is not LON,LAT,HEIGHT: degrees east (-180 to 360), degrees north "
        "(-90 to 90) and metres (-500 to 7000), as in -70.40,-24.63,2635"
    )
    try:
        longitude, latitude, height = map(float, text.replace("−", "-").split(","))
    except ValueError:
        raise refusal from None
    if not (-180 <= longitude <= 360 and -90 <= latitude <= 90 and -500 <= height <= 7000):
        raise refusal
    return Site("The site", longitude - 360 if longitude > 180 else longitude, latitude, height)
