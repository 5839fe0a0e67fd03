"""What a run assumes: the choices of its user, and the sample and completeness that SQL gives."""

from __future__ import annotations

import hashlib
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.imaging.psf import Array
from sqls_db.search import Search, stored_criteria
from sqls_db.search.simulation import Simulation, simulate_command
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.statistics.model.completeness import Completeness
from sqls_db.statistics.model.galaxies import VELOCITY_FUNCTIONS, VelocityFunction
from sqls_db.statistics.model.probability import StatisticalSample
from sqls_db.statistics.model.quasars import OGURI_MARSHALL, KCorrection, built_in_k_correction

OMEGA_LAMBDA = 1 - OGURI_MARSHALL.omega_m  # the default
_WIDEST = 600  # arcsec, as for the separation of a known lens


@dataclass(frozen=True)
class Assumptions:
    simulation: str | None = None
    omega_lambda: float = OMEGA_LAMBDA
    velocity_function: str = "choi"
    separation_max: float | None = None  # None: that of sqls.sample_limits()
    k_table: KCorrection | None = None
    even_completeness: float = 1  # without a simulation

    def __post_init__(self) -> None:
        if not 0 <= self.omega_lambda <= 1:
            raise SqlsError(f"a flat Omega_Lambda is from 0 to 1, not {self.omega_lambda:g}")
        if self.velocity_function not in VELOCITY_FUNCTIONS:
            raise SqlsError(f"the velocity function is one of {', '.join(VELOCITY_FUNCTIONS)}")

    @property
    def galaxies(self) -> VelocityFunction:
        return VELOCITY_FUNCTIONS[self.velocity_function]

    @property
    def k_correction(self) -> KCorrection:
        return self.k_table or built_in_k_correction()

    def described(self, sample: StatisticalSample, criteria: Criteria) -> dict[str, Any]:
        k, quasars = self.k_correction, OGURI_MARSHALL
        k_values = np.round([k.redshift, k.magnitudes], 4)
        return {
            "omega_lambda": self.omega_lambda,
            "completeness": (
                f"that of simulation {self.simulation}, before S1"
                if self.simulation
                else f"taken as {self.even_completeness:g}, since no simulation was given"
            ),
            "separation_min": sample.separation_min,
            "separation_max": sample.separation_max,
            "flux_ratio_min": sample.flux_ratio_min,
            "lenses": "singular isothermal spheres",
            "velocity_function": self.galaxies.reference,
            "velocity_parameters": {
                key: number for key, number in asdict(self.galaxies).items() if key != "reference"
            },
            "luminosity_function": quasars.reference,
            "luminosity_slopes": {"bright": quasars.bright_slope, "faint": quasars.faint_slope},
            "mu_bar": "the fit of Oguri et al. 2006",
            "k_correction": k.source,
            "k_correction_checksum": hashlib.sha256(k_values.tobytes()).hexdigest()[:16],
            "thresholds": criteria.thresholds(),
        }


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


def sample_of(
    connection: Connection, assumed: Assumptions, table: Completeness | None
) -> StatisticalSample:
    """`table` is the completeness of the assumed simulation, if there is one."""

    def mu_bar(separations: Array) -> Array:
        query = named_query("statistics/mu_bar")
        return np.array(value(connection, query, [separations.tolist()]))

    def even(separations: Array, flux_ratios: Array) -> Array:
        return np.full((len(separations), len(flux_ratios)), assumed.even_completeness)

    completeness = table if table and assumed.simulation else even
    return StatisticalSample(
        **limits(connection, assumed), mu_bar=mu_bar, completeness=completeness
    )


def simulated_completeness(search: Search, assumed: Assumptions) -> Completeness | None:
    if (name := assumed.simulation) is None:
        return None
    connection, criteria = search.connection, search.criteria
    simulation = Simulation.open(connection, name, criteria)
    if beyond := simulation.not_simulated():
        remedy = "store these thresholds under a name, and simulate with those criteria"
        if criteria.name in stored_criteria.names(connection):
            remedy = f"make one for these criteria: {simulate_command(connection, criteria.name)}"
        raise SqlsError(
            f"the criteria {criteria.name} admit quasars that were not simulated in {name}: "
            f"{beyond}. Do without a simulation, or {remedy}"
        )
    grid = [list(row.values()) for row in simulation.rows(named_query("statistics/completeness"))]
    if not grid:
        raise SqlsError(
            f"simulation {name} has no doubles within the criteria {criteria.name}, "
            "and the model's lenses are all doubles"
        )
    table, needed = Completeness(*np.array(grid, float).T), limits(connection, assumed)
    if not table.covers(needed["separation_min"], needed["flux_ratio_min"]):
        raise SqlsError(
            f"part of the statistical sample is not simulated in {name}: it needs flux ratios from "
            f"{needed['flux_ratio_min']:.3f} to 1, each with separations from "
            f"{needed['separation_min']:g} arcsec"
        )
    return table
