"""A synthetic sky with roughly the densities, magnitudes and candidate rates of SDSS DR3."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqls_db.sdss import BANDS, GALAXY, STAR, pack_objid, position_name

Columns = dict[str, NDArray[Any]]
Floats = NDArray[np.float64]

_NEIGHBORS = 4.5  # unrelated objects within 30 arcsec of a quasar
_DEPTH = np.array([22.0, 23.1, 22.7, 22.2, 20.7])  # where the error reaches 0.2 mag


@dataclass(frozen=True)
class Sky:
    """Three tables with SkyServer's column names."""

    quasars: Columns
    objects: Columns
    fields: Columns

    def write(self, folder: Path, extension: str = "fits") -> dict[str, Path]:
        """Write quasars, objects and fields as `fits` or `csv` and return their paths."""
        folder.mkdir(parents=True, exist_ok=True)
        tables = {"quasars": self.quasars, "objects": self.objects, "fields": self.fields}
        paths = {kind: folder / f"{kind}.{extension}" for kind in tables}
        for kind, columns in tables.items():
            write_columns(columns, paths[kind])
        return paths


def write_columns(columns: Columns, path: Path) -> None:
    if path.suffix == ".csv":
        import pyarrow as pa
        import pyarrow.csv

        pyarrow.csv.write_csv(pa.table(columns), path)
    else:
        from astropy.table import Table

        Table(columns, meta={"ORIGIN": "synthetic"}, copy=False).write(path, overwrite=True)


def make_sky(
    n_quasars: int, seed: int = 0, neighbors: float = _NEIGHBORS, patch: float | None = None
) -> Sky:
    """Generate a synthetic sky.

    With `patch`, the quasars fill a circle with that radius in degrees around RA 180 on the
    equator.
    """
    rng = np.random.default_rng(seed)
    if patch is None:
        ra, dec = _footprint(rng, n_quasars)
    else:
        arcsec = 3600 * patch * np.sqrt(rng.random(n_quasars))
        ra, dec = _displace(rng, np.full(n_quasars, 180.0), np.zeros(n_quasars), arcsec)
    i = np.where(
        rng.random(n_quasars) < 0.7,
        19.15 - rng.exponential(0.55, n_quasars),
        rng.uniform(19.15, 20.4, n_quasars),
    ).clip(15.05)
    colors = rng.normal([0.2, 0.17, 0.1, 0.04], [0.17, 0.13, 0.11, 0.1], (n_quasars, 4))
    true_mag = _magnitudes(i, colors)

    # Each object belongs to one quasar: its own detection, a second image, or a chance neighbor.
    own = np.flatnonzero(rng.random(n_quasars) < 0.998)
    lensed = np.flatnonzero(rng.random(n_quasars) < 0.004)
    chance = np.repeat(np.arange(n_quasars), rng.poisson(neighbors, n_quasars))
    host = np.concatenate([own, lensed, chance])
    offset = np.concatenate(
        [
            rng.rayleigh(0.05, len(own)),
            1.6 + rng.exponential(2.5, len(lensed)),
            np.sqrt(rng.uniform(2.5**2, 30**2, len(chance))),
        ]
    )
    dust = rng.normal(0, 0.05, (len(lensed), 1)) * np.array([2.9, 1.8, 0.7, 0, -0.6])
    second_image = true_mag[lensed] + rng.uniform(0, 1.5, (len(lensed), 1)) + dust
    mag, err = _observe(rng, np.vstack([true_mag[own], second_image, _field_mags(rng, chance)]))

    extended = rng.random(len(host)) < np.repeat(
        [0.015, 0.1, 0.55], [len(own), len(lensed), len(chance)]
    )
    poor_fit = extended | (rng.random(len(host)) < 0.015)
    ln_l = -rng.exponential(np.where(poor_fit, 25.0, 0.4)[:, None], (len(host), 5))
    object_ra, object_dec = _displace(rng, ra[host], dec[host], offset)
    objects = _identify(object_ra, object_dec)
    objects["mode"] = np.where((offset > 2.5) & (rng.random(len(host)) < 0.04), 2, 1).astype("i2")
    objects["type"] = np.where(extended, GALAXY, STAR).astype("i2")
    objects |= _per_band("psfMag", mag) | _per_band("psfMagErr", err) | _per_band("lnLStar", ln_l)
    shuffled = rng.permutation(len(host))

    catalog_mag, catalog_err = _observe(rng, true_mag)
    catalog_mag[own] = mag[: len(own)]
    quasars: Columns = {
        "name": np.array([position_name(*p) for p in zip(ra.tolist(), dec.tolist(), strict=True)]),
        "ra": ra,
        "dec": dec,
        "z": rng.gamma(4.2, 0.36, n_quasars).clip(0.08, 5.4).round(4),
        **_per_band("psfMag", catalog_mag),
        **_per_band("psfMagErr", catalog_err),
        "extinction_i": rng.gamma(2.5, 0.027, n_quasars).round(3).astype("f4"),
    }
    return Sky(quasars, {k: v[shuffled] for k, v in objects.items()}, _fields(rng, objects))


