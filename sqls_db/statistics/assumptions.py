"""What a run assumes: the choices of its user, and the limits of the sample."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError, check_range
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.statistics.model.ellipsoids import SHEAR_SCATTER, Ellipsoids
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS, VelocityFunction
from sqls_db.statistics.model.quasars import (
    OGURI_MARSHALL,
    KCorrection,
    LuminosityFunction,
    built_in_k_correction,
)
from sqls_db.statistics.model.sample import StatisticalSample
from sqls_db.statistics.model.spheres import Spheres

OMEGA_LAMBDA = 1 - OGURI_MARSHALL.omega_m  # the default
MODELS = ("sphere", "ellipsoid")
_WIDEST = 600  # arcsec, as for the separation of a known lens
_LARGEST_ELLIPTICITY, _LARGEST_SHEAR = 0.6, 0.2
# What may be changed in the luminosity function, and within which limits.
_LUMINOSITY = {
    "bright_slope": (-5, -2),
    "high_z_slope": (-5, -2),
    "faint_slope": (-2, 0),
    "break_shift": (-5, 5),
}


@dataclass(frozen=True)
class Assumptions:
    simulation: str | None = None
    omega_lambda: float = OMEGA_LAMBDA
    velocity_function: str = "choi"
    separation_max: float | None = None  # None: that of sqls.sample_limits()
    model: str = "sphere"
    ellipticity: float | None = None  # None: the usual one
    shear: float | None = None
    quad_simulation: str | None = None
    luminosity_function: Mapping[str, float] = field(default_factory=dict)  # its changes
    k_table: KCorrection | None = None
    completeness_factor: float = 1

    def __post_init__(self) -> None:
        if not 0 <= self.omega_lambda <= 1:
            raise SqlsError(f"a flat Omega_Lambda is from 0 to 1, not {self.omega_lambda:g}")
        if self.velocity_function not in VELOCITY_FUNCTIONS:
            raise SqlsError(f"the velocity function is one of {', '.join(VELOCITY_FUNCTIONS)}")
        if self.model not in MODELS:
            raise SqlsError(f"the model is one of {', '.join(MODELS)}")
        if (
            not self.has_quads
            and (self.ellipticity, self.shear, self.quad_simulation) != (None,) * 3
        ):
            raise SqlsError(
                "an ellipticity, a shear and a simulation of quads need the model ellipsoid"
            )
        check_range("the ellipticity", self.ellipticity or 0, 0, _LARGEST_ELLIPTICITY)
        check_range("the shear", self.shear or 0, 0, _LARGEST_SHEAR)
        for key, number in self.luminosity_function.items():
            if key not in _LUMINOSITY:
                raise SqlsError(
                    f"the luminosity function has no '{key}'; it has: {', '.join(_LUMINOSITY)}"
                )
            check_range(key, number, *_LUMINOSITY[key])

    @property
    def has_quads(self) -> bool:
        return self.model == "ellipsoid"

    @property
    def galaxies(self) -> VelocityFunction:
        return VELOCITY_FUNCTIONS[self.velocity_function]

    @property
    def shapes(self) -> Spheres | Ellipsoids:
        given = {"ellipticity": self.ellipticity, "shear": self.shear}
        changed = {key: number for key, number in given.items() if number is not None}
        return Ellipsoids(**changed) if self.has_quads else Spheres()

    @property
    def quasars(self) -> LuminosityFunction:
        changes: dict[str, Any] = dict(self.luminosity_function)
        return replace(OGURI_MARSHALL, **changes)

    @property
    def k_correction(self) -> KCorrection:
        return self.k_table or built_in_k_correction()

    def described(self, sample: StatisticalSample, criteria: Criteria) -> dict[str, Any]:
        k, quasars = self.k_correction, self.quasars
        k_values = np.round([k.redshift, k.magnitudes], 4)
        return {
            "omega_lambda": self.omega_lambda,
            "separation_min": sample.separation_min,
            "separation_max": sample.separation_max,
            "flux_ratio_min": sample.flux_ratio_min,
            "model": self.model,
            **_of_shapes(self.shapes),
            "velocity_function": self.galaxies.reference,
            "velocity_parameters": {
                key: number for key, number in asdict(self.galaxies).items() if key != "reference"
            },
            "luminosity_function": quasars.reference
            + (", changed" if quasars != OGURI_MARSHALL else ""),
            "luminosity_slopes": {
                "bright": quasars.bright_slope,
                "faint": quasars.faint_slope,
                "bright_above_z_3": quasars.high_z_slope,
            },
            "break_shift": quasars.break_shift,
            "mu_bar": "the fit of Oguri et al. 2006",
            "k_correction": k.source,
            "k_correction_checksum": hashlib.sha256(k_values.tobytes()).hexdigest()[:16],
            "thresholds": criteria.thresholds(),
        }


def _of_shapes(shapes: Spheres | Ellipsoids) -> dict[str, Any]:
    if isinstance(shapes, Spheres):
        return {"lenses": "singular isothermal spheres"}
    words = (
        f"singular isothermal ellipsoids of ellipticity {shapes.ellipticity:g} +- {shapes.ellipticity_scatter:.2g} "
        f"with external shear {shapes.shear:g} +- {SHEAR_SCATTER:g} dex"
    )
    return {"lenses": words, **asdict(shapes)}


def luminosity_changes(texts: Iterable[str]) -> dict[str, float]:
    """From texts such as "bright_slope=-3, faint_slope=-1.5"."""
    changes = {}
    for text in texts:
        for change in re.sub(r"\s*=\s*", "=", text).replace(",", " ").split():
            key, _, number = change.replace("−", "-").partition("=")
            try:
                changes[key] = float(number)
            except ValueError:
                raise SqlsError(
                    f"change the luminosity function as in bright_slope=-3, not '{change}'. "
                    f"It has: {', '.join(_LUMINOSITY)}"
                ) from None
    return changes


def limits(connection: Connection, assumed: Assumptions) -> Row:
    """The limits of the statistical sample, with the largest separation that was asked for."""
    (found,) = rows(connection, "SELECT * FROM sqls.sample_limits()")
    if assumed.separation_max is None:
        return found
    if not found["separation_min"] < assumed.separation_max <= _WIDEST:
        raise SqlsError(
            f"the largest separation is above {found['separation_min']:g} and at most {_WIDEST} "
            f"arcsec, not {assumed.separation_max:g}"
        )
    return found | {"separation_max": float(assumed.separation_max)}
