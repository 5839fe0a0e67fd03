"""The selection as an astronomer would script it: astropy, a k-d tree and numpy cuts.

    python benchmarks/peer_script.py QUASARS OBJECTS FIELDS OUT.csv [I_MAX]

It shares no code with the product, so it is also an independent check of the SQL rules.
"""

import sys

import numpy as np
from astropy.table import Table
from scipy.spatial import cKDTree


def read(path):
    if path.endswith(".csv"):
        return Table.read(path, format="ascii.csv", guess=False, fast_reader=True)
    return Table.read(path, memmap=True)


def unit_vectors(ra, dec):
    ra, dec = np.radians(np.asarray(ra)), np.radians(np.asarray(dec))
    return np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])


def bands(table, prefix, rows):
    values = np.column_stack([np.asarray(table[f"{prefix}_{b}"])[rows] for b in "ugriz"])
    return np.where(values == -9999, np.nan, values.astype(float))


def field_key(table):
    run, camcol, field = (np.asarray(table[c], dtype=np.int64) for c in ("run", "camcol", "field"))
    return (run * 10 + camcol) * 10_000 + field


def reddened(d, tol):
    ok = d[:, 0] < 0.2 + tol[:, 0]
    corners = [(0.3, 0.4, 0.4, 0.4), (0.2, 0.2, 0.4, 0.1), (0.1, 0.2, 0.4, 0.1)]
    for k, (x1, y1, x2, y2) in enumerate(corners):
        x, y, dx, dy = d[:, k], d[:, k + 1], tol[:, k], tol[:, k + 1]
        ok &= y > -dy / dx * x - dy + 5e-7
        ok &= y < (y2 - y1 - dy) / (x2 - x1 + dx) * (x - x1) + y1 + dy - 5e-7
        ok &= y > (y2 + dy) / (x2 + dx) * x - dy + 5e-7
        ok &= y < (y1 + dy) / (x1 + dx) * (x + dx) - 5e-7
    return ok


def main(quasar_path, object_path, field_path, out, i_max="19.1"):
    quasars, objects, fields = read(quasar_path), read(object_path), read(field_path)
    i_cor = np.round(np.asarray(quasars["psfMag_i"], float) - quasars["extinction_i"], 5)
    z = np.asarray(quasars["z"])
    quasars = quasars[(z >= 0.6) & (z <= 2.2) & (i_cor >= 15) & (i_cor <= float(i_max))]
    _, once = np.unique(np.asarray(objects["objID"]), return_index=True)
    once.sort()
    primary = once[np.asarray(objects["mode"])[once] == 1]

    fast = {"balanced_tree": False, "compact_nodes": False}
    tree = cKDTree(unit_vectors(objects["ra"][primary], objects["dec"][primary]), **fast)
    near = cKDTree(unit_vectors(quasars["ra"], quasars["dec"]), **fast).sparse_distance_matrix(
        tree, np.radians(20.2 / 3600), output_type="ndarray"
    )
    near = near[np.lexsort((near["v"], near["i"]))]
    q, o = near["i"], primary[near["j"]]
    theta = np.round(np.degrees(2 * np.arcsin(near["v"] / 2)) * 3600, 6)
    is_own = np.r_[True, q[1:] != q[:-1]] & (theta <= 1)
    has, own = q[is_own], o[is_own]

    keys = field_key(fields)
    order = np.argsort(keys)
    wanted = field_key(objects)[own]
    at = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    good_seeing = np.ones(len(quasars), bool)
    good_seeing[has] = (keys[at] != wanted) | (np.round(fields["psfWidth_i"][at], 5) <= 1.8)

    kind = np.asarray(objects["type"])
    lu, lg, lr, li, _ = np.exp(bands(objects, "lnLStar", own)).T
    m1 = (kind[own] == 6) & (lu <= 0.03) & (lg <= 0.04) & ((lr <= 0.07) | (li <= 0.07))
    m2 = (kind[own] == 6) & (lu <= 0.06) & (lg <= 0.04) & ((lr <= 0.04) | (li <= 0.04))
    m3 = (kind[own] == 3) & ((lu <= 0.45) | (lg <= 0.35)) & ((lr <= 0.6) | (li <= 0.6))
    by_morphology = np.zeros(len(quasars), bool)
    by_morphology[has] = m1 | m2 | m3

    mag, err = bands(quasars, "psfMag", ...), bands(quasars, "psfMagErr", ...)
    mag[has], err[has] = bands(objects, "psfMag", own), bands(objects, "psfMagErr", own)
    keep = ~is_own & (theta < 20.1) & ((kind[o] == 6) | ((kind[o] == 3) & (theta <= 7)))
    keep &= np.abs(np.round(np.asarray(objects["psfMag_i"])[o] - mag[q, 3], 5)) < 1.3
    q, o, theta = q[keep], o[keep], theta[keep, None]
    d = np.round(np.diff(mag[q]) - np.diff(bands(objects, "psfMag", o)), 5)
    variance = err[q] ** 2 + bands(objects, "psfMagErr", o) ** 2
    sigma = np.sqrt(variance[:, 1:] + variance[:, :-1])
    tol = np.where(theta <= 2, 6 * sigma, np.where(theta < 3.5, 3 * sigma, [0.6, 0.27, 0.27, 0.9]))
    by_color = np.zeros(len(quasars), bool)
    by_color[q[(np.abs(d) < tol).all(axis=1) | reddened(d, tol) | reddened(-d, tol)]] = True

    result = Table({"name": quasars["name"], "by_morphology": by_morphology, "by_color": by_color})
    result[good_seeing & (by_morphology | by_color)].write(out, overwrite=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
