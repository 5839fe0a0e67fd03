"""A synthetic DESI in synthetic Legacy Surveys rows, as partitioned Parquet.

Each quasar has its own object and, on average, nine neighbors within 20 arcsec. That is 93,000 in a square
degree, about as in the real survey. The rest of the sky is empty, as if it had been swept.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet

QUASARS_IN_A_PART, NEIGHBORS, RADIUS = 20_000, 9, 20
_STEPS_FROM_R = {"g": -1, "r": 0, "i": 0.5, "z": 1, "w1": 2, "w2": 2.2}


def write(folder: Path, quasars: int) -> dict[str, Path]:
    """Each part covers 180 square degrees, so that there are 110 quasars in each, as in DESI."""
    files = {"quasars": folder / "quasars.parquet", "objects": folder / "objects"}
    lists = []
    for part in range(quasars // QUASARS_IN_A_PART):
        rng = np.random.default_rng(part)
        listed = _quasars(part, rng)
        (pixel := files["objects"] / f"Norder=2/Dir=0/Npix={part}.parquet").parent.mkdir(
            parents=True, exist_ok=True
        )
        pyarrow.parquet.write_table(pa.table(_objects(part, listed, rng)), pixel)
        lists.append(pa.table(listed))
    pyarrow.parquet.write_table(pa.concat_tables(lists), files["quasars"])
    return files


def _quasars(part: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    count, (row, column) = QUASARS_IN_A_PART, divmod(part, 20)
    return {
        "targetid": 39_627_000_000_000_000 + 7 * (part * count + rng.permutation(count)),
        "ra": (13.5 * (column + rng.random(count)) - 30) % 360,
        "dec": np.degrees(np.arcsin(0.233 * (row + rng.random(count)) - 0.2)),
        "z": rng.gamma(5, 0.34, count).clip(0.05, 6).round(4),
    }


def _objects(part: int, quasars: dict, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """One quasar in a hundred is extended, and one in a hundred has a twin."""
    count = len(quasars["ra"])
    owner = np.sort(np.append(np.arange(count), rng.integers(count, size=NEIGHBORS * count)))
    size, is_own = len(owner), np.append(True, owner[1:] != owner[:-1])
    is_twin = np.roll(is_own, 1) & ~is_own & (rng.random(size) < 0.01)
    is_star = ~is_own & ~is_twin & (rng.random(size) < 0.1)
    kinds = [is_own, is_twin, is_star]

    arcsec = np.select(
        kinds[:2],
        [rng.rayleigh(0.05, size), 1 + rng.exponential(1.5, size)],
        np.sqrt(rng.uniform(2**2, RADIUS**2, size)),
    )
    offset = arcsec / 3600 * np.exp(2j * np.pi * rng.random(size))
    own_r, own_slope = np.minimum(rng.normal(21, 1, count), 23), rng.normal(0.15, 0.1, count)
    r = np.select(
        kinds,
        [own_r[owner], own_r[owner] + rng.uniform(0, 1.6, size), rng.uniform(17, 24, size)],
        24.7 - rng.exponential(1.2, size).clip(0, 9),
    )
    slope = np.where(is_own | is_twin, own_slope[owner], rng.normal(1.05, 0.27, size))
    is_extended = np.where(is_own, rng.random(size) < 0.01, ~is_twin & ~is_star)
    columns = {
        "release": np.full(size, 10000, np.int16),
        "brickid": np.full(size, part + 1, np.int32),
        "objid": np.arange(size, dtype=np.int32),
        "ra": (quasars["ra"][owner] + offset.real / np.cos(np.radians(quasars["dec"][owner])))
        % 360,
        "dec": quasars["dec"][owner] + offset.imag,
        "type": np.where(is_extended, "REX", "PSF"),
    }
    measured = {"psfsize_r": rng.normal(1.25, 0.1, size), "mw_transmission_r": np.full(size, 0.95)}
    for band, steps in _STEPS_FROM_R.items():
        flux = 10 ** (0.4 * (22.5 - r + slope * steps))
        noise = np.hypot(0.4 if band.startswith("w") else 0.02, 0.005 * flux)
        measured |= {f"flux_{band}": rng.normal(flux, noise), f"flux_ivar_{band}": noise**-2}
    in_gaia, error = (r < 20.7) & ~is_extended, 0.12 * 10 ** (0.25 * (r - 18))
    columns["ref_id"] = np.where(in_gaia, part * size + np.arange(1, size + 1), 0)
    for name, spread in (("parallax", 0.5), ("pmra", 9), ("pmdec", 9)):
        measured[name] = rng.normal(is_star * rng.normal(0, spread, size), error) * in_gaia
        measured[f"{name}_ivar"] = error**-2 * in_gaia
    return columns | {name: cells.astype(np.float32) for name, cells in measured.items()}
