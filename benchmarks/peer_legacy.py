"""The default search in Legacy Surveys rows as an astronomer would script it: pyarrow, a k-d tree and numpy cuts.

    python -I benchmarks/peer_legacy.py QUASARS OBJECTS VECTORS.json OUT.npz [Z_MIN [TOLERANCE]]

VECTORS.json has the ends of the reddening vectors in g-r and r-z. It shares no code with the product, and
does not rank.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow.compute
import pyarrow.dataset
from scipy.spatial import cKDTree

RADIUS, OWN_RADIUS, EDGE = 11, 1.5, 5e-7


def unit_vectors(table):
    ra, dec = (np.radians(table[axis].to_numpy()) for axis in ("ra", "dec"))
    return np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])


def arcsec(chord):
    return np.degrees(2 * np.arcsin(chord / 2)) * 3600


def photometry(objects, rows):
    """Magnitudes and errors in g, r and z, in single precision as a catalog has them."""
    flux, ivar = (
        np.column_stack([objects[f"{prefix}_{band}"].to_numpy()[rows] for band in "grz"]).astype(
            float
        )
        for prefix in ("flux", "flux_ivar")
    )
    flux[flux <= 0] = np.nan
    measured = 22.5 - 2.5 * np.log10(flux), 2.5 / np.log(10) / np.sqrt(ivar) / flux
    return [each.astype(np.float32).astype(float) for each in measured]


def reddened(d, tolerance, vector):
    middle, half = d / vector, (tolerance - EDGE) / np.abs(vector)
    return np.maximum((middle - half).max(axis=1), -1) < np.minimum((middle + half).min(axis=1), 1)


def main(quasar_path, object_path, vector_path, out, z_min="0.6", fixed="0.27"):
    columns = ["brickid", "objid", "ra", "dec", "type"]
    columns += [f"{prefix}_{band}" for prefix in ("flux", "flux_ivar") for band in "grz"]
    quasars = pyarrow.dataset.dataset(quasar_path).to_table()
    objects = pyarrow.dataset.dataset(object_path).to_table(columns).combine_chunks()
    points = unit_vectors(objects)
    fast = {"balanced_tree": False, "compact_nodes": False}
    near = cKDTree(unit_vectors(quasars), **fast).sparse_distance_matrix(
        cKDTree(points, **fast), np.radians((RADIUS + OWN_RADIUS) / 3600), output_type="ndarray"
    )
    near = near[np.lexsort((near["v"], near["i"]))]
    q, o, listed = near["i"], near["j"], arcsec(near["v"])
    names = quasars["targetid"].to_numpy()
    ids = (objects["brickid"].to_numpy().astype(np.int64) << 22) + objects["objid"].to_numpy()
    matched = {"pair_name": names[q[listed < RADIUS]], "pair_id": ids[o[listed < RADIUS]]}

    own = np.full(len(names), -1)
    is_own = np.r_[True, q[1:] != q[:-1]] & (listed <= OWN_RADIUS)
    own[q[is_own]] = o[is_own]
    is_point = pyarrow.compute.equal(objects["type"], "PSF").to_numpy()
    is_source = (own >= 0) & (quasars["z"].to_numpy() >= float(z_min))

    q, o = q[is_source[q]], o[is_source[q]]
    theta = arcsec(np.linalg.norm(points[o] - points[own[q]], axis=1))
    keep = (theta >= 0.3) & (theta < RADIUS - EDGE) & (is_point[o] | (theta <= 7 + EDGE))
    q, o, theta = q[keep], o[keep], theta[keep]
    (own_mag, own_err), (mag, err) = photometry(objects, own[q]), photometry(objects, o)
    keep = np.abs((mag - own_mag)[:, 1].round(5)) < 2.5 - EDGE
    d, variance = (np.diff(mag) - np.diff(own_mag))[keep].round(5), (own_err**2 + err**2)[keep]
    sigma, theta = np.sqrt(variance[:, 1:] + variance[:, :-1]), theta[keep, None]
    tolerance = np.where(theta <= 2 + EDGE, 6 * sigma, np.where(theta < 3.5 - EDGE, 3 * sigma, 0))
    tolerance = np.maximum(tolerance, float(fixed))
    passes = (np.abs(d) < tolerance - EDGE).all(axis=1)
    for vector in json.loads(Path(vector_path).read_text()):
        passes |= reddened(d, tolerance, np.array(vector))

    by_color = names[np.unique(q[keep][passes])]
    np.savez(out, by_color=by_color, by_morphology=names[is_source & ~is_point[own]], **matched)


if __name__ == "__main__":
    main(*sys.argv[1:])
