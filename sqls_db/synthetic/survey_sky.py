"""A synthetic sky in any described survey, with its own column names and conventions.

Every quasar has an invented true nature, from which its rows, images and verdict follow.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sqls_db.sdss import position_name
from sqls_db.surveys import Survey
from sqls_db.synthetic.sky import write_columns

# The share of the quasars with each nature. Lenses are far more common than on the real sky.
_NATURES = {
    "lens": 0.005,
    "blended lens": 0.003,
    "quasar pair": 0.002,
    "host galaxy": 0.006,
    "single": 0.984,
}
_NEIGHBORS, _FIELD_RADIUS = 1.2, 13  # on average, within so many arcsec of each quasar


@dataclass
class Source:
    """Something that gives light. `slope` is the magnitudes by which each band is brighter than the one before."""

    east: float  # arcsec from its quasar
    north: float
    magnitude: float  # in the reference band
    slope: float
    is_star: bool = False
    size: float = 0  # arcsec, for a galaxy


@dataclass
class System:
    name: str
    ra: float
    dec: float
    redshift: float
    nature: str
    rows: list[Source]  # as the catalog has them, the quasar first
    unresolved: list[Source] = field(
        default_factory=list
    )  # what the images show in place of its first row

    def place_of(self, source: Source) -> tuple[float, float]:
        east = source.east / 3600 / np.cos(np.radians(self.dec))
        return float(self.ra + east) % 360, self.dec + source.north / 3600


def make_systems(count: int, seed: int) -> list[System]:
    rng, systems = np.random.default_rng(seed), []
    for nature in rng.choice(list(_NATURES), count, p=list(_NATURES.values())):
        ra, dec = (
            round(rng.uniform(110, 250), 7),
            round(np.degrees(np.arcsin(rng.uniform(-0.2, 0.5))), 7),
        )
        redshift = round(rng.gamma(5, 0.34), 4) if rng.random() < 0.85 else np.nan
        quasar = Source(0, 0, min(rng.normal(20.3, 0.9), 22), rng.normal(0.15, 0.1))
        system = System(f"J{position_name(ra, dec)}", ra, dec, redshift, str(nature), [quasar])
        _add_its_nature(system, rng)
        system.rows += [_stranger(rng) for _ in range(rng.poisson(_NEIGHBORS))]
        systems.append(system)
    return systems


def _beside(quasar: Source, arcsec: float, slope: float, rng: np.random.Generator) -> Source:
    apart = arcsec * np.exp(2j * np.pi * rng.random())
    return Source(apart.real, apart.imag, quasar.magnitude + rng.uniform(0.1, 1.6), slope)


def _add_its_nature(system: System, rng: np.random.Generator) -> None:
    (quasar,) = system.rows
    if system.nature == "lens":
        system.rows.append(
            _beside(quasar, 1.3 + rng.exponential(1.1), quasar.slope + rng.normal(0.05, 0.1), rng)
        )
    elif system.nature == "quasar pair":
        system.rows.append(
            _beside(quasar, rng.uniform(3, 10), quasar.slope + rng.normal(0, 0.1), rng)
        )
    elif system.nature == "blended lens":
        system.unresolved = [
            replace(quasar),
            _beside(quasar, rng.uniform(0.7, 1.3), quasar.slope, rng),
        ]
    elif system.nature == "host galaxy":
        system.unresolved = [replace(quasar), Source(0, 0, quasar.magnitude + 3, 0.9, size=0.5)]
    quasar.size = 0.5 if system.unresolved else 0


def _stranger(rng: np.random.Generator) -> Source:
    apart = np.sqrt(rng.uniform(3**2, _FIELD_RADIUS**2)) * np.exp(2j * np.pi * rng.random())
    is_star = rng.random() < 0.25
    magnitude = rng.uniform(17, 23.5) if is_star else 24.5 - rng.exponential(1)
    return Source(
        apart.real,
        apart.imag,
        magnitude,
        rng.normal(1.05, 0.27),
        is_star,
        0 if is_star else rng.uniform(0.4, 1.2),
    )


def write_catalogs(
    systems: list[System], survey: Survey, folder: Path, seed: int
) -> dict[str, Path]:
    """The list has positions and redshifts only."""
    folder.mkdir(parents=True, exist_ok=True)
    quasars = {
        key: np.array([getattr(s, key) for s in systems])
        for key in ("name", "ra", "dec", "redshift")
    }
    ours, names = _measured(systems, survey, np.random.default_rng([seed, 1])), dict(survey.columns)
    names = (
        {"ra": ("ra",), "dec": ("dec",)}
        | {f"id_{part}": (part,) for part, _ in survey.id_parts}
        | names
    )
    objects: dict[str, Any] = {}
    for column, cells in ours.items():
        if column in names:  # Of two for one column of the file, the first counts.
            objects.setdefault(names[column][0].lower(), cells)
    paths = {"quasars": folder / "quasars.fits", "objects": folder / "objects.fits"}
    write_columns(quasars, paths["quasars"])
    write_columns(objects, paths["objects"])
    return paths


def _measured(systems: list[System], survey: Survey, rng: np.random.Generator) -> dict[str, Any]:
    """Every column that a description can name, by our name for it."""
    sources = [source for system in systems for source in system.rows]
    ra, dec = np.transpose(
        [system.place_of(source) for system in systems for source in system.rows]
    )
    magnitude, slope, size = (
        np.array([getattr(s, key) for s in sources]) for key in ("magnitude", "slope", "size")
    )
    numbers, types, is_extended = np.arange(1, len(sources) + 1), survey.types, size > 0
    columns: dict[str, Any] = {"object_id": numbers, "ra": ra, "dec": dec}
    rest = numbers
    for part, bits in reversed(survey.id_parts):
        columns[f"id_{part}"], rest = rest % 2**bits, rest >> bits
    for band in survey.band_names:
        flux = 10 ** (0.4 * (22.5 - magnitude + slope * steps_from_reference(survey, band)))
        noise = np.hypot(0.02, 0.005 * flux)  # nanomaggies
        flux, scale = (
            rng.normal(flux, noise).clip(0.01),
            10 ** (0.4 * ((survey.zero_point or 22.5) - 22.5)),
        )
        columns |= {
            f"flux_{band}": flux * scale,
            f"flux_ivar_{band}": (noise * scale) ** -2,
            f"flux_err_{band}": noise * scale,
        }
        columns |= {
            f"mag_{band}": 22.5 - 2.5 * np.log10(flux),
            f"mag_err_{band}": 1.086 * noise / flux,
        }
    total = (
        columns[f"mag_{survey.reference_band}"]
        - (types.extended_above or 0)
        + np.where(is_extended, -0.2, 0.08)
    )
    columns |= {
        "total_magnitude": total,
        "total_flux": 10 ** (0.4 * ((survey.zero_point or 0) - total)),
    }
    columns["type"] = np.where(
        is_extended, *(labels[0] if labels else "" for labels in (types.extended, types.point))
    )
    columns["stellarity"] = (types.point_above or 0) + np.where(is_extended, -0.1, 0.1)
    is_blend = is_extended & np.array(
        [source is system.rows[0] for system in systems for source in system.rows]
    )
    columns |= {"ruwe": np.where(is_blend, 2.1, 1.0), "multi_peak": np.where(is_blend, 30, 0)}
    columns |= {"psf_width": rng.normal(1.25, 0.1, len(ra)), "ebv": np.full(len(ra), 0.02)}
    is_star = np.array([source.is_star for source in sources])
    return columns | _astrometry(
        magnitude, is_star, (magnitude < 21) & (is_blend | ~is_extended), rng
    )


def _astrometry(
    magnitude: Any, is_star: Any, is_seen: Any, rng: np.random.Generator
) -> dict[str, Any]:
    error = 0.12 * 10 ** (0.25 * (magnitude - 18))
    columns = {
        "gaia_id": np.where(is_seen, np.arange(1, len(error) + 1), 0),
        "gaia_magnitude": magnitude * is_seen,
    }
    for name, spread in (("parallax", 0.5), ("pmra", 9), ("pmdec", 9)):
        columns[name] = rng.normal(is_star * rng.normal(0, spread, len(error)), error) * is_seen
        columns |= {f"{name}_error": error * is_seen, f"{name}_ivar": error**-2 * is_seen}
    return columns


def steps_from_reference(survey: Survey, band: str) -> int:
    """Counted along the bands that the criteria count, if this is one of them."""
    counted = survey.criteria.bands.split()
    imaged = list(survey.images.bands if survey.images else ())
    for bands in (counted, survey.band_names):
        if {band, survey.reference_band} <= set(bands):
            return bands.index(band) - bands.index(survey.reference_band)
    return imaged.index(band) - len(imaged) // 2
