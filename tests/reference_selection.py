"""Sections 2 and 3 of Oguri et al. (2006), written out for one quasar at a time.

It shares nothing with the product. It compares every quasar with every object, and reads the numbers
of a CSV file as exact fractions, so that a value on a limit needs no tolerance.
"""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
from support import BANDS, read_csv

LIMITS = {
    "z_min": "0.6",
    "z_max": "2.2",
    "i_min": "15",
    "i_max": "19.1",
    "psf_width_max": "1.8",
    "m1_u": "0.03",
    "separation_max": "20.1",
    "delta_i_max": "1.3",
    "tolerance_ug": "0.6",
}
CORNERS = ("0.3 0.4 0.4 0.4", "0.2 0.2 0.4 0.1", "0.1 0.2 0.4 0.1")


def number(row, column):
    return None if row.get(column, "") in ("", "-9999", "-9999.0") else Fraction(row[column])


def directions(rows):
    ra, dec = (np.radians([float(row[key]) for row in rows]) for key in ("ra", "dec"))
    return np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])


def morphology(own, limits):
    def at_most(band, limit):
        ln_l = number(own, f"lnLStar_{band}")
        return ln_l is not None and ln_l <= math.log(limit)

    def red(limit):
        return at_most("r", limit) or at_most("i", limit)

    star, galaxy = own["type"] == "6", own["type"] == "3"
    return (
        star and at_most("u", limits["m1_u"]) and at_most("g", 0.04) and red(0.07),
        star and at_most("u", 0.06) and at_most("g", 0.04) and red(0.04),
        galaxy and (at_most("u", 0.45) or at_most("g", 0.35)) and red(0.6),
    )


def reddened(differences, tolerances):
    planes = zip(pairwise(differences), pairwise(tolerances), CORNERS, strict=True)
    for (x, y), (dx, dy), corners in planes:
        x1, y1, x2, y2 = map(Fraction, corners.split())
        if not (
            y > -dy / dx * x - dy
            and y < (y2 - y1 - dy) / (x2 - x1 + dx) * (x - x1) + y1 + dy
            and y > (y2 + dy) / (x2 + dx) * x - dy
            and y < (y1 + dy) / (x1 + dx) * (x + dx)
        ):
            return False
    return differences[0] < Fraction("0.2") + tolerances[0]


def colors(quasar, other, theta, limits):
    """C1 and C2. A pair with a missing value passes neither."""
    mags = [[number(row, f"psfMag_{band}") for band in BANDS] for row in (quasar, other)]
    errors = [[number(row, f"psfMagErr_{band}") for band in BANDS] for row in (quasar, other)]
    if None in mags[0] + mags[1] or (theta < 3.5 and None in errors[0] + errors[1]):
        return False, False
    differences = [blue - red for blue, red in pairwise(a - b for a, b in zip(*mags, strict=True))]
    tolerances = [limits["tolerance_ug"], *map(Fraction, ("0.27", "0.27", "0.9"))]
    if theta < 3.5:
        variances = [a**2 + b**2 for a, b in zip(*errors, strict=True)]
        sigmas = 6 if theta <= 2 else 3
        tolerances = [sigmas * Fraction(math.sqrt(a + b)) for a, b in pairwise(variances)]
    c1 = all(abs(d) < tolerance for d, tolerance in zip(differences, tolerances, strict=True))
    c2 = reddened(differences, tolerances) or reddened([-d for d in differences], tolerances)
    return c1, c2


def select(files, **changes):
    """The source sample and the selected pairs, as the shared cases list them."""
    limits = {key: Fraction(str(limit)) for key, limit in (LIMITS | changes).items()}
    quasars, fields = read_csv(files["quasars"]), read_csv(files["fields"])
    objects = list({o["objID"]: o for o in read_csv(files["objects"]) if o["mode"] == "1"}.values())
    widths = {(f["run"], f["camcol"], f["field"]): number(f, "psfWidth_i") for f in fields}
    towards_objects = directions(objects)
    sample, pairs = [], []
    for quasar, direction in zip(quasars, directions(quasars), strict=True):
        z, i = number(quasar, "z"), number(quasar, "psfMag_i")
        if None in (z, i) or not limits["z_min"] <= z <= limits["z_max"]:
            continue
        if not limits["i_min"] <= i - (number(quasar, "extinction_i") or 0) <= limits["i_max"]:
            continue
        chords = np.linalg.norm(towards_objects - direction, axis=1)
        apart = (7200 * np.degrees(np.arcsin(chords.clip(max=2) / 2))).round(6)
        close = np.flatnonzero(apart < float(limits["separation_max"]))
        near = [(apart[k], objects[k]) for k in sorted(close, key=apart.__getitem__)]
        own = near.pop(0)[1] if near and near[0][0] <= 1 else None
        width = own and widths.get((own["run"], own["camcol"], own["field"]))
        if width and width > limits["psf_width_max"]:
            continue
        selected = list(companions(quasar, own or quasar, near, limits))
        m1, m2, m3 = morphology(own, limits) if own else (False, False, False)
        flags = {"m1": m1, "m2": m2, "m3": m3, "by_morphology": m1 or m2 or m3}
        row = {"name": quasar["name"], "own_objid": own["objID"] if own else ""}
        sample.append(row | {k: str(f) for k, f in (flags | {"by_color": bool(selected)}).items()})
        pairs += selected
    return sample, pairs


def companions(quasar, photometry, near, limits):
    for theta, other in near:
        mags = number(other, "psfMag_i"), number(photometry, "psfMag_i")
        if None in mags or not abs(delta_i := mags[0] - mags[1]) < limits["delta_i_max"]:
            continue
        if other["type"] == "6" or (other["type"] == "3" and theta <= 7):
            c1, c2 = colors(photometry, other, theta, limits)
            if c1 or c2:
                pair = {"name": quasar["name"], "companion_objid": other["objID"]}
                yield pair | {"separation": theta, "delta_i": delta_i, "c1": str(c1), "c2": str(c2)}
