"""The image configurations of the paper: its grid of doubles, and the 20 quads of its Table 2.

quads.csv lists each quad's images, brightest first, with offsets in arcsec from the brightest and
fluxes relative to it. They are from the CASTLES survey (Kochanek, Falco, Impey, Lehar, McLeod &
Rix) and the papers that the file names.
"""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from sqls_db.errors import SqlsError
from sqls_db.imaging.psf import Array

SEPARATIONS = np.round(np.arange(25) * 0.2, 1)  # arcsec
LOG_FLUX_RATIOS = np.round(np.arange(-20, 1) * 0.05, 2)


@dataclass(frozen=True)
class Quad:
    name: str
    type: str
    positions: Array  # arcsec, as complex numbers
    fluxes: Array

    @property
    def separation(self) -> float:
        return float(np.abs(self.positions - self.positions[:, None]).max())


@dataclass(frozen=True)
class Configurations:
    """The systems of one run. Images are along the last axis, brightest first."""

    lens: Array
    lens_type: Array
    log_flux_ratio: Array  # NaN for quads
    separation: Array
    positions: Array  # arcsec from the middle of the widest pair
    fluxes: Array  # in i, relative to the brightest


@cache
def quads() -> list[Quad]:
    with Path(__file__).with_name("quads.csv").open() as file:
        return [
            Quad(
                row["lens"],
                row["type"],
                np.array(
                    [complex(float(row[f"east{k}"]), float(row[f"north{k}"])) for k in "1234"]
                ),
                np.array([float(row[f"flux{k}"]) for k in "1234"]),
            )
            for row in csv.DictReader(file)
        ]


def find_quad(name: str) -> Quad | None:
    def digits(text: str) -> str:
        return re.sub(r"^\D+|[\s$]", "", text.replace("−", "-")).replace("0924+0129", "0924+0219")

    # Table 2 of the paper prints J0924+0219 as J0924+0129.
    return next((quad for quad in quads() if digits(quad.name) == digits(name)), None)


def canonical_name(lens: str) -> str:
    """`double`, `quad`, or the name of one quad."""
    if lens.lower() in ("double", "quad"):
        return lens.lower()
    if quad := find_quad(lens):
        return quad.name
    raise SqlsError(f"--lens is double, quad, or one of: {', '.join(q.name for q in quads())}")


@cache
def configurations(lens: str) -> Configurations:
    if lens == "double":
        log_ratio, separation = (a.ravel() for a in np.meshgrid(LOG_FLUX_RATIOS, SEPARATIONS))
        label = np.full(len(separation), "double")
        fluxes = np.column_stack([np.ones(len(separation)), 10**log_ratio])
        return Configurations(
            label, label, log_ratio, separation, np.outer(separation, [-0.5, 0.5]), fluxes
        )
    rows = []
    for quad in quads():
        if lens in ("quad", quad.name):
            distances = np.abs(quad.positions - quad.positions[:, None])
            ends = list(np.unravel_index(distances.argmax(), distances.shape))
            shape = (quad.positions - quad.positions[ends].mean()) / quad.separation
            rows += [(quad.name, quad.type, np.nan, s, s * shape, quad.fluxes) for s in SEPARATIONS]
    return Configurations(*map(np.array, zip(*rows, strict=True)))
