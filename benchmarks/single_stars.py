"""Why the simulator selects fewer single quasars than PHOTO does: star_L of real stars, in three ways.

PHOTO's catalog against our measurement of the same pixels tests the measuring step. Our measurement of real
pixels against that of simulated stars with the same fluxes tests the simulated images.
"""

from pathlib import Path

import numpy as np
from astropy.io import fits

from benchmarks.photo_check import measured
from benchmarks.s1_rates import real_data
from sqls_db import sdss
from sqls_db.selection_function.simulator import render
from sqls_db.selection_function.simulator.conditions import Conditions
from sqls_db.selection_function.simulator.photo import Photo
from sqls_db.server.connection import Connection, value
from sqls_db.server.schema import open_database

COPIES = 50  # simulated stars for each real one
CATALOGS = ("photoObj-003900-6-0269.fits", "photoObj-000094-1-0012.fits", "calibplate_test.fits")
_BRIGHT_OR_SATURATED = 0x40002
_SELECTED = """SELECT avg(sqls.by_morphology(6, u, g, r, i)::integer)::float8
FROM unnest(%s::float8[], %s::float8[], %s::float8[], %s::float8[]) star (u, g, r, i)"""


def is_usable(catalog: np.ndarray) -> np.ndarray:
    """Unsaturated point sources in the paper's range of magnitudes, measured in all bands."""
    i = sdss.asinh_magnitude(catalog["PSFFLUX"][:, 3], "i")
    is_star = (catalog["OBJC_TYPE"] == 6) & (catalog["NCHILD"] == 0) & (i >= 15) & (i <= 19.1)
    is_sound = catalog["OBJC_FLAGS"] & _BRIGHT_OR_SATURATED == 0
    return is_star & is_sound & (catalog["STAR_LNL"] != -9999).all(axis=1)


def simulated_lnl(fluxes: np.ndarray) -> np.ndarray:
    rng, field = np.random.default_rng(0), Conditions(*np.array(list(sdss.TYPICAL_FIELD.values())))
    photo = Photo(render.model_psf(field), field.sky_variance, field.flux_per_electron)
    errors = [render.WIDTH_ERROR, render.ELLIPTICITY_ERROR, render.ELLIPTICITY_ERROR]
    found = []
    for flux in fluxes.clip(1e-3):
        places = render.STAMP // 2 * (1 + 1j) + rng.uniform(-0.5, 0.5, (COPIES, 1, 2)) @ [1, 1j]
        shapes = rng.normal([1, 0, 0], errors, (COPIES, 5, 3))
        scene = render.Scene(places, np.tile(flux, (COPIES, 1, 1)), shapes, None)
        images = render.add_noise(render.render(scene, slice(None), field), field, rng)
        found.append(photo.measure(images).star_lnl)
    return np.concatenate(found)


def show(connection: Connection, label: str, lnl: np.ndarray, bands: str = "ugriz") -> None:
    low = dict(zip(bands, (lnl <= np.log(0.04)).mean(axis=0), strict=True))
    cells = [f"{low[band]:.1%}" if band in low else "" for band in "ugri"]
    selected = f"{value(connection, _SELECTED, lnl.T[:4].tolist()):.1%}" if "g" in bands else ""
    print("|", " | ".join([label, str(len(lnl)), *cells, selected]), "|")


def run(_: Path) -> None:
    if (data := real_data()) is None:
        print("Not run: it needs the real SDSS fields; set SQLS_TEST_DATA")
        return
    connection = open_database(None)
    print("| Share with star_L <= 0.04 | Stars | u | g | r | i | Selected |\n|" + "---|" * 7)
    catalogs = [fits.getdata(data / "photometry" / name) for name in CATALOGS]
    lnl, fluxes = (
        np.concatenate([each[column][is_usable(each)] for each in catalogs]).astype(float)
        for column in ("STAR_LNL", "PSFFLUX")
    )
    show(connection, "All real stars, by PHOTO", lnl)
    show(connection, "Simulated with their fluxes", simulated_lnl(fluxes))
    catalog, ours = measured(data)
    chosen = is_usable(catalog)
    show(connection, "Field 3900-6-269, by PHOTO", catalog["STAR_LNL"][chosen].astype(float))
    show(connection, "Its pixels, by sqls", ours["star_lnl"][chosen], "ui")
    show(
        connection,
        "Simulated with their fluxes",
        simulated_lnl(catalog["PSFFLUX"][chosen].astype(float)),
    )