def _footprint(rng: np.random.Generator, n: int) -> tuple[Floats, Floats]:
    """A northern cap, and a southern stripe that crosses RA 0."""
    north = rng.random(n) < 0.88
    ra = np.where(north, rng.uniform(115, 255, n), rng.uniform(-45, 55, n) % 360)
    sin_dec = np.where(north, rng.uniform(-0.05, 0.9, n), rng.uniform(-0.03, 0.12, n))
    return ra.round(6), np.degrees(np.arcsin(sin_dec)).round(6)


def _magnitudes(i: Floats, colors: Floats) -> Floats:
    ug, gr, ri, iz = colors.T
    return np.column_stack([i + ri + gr + ug, i + ri + gr, i + ri, i, i - iz])


def _field_mags(rng: np.random.Generator, chance: NDArray[np.intp]) -> Floats:
    """Stars and galaxies: mostly faint, along a locus that runs from blue to red."""
    i = (22.3 - rng.gamma(1.6, 1.1, len(chance))).clip(13)
    redness = rng.beta(2, 2, (len(chance), 1))
    locus = np.array([0.8, 0.25, 0.08, 0.0]) + redness * np.array([1.7, 1.3, 0.9, 0.55])
    return _magnitudes(i, locus + rng.normal(0, 0.1, (len(chance), 4)))


def _observe(rng: np.random.Generator, mag: Floats) -> tuple[Floats, Floats]:
    err = np.hypot(0.018, 0.2 * 10 ** (0.4 * (mag - _DEPTH))).clip(max=1.5)
    return mag + err * rng.standard_normal(mag.shape), err


def _displace(
    rng: np.random.Generator, ra: Floats, dec: Floats, arcsec: Floats
) -> tuple[Floats, Floats]:
    angle = rng.uniform(0, 2 * np.pi, len(ra))
    east = arcsec / 3600 * np.sin(angle) / np.cos(np.radians(dec))
    return ((ra + east) % 360).round(8), (dec + arcsec / 3600 * np.cos(angle)).round(8)


def _identify(ra: Floats, dec: Floats) -> Columns:
    """Cut the sky into fields of 9 by 13.5 arcmin and number the objects of each."""
    strip, field = ((dec + 90) / 0.225).astype("i4"), (ra / 0.15).astype("i2") + 11
    run, camcol = (1000 + strip // 6).astype("i2"), (strip % 6 + 1).astype("i2")
    rerun = np.full(len(ra), 301, "i2")
    first_id = pack_objid(rerun, run, camcol, field, np.ones(len(ra)))
    order = np.argsort(first_id, kind="stable")
    objid = first_id.copy()
    objid[order] += np.arange(len(ra)) - np.searchsorted(first_id[order], first_id[order])
    place = {"run": run, "rerun": rerun, "camcol": camcol, "field": field}
    return {"objID": objid, "ra": ra, "dec": dec, **place}


def _fields(rng: np.random.Generator, objects: Columns) -> Columns:
    _, first = np.unique(objects["objID"] >> 16, return_index=True)
    width = rng.lognormal(np.log(1.35), 0.14, len(first)).round(3).astype("f4")
    return {key: objects[key][first] for key in ("run", "camcol", "field")} | {"psfWidth_i": width}


def _per_band(prefix: str, values: Floats) -> Columns:
    return {f"{prefix}_{b}": values[:, k].round(5).astype("f4") for k, b in enumerate(BANDS)}
