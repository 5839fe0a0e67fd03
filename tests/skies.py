"""The shared cases and synthetic skies, as the stand-in serves them."""

import csv
import gzip

from astropy.io import fits
from stand_in import StandIn
from support import BANDS, read_csv

COLUMN_LIST = "data/formats/PhotoObjAll_dr12.json"


def columns(rows):
    return {key: [row[key] for row in rows] for key in rows[0]}


def planted_sky(shared):
    case = shared / "cases/planted_sky"
    objects, fields = (columns(read_csv(case / name)) for name in ("neighbors.csv", "fields.csv"))
    return StandIn(objects, fields, shared / COLUMN_LIST)


def real_field(shared):
    photometry = shared / "data/photometry"
    data = fits.getdata(photometry / "photoObj-003900-6-0269.fits")
    objects = {
        name: data[name]
        for name in ("objID", "ra", "dec", "run", "rerun", "camcol", "field", "mode")
    }
    objects["type"] = data["OBJC_TYPE"]
    per_band = {
        "psfMag": "PSFMAG",
        "psfMagErr": "PSFMAGERR",
        "lnLStar": "STAR_LNL",
        "extinction": "EXTINCTION",
    }
    for ours, theirs in per_band.items():
        objects |= {f"{ours}_{band}": data[theirs][:, k] for k, band in enumerate(BANDS)}
    data = fits.getdata(photometry / "photoField-003900-6.fits")
    fields = {name: data[name] for name in ("run", "camcol", "field")} | {
        "psfWidth_i": data["PSF_WIDTH"][:, 3]
    }
    stand_in = StandIn(objects, fields, shared / COLUMN_LIST)
    stand_in.files = {path.name: path for path in (shared / "data/images").iterdir()}
    return stand_in


def dr3_by_viziers_names(shared):
    with gzip.open(shared / "data/quasars/dr3_sdss_quasar.csv.gz", "rt") as file:
        catalog = columns(list(csv.DictReader(file)))
    names = {"SDSS_J": "SDSS", "R.A.": "RAJ2000", "Dec.": "DEJ2000", "M_i": "iMAG"}
    for band in BANDS + "JHK":
        names |= {f"{band}_mag": f"{band}mag", f"sig_{band}": f"e_{band}mag"}
    return {names.get(name, name): cells for name, cells in catalog.items()}


def synthetic(sky):
    """Its quasars stand for VizieR's DR3, whatever their number."""
    stand_in = StandIn(sky.objects, sky.fields)
    names = {"name": "SDSS", "ra": "RAJ2000", "dec": "DEJ2000", "extinction_i": "Ai"}
    for band in BANDS:
        names |= {f"psfMag_{band}": f"{band}mag", f"psfMagErr_{band}": f"e_{band}mag"}
    stand_in.catalogs["VII/243"] = {
        names.get(name, name): cells for name, cells in sky.quasars.items()
    }
    return stand_in
