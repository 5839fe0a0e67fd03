"""Simulating lenses, and tabulating the reddening by a lens galaxy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from loaders.simulated.spectra import read_template
from sqls_db import plots
from sqls_db.criteria import PAPER, Criteria
from sqls_db.errors import SqlsError, check_range
from sqls_db.figures import color_planes
from sqls_db.messages import collecting_warnings, log
from sqls_db.parallel import Workers
from sqls_db.results import Result
from sqls_db.search import Search, stored_criteria
from sqls_db.search.simulation import Simulation, require_sdss_criteria
from sqls_db.selection_function import reddening as reddening_tables
from sqls_db.selection_function import reddening_plot, storage
from sqls_db.server.connection import Connection
from sqls_db.spectrum import LAWS, LENS_REDSHIFTS, REDSHIFTS, Spectrum


@dataclass(frozen=True)
class Reddening:
    table: Result  # the rows of sqls.reddening
    limits: Result  # the E(B-V) up to which C1 and C2 hold


def simulate(
    connection: Connection,
    name: str,
    *,
    lens: str,
    runs: int,
    seed: int,
    release: str | None = None,
    criteria: str | None = None,
    lens_galaxy: bool = False,
    s1: bool = False,
    law: str = "ccm",
    template: Path | None = None,
    replace: bool = False,
    workers: Workers,
) -> Result:
    """Returns the completeness by separation. The criteria are by default those of the release or,
    without one, the paper's."""
    check_range("--runs", runs, 1, math.inf)
    check_range("--seed", seed, 0, math.inf)
    if not isinstance(criteria, str | None):
        raise SqlsError("a simulation cites stored criteria. Add them first, and give their name")
    spectrum = _spectrum(template, law)
    if release:
        Search.open(connection, release).require_sdss("simulations")
        criteria = Search.open(connection, release, criteria).criteria.name
    require_sdss_criteria(used := stored_criteria.resolve(connection, criteria))
    if s1 and used.s1_bands != "u i":
        raise SqlsError(f"--s1 fits u and i, which are not S1's bands in the criteria {used.name}")
    settings = storage.Settings(
        lens, seed, spectrum, law, lens_galaxy, release or None, criteria or PAPER, s1
    )
    with collecting_warnings() as warnings:
        storage.simulate(connection, name, settings, runs, workers, replace=replace)
        simulation = Simulation.open(connection, name, criteria)
        summary = simulation.summary()
    told = simulation.warnings() if warnings else ()  # Both tell of cuts that are not covered.
    return summary.with_warnings([*warnings, *summary.warnings[len(told) :]])


def reddening(
    connection: Connection,
    *,
    law: str,
    template: Path | None,
    name: str | None,
    redshifts: Sequence[float],
    lens_redshifts: Sequence[float],
    plot: Path | None,
) -> Reddening:
    """Without redshifts, the paper's grid is used."""
    for redshift in redshifts:
        check_range("--redshift", redshift, 0, 6)
    for redshift in lens_redshifts:
        check_range("--lens-redshift", redshift, 0, 2)
    if plot:
        plots.check_target(plot)
    spectrum = _spectrum(template, law)
    name = name or (f"{law}-{template.stem}" if template else law)
    redshifts = redshifts or REDSHIFTS
    lens_redshifts = lens_redshifts or LENS_REDSHIFTS
    reddening_tables.compute(connection, name, spectrum, law, redshifts, lens_redshifts)
    log.info(f"Stored as model {name} in sqls.reddening")
    table = reddening_tables.table(connection, name)
    if plot:
        planes = color_planes.planes(connection, Criteria())
        plots.save(reddening_plot.draw(table.records(), planes), plot)
    return Reddening(table, reddening_tables.limits(connection, name))


def _spectrum(template: Path | None, law: str) -> Spectrum:
    if law not in LAWS:
        raise SqlsError(f"--law is one of {', '.join(LAWS)}")
    return read_template(template) if template else Spectrum.built_in()
