"""The completeness that a run takes from simulations, and its error."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.imaging.psf import Array
from sqls_db.search import Search, stored_criteria
from sqls_db.search.simulation import Simulation, simulate_command
from sqls_db.server.connection import Connection, Row, value
from sqls_db.statistics.assumptions import Assumptions, limits
from sqls_db.statistics.model.completeness import Completeness
from sqls_db.statistics.model.sample import StatisticalSample


@dataclass(frozen=True)
class Simulated:
    """Without a simulation of doubles or of quads, their completeness is 1."""

    doubles: Simulation | None
    quads: Simulation | None
    table: Completeness | None  # of the doubles

    @classmethod
    def open(cls, search: Search, assumed: Assumptions) -> Simulated:
        """An imported simulation may have both kinds, and then serves for both."""
        doubles, quads = (
            None if name is None else _covering(search, name)
            for name in (assumed.simulation, assumed.quad_simulation)
        )
        if assumed.has_quads and doubles and not quads and doubles.curve("quad"):
            quads = doubles
        needed = limits(search.connection, assumed)
        if quads:
            _check_quads(quads, needed)
        return cls(doubles, quads, _table_of_doubles(doubles, needed) if doubles else None)

    def sample(self, connection: Connection, assumed: Assumptions) -> StatisticalSample:
        """A variation may leave out the simulations, or scale the completeness."""
        is_simulated, factor = (
            bool(assumed.simulation or assumed.quad_simulation),
            assumed.completeness_factor,
        )

        def of_doubles(separations: Array, flux_ratios: Array) -> Array:
            if self.table and is_simulated:
                return factor * self.table(separations, flux_ratios)
            return np.full((len(separations), len(flux_ratios)), factor)

        def of_quads(separations: Array) -> Array:
            if self.quads and is_simulated:
                return np.asarray(factor * np.interp(separations, *_curve(self.quads, "quad")))
            return np.full(len(separations), factor)

        return StatisticalSample(
            **limits(connection, assumed),
            mu_bar=partial(_mu_bar, connection),
            completeness=of_doubles,
            quad_completeness=of_quads,
        )

    def error(self, separations: Array, expected: Array) -> float | None:
        """That of the expected number, from the doubles and quads that are expected at each separation.

        The two errors are added, since simulations with one seed have the same quasars and fields.
        """
        errors = [
            _error(simulation, kind, separations, numbers)
            for simulation, kind, numbers in zip(
                (self.doubles, self.quads), ("double", "quad"), expected, strict=True
            )
            if simulation
        ]
        return sum(filter(None, errors), 0.0) if errors and None not in errors else None

    def described(self, assumed: Assumptions) -> Row:
        found = {"completeness": _in_words(self.doubles)}
        if assumed.has_quads:
            found["quad_completeness"] = _in_words(self.quads)
        return found | ({"quad_simulation": self.quads.name} if self.quads else {})

    def warnings(self, assumed: Assumptions) -> list[str]:
        found = [each.too_small() for each in (self.doubles, self.quads) if each]
        if assumed.has_quads and bool(self.doubles) != bool(self.quads):
            lacking = "quads" if self.doubles else "doubles"
            found.append(
                f"No simulation of {lacking} was given, so their completeness is taken as 1."
            )
        return list(dict.fromkeys(filter(None, found)))


def _in_words(simulation: Simulation | None) -> str:
    if simulation is None:
        return "taken as 1, since no simulation was given"
    return f"that of simulation {simulation.name}, {'after' if simulation.has_s1 else 'before'} S1"


def _mu_bar(connection: Connection, separations: Array) -> Array:
    return np.array(value(connection, named_query("statistics/mu_bar"), [separations.tolist()]))


def _curve(simulation: Simulation, kind: str, column: str = "total") -> tuple[Array, Array]:
    separations, values = (
        np.array([row[key] for row in simulation.curve(kind)], float)
        for key in ("separation", column)
    )
    return separations, values


def _error(simulation: Simulation, kind: str, separations: Array, expected: Array) -> float | None:
    simulated, completeness = _curve(simulation, kind)
    existing = expected / np.interp(separations, simulated, completeness).clip(1e-9)
    # The lenses, found or not, whose completeness is interpolated from each simulated separation.
    lenses = np.array(
        [existing @ np.interp(separations, simulated, one) for one in np.eye(len(simulated))]
    )
    if not lenses.any():
        return 0
    if simulation.has_systems:
        (found,) = simulation.rows(
            named_query("statistics/completeness_error"),
            lens_type=kind,
            separations=simulated.tolist(),
            weights=lenses.tolist(),
        )
        return None if found["error"] is None else float(found["error"] * lenses.sum())
    error = float(lenses @ _curve(simulation, kind, "total_err")[1])
    return error if np.isfinite(error) else None


def _covering(search: Search, name: str) -> Simulation:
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
    return simulation


def _table_of_doubles(simulation: Simulation, needed: Row) -> Completeness:
    grid = [list(row.values()) for row in simulation.rows(named_query("statistics/completeness"))]
    if not grid:
        raise SqlsError(
            f"simulation {simulation.name} has no doubles within the criteria {simulation.criteria.name}. "
            "Quads need the model ellipsoid, where their simulation is given apart"
        )
    table = Completeness(*np.array(grid, float).T)
    if not table.covers(needed["separation_min"], needed["flux_ratio_min"]):
        raise SqlsError(
            f"part of the statistical sample is not simulated in {simulation.name}: it needs flux ratios from "
            f"{needed['flux_ratio_min']:.3f} to 1, each with separations from "
            f"{needed['separation_min']:g} arcsec"
        )
    return table


def _check_quads(simulation: Simulation, needed: Row) -> None:
    if not any(
        row["separation"] <= needed["separation_min"] + 1e-6 for row in simulation.curve("quad")
    ):
        raise SqlsError(
            f"simulation {simulation.name} has no quads with separations from {needed['separation_min']:g} "
            f"arcsec within the criteria {simulation.criteria.name}"
        )
