"""One table in random containers, units and position forms gives the same rows, or a refusal that
names the column. SQLS_TEST_SEED and SQLS_TEST_CASES choose other and more cases."""

import math
import os
import random

import containers
import pytest
from astropy.coordinates import Angle
from support import FIRST_ID, read

from sqls_db.errors import SqlsError

SEED = int(os.environ.get("SQLS_TEST_SEED", 0))
CASES = int(os.environ.get("SQLS_TEST_CASES", 30))  # for each container

RA, DEC = [0.25, 151.5, 359.875, 23.125], [-0.5, 21.5, -89.75, 0.125]
NAMES = ["000100.00-003000.0", "100600.00+213000.0", "235930.00-894500.0", "013230.00+000730.0"]
# Each unit, and how many of it make one of ours. These are by hand, not by astropy.
ARCSEC = {"arcsec": 1, "arcmin": 1 / 60, "deg": 1 / 3600, "mas": 1000, "rad": math.pi / 648_000}
DEGREES = {"deg": 1, "Degrees": 1, "radian": math.pi / 180, "arcmin": 60, "arcsec": 3600}
MAG = {"mag": 1, "mmag": 1000, "": 1}
NANOMAGGIES = {"nanomaggies": 1, "maggies": 1e-9, "uJy": 3.631, "mJy": 3.631e-3}
WRONG_UNITS = ["furlong", "km/s", "K", "pixel"]

MAGS, SIZES = [18.4, 19.1, 15.0, 20.25], [0.4, 1.1, 1.8, 15.0]
SAME = {"": 1}
# For each kind: the columns as written, and those that the reader must give.
KINDS = {
    "quasars": (
        {"z": ([0.6, 2.2, 1, 3], SAME), "psfMag_i": (MAGS, MAG), "psfWidth_i": (SIZES, ARCSEC)},
        {"redshift": [0.6, 2.2, 1, 3], "psf_mag_i": MAGS, "psf_width": SIZES},
    ),
    "objects": (
        {
            "objID": ([FIRST_ID + k for k in range(4)], SAME),
            "type": ([6, 3, 6, 3], SAME),
            "PSFFLUX_i": ([100.0, 1000, 10_000, 100_000], NANOMAGGIES),
            "extinction_i": ([0.1, 0.02, 0.3, 0.04], MAG),
        },
        {
            "objid": [FIRST_ID + k for k in range(4)],
            "psf_mag_i": pytest.approx([17.5, 15, 12.5, 10], abs=1e-5),
            "extinction_i": [0.1, 0.02, 0.3, 0.04],
        },
    ),
    "known-lenses": ({"sep": (SIZES, ARCSEC)}, {"separation": SIZES}),
    "followup": ({"verdict": (["lens"] * 4, SAME)}, {"verdict": ["lens"] * 4}),
    "s1": (
        {"theta_i": (SIZES, ARCSEC), "dm_i": ([2.2, 0.5, 1, 0.25], MAG)},
        {
            "i": [
                {"separation": size, "delta_mag": dm, "status": "ok"}
                for size, dm in zip(SIZES, [2.2, 0.5, 1, 0.25], strict=True)
            ]
        },
    ),
}


def scaled(cells, units, rng):
    unit, per_ours = rng.choice(list(units.items()))
    return [cell * per_ours if per_ours != 1 else cell for cell in cells], unit


def sexagesimal(rng):
    hours, degrees = rng.choice([(":", ":"), (" ", " "), ("hms", "dms")])
    return (
        Angle(RA, "deg").to_string("hourangle", sep=hours, precision=2, pad=True).tolist(),
        Angle(DEC, "deg").to_string(sep=degrees, precision=1, pad=True, alwayssign=True).tolist(),
    )


def as_numbers(rng):
    hours = {"h": 1 / 15, "hourangle": 1 / 15}
    return {"ra": scaled(RA, DEGREES | hours, rng), "dec": scaled(DEC, DEGREES, rng)}


def as_text(rng):
    ra, dec = sexagesimal(rng)
    units = rng.choice([("", ""), ("h:m:s", "d:m:s")])
    return {"RAJ2000": (ra, units[0]), "DEJ2000": (dec, units[1])}


def in_one_column(rng):
    return {"coordinates": ([" ".join(pair) for pair in zip(*sexagesimal(rng), strict=True)], "")}


def in_parts(rng):
    def digits(start, end):
        return [float(name[start:end]) for name in NAMES]

    ra = {"RAh": (digits(0, 2), "h"), "RAm": (digits(2, 4), "min"), "RAs": (digits(4, 9), "s")}
    dec = {"DEm": (digits(12, 14), "arcmin"), "DEs": (digits(14, 18), "arcsec")}
    return ra | {"DE-": ([name[9] for name in NAMES], ""), "DEd": (digits(10, 12), "deg")} | dec


def in_names(rng):
    return {"name": ([rng.choice(["", "J", "SDSS J"]) + name for name in NAMES], "")}


@pytest.mark.parametrize("container", containers.WRITERS)
def test_the_rows_are_the_same_or_the_column_is_named(container):
    rng, refusals = random.Random(f"{SEED} {container}"), 0
    for case in range(CASES):
        kind = rng.choice(list(KINDS))
        written, expected = KINDS[kind]
        forms = [as_numbers, as_numbers, as_text, in_one_column, in_parts]
        form = rng.choice(forms + ([in_names] if kind in ("quasars", "objects") else []))
        table = form(rng) | {name: scaled(*column, rng) for name, column in written.items()}
        if rng.random() < 0.5:
            table |= in_names(rng)
        measured, spoiled = [name for name, (_, unit) in table.items() if unit], None
        if measured and (case == 0 or rng.random() < 0.2):
            spoiled = rng.choice(measured)
            table[spoiled] = table[spoiled][0], rng.choice(WRONG_UNITS)
        path = containers.write(container, dict(rng.sample(list(table.items()), len(table))))
        if spoiled:
            with pytest.raises(SqlsError, match=f"column {spoiled}"):
                read(kind, path)
            refusals += 1
            continue
        columns, _ = read(kind, path)
        assert columns["ra"] == pytest.approx(RA, abs=1e-9), table
        assert columns["dec"] == pytest.approx(DEC, abs=1e-9), table
        assert {name: columns[name] for name in expected} == expected, table
    assert 0 < refusals < CASES
