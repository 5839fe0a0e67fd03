"""A synthetic sky that is hard on the rules: values on their limits, and awkward places."""

import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord
from support import BANDS, write_csv

# RA 0, the poles, and the edges and a corner of Q3C's cube.
AWKWARD = [(0, 0), (359.9999, 40), (0, 90), (77, -90), (45, 0), (135, 35.26439), (180, -45)]
ON_THE_LIMITS = {"separation": (2, 3.5, 7, 20.1), "delta_i": (1.3, -1.3), "d_ug": (0.6, -0.6)}
DUST = np.array([2.9, 1.8, 0.7, 0, -0.6])


def write_planted_sky(folder, count=600, seed=0):
    """Returns its three files by kind."""
    rng = np.random.default_rng(seed)

    def sometimes(special, usual, share=0.15):
        return rng.choice(special) if rng.random() < share else usual

    def photometry(mags):
        row = {f"psfMag_{band}": f"{mag:.3f}" for band, mag in zip(BANDS, mags, strict=True)}
        return row | {f"psfMagErr_{band}": f"{rng.uniform(0.015, 0.08):.3f}" for band in BANDS}

    def detection(separation, mags, field):
        row = {"objID": len(objects) + 1, "run": 1000, "camcol": 1, "field": field}
        row |= {"mode": sometimes([2], 1, 0.06), "type": sometimes([3], 6, 0.25)} | photometry(mags)
        scale = sometimes([4.0, 12.0], 0.5, 0.5)
        row |= {f"lnLStar_{band}": f"{-rng.exponential(scale):.3f}" for band in BANDS}
        if rng.random() < 0.05:
            row[rng.choice(["psfMag_u", "psfMagErr_g", "lnLStar_u", "lnLStar_r"])] = -9999
        objects.append(row)
        offsets.append((len(quasars) - 1, separation))

    quasars, objects, offsets = [], [], []
    anywhere = zip(
        rng.uniform(0, 360, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count))), strict=True
    )
    for k, (ra, dec) in enumerate([*AWKWARD, *anywhere]):
        is_awkward, extinction = k < len(AWKWARD), round(rng.uniform(0, 0.2), 3)
        i = 18 if is_awkward else sometimes([15, 19.1, 19.101], round(rng.uniform(16, 20.2), 3))
        z = 1.5 if is_awkward else sometimes([0.6, 2.2, 2.2001], round(rng.uniform(0.4, 2.5), 4))
        mags = (i + extinction + rng.normal([0.5, 0.3, 0.1, 0, 0], [0.2, 0.1, 0.1, 0, 0.1])).round(
            3
        )
        row = {"name": f"Q{k}", "ra": ra, "dec": dec, "z": z, "extinction_i": extinction}
        quasars.append(row | photometry(mags))
        field = int(rng.integers(11, 31))
        if rng.random() < 0.95:
            detection(rng.uniform(0, 0.9), mags, field)
        for _ in range(6 if is_awkward else rng.integers(4)):
            other = mags + sometimes(ON_THE_LIMITS["delta_i"], round(rng.uniform(-1.5, 2.8), 3))
            if rng.random() < 0.15:
                other[0] += rng.choice(ON_THE_LIMITS["d_ug"])
            else:
                other += rng.normal(0, 0.25) * DUST + rng.normal(0, 0.08, 5)
            separation = 1.2 + 30 * rng.random() ** 2
            detection(sometimes(ON_THE_LIMITS["separation"], separation), other, field)

    hosts, separations = zip(*offsets, strict=True)
    centers = SkyCoord([(quasars[k]["ra"], quasars[k]["dec"]) for k in hosts], unit="deg")
    places = centers.directional_offset_by(
        rng.uniform(0, 360, len(hosts)) * u.deg, np.array(separations) * u.arcsec
    )
    for row, ra, dec in zip(objects, places.ra.deg, places.dec.deg, strict=True):
        row |= {"ra": ra, "dec": dec}
    widths = [1.8, 1.801, 2.1, *np.linspace(1, 1.7, 15).round(3)]  # The last two fields have none.
    fields = [
        {"run": 1000, "camcol": 1, "field": field, "psfWidth_i": width}
        for field, width in enumerate(widths, 11)
    ]
    tables = {"quasars": quasars, "objects": objects, "fields": fields}
    return {kind: write_csv(folder / f"{kind}.csv", rows) for kind, rows in tables.items()}
