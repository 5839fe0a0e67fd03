"""`sqls statistics`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Criteria, Db, Release, Yes, app, asking, database, emit
from sqls_db.messages import warn
from sqls_db.terminal import notice


@app.command()
def statistics(
    release: Release = None,
    criteria: Criteria = "oguri2006",
    simulation: Annotated[
        str | None,
        typer.Option(
            metavar="S",
            help="Take the completeness from this simulation; by default it is taken as 1.",
        ),
    ] = None,
    omega_lambda: Annotated[
        float,
        typer.Option(
            metavar="X",
            help="Compute the expected numbers for a flat universe with this Omega_Lambda.",
        ),
    ] = 0.74,
    velocity_function: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="Give the lens galaxies this velocity function: choi or bernardi."
        ),
    ] = "choi",
    max_separation: Annotated[
        float | None,
        typer.Option(
            metavar="ARCSEC",
            help="Count lenses whose images are less than this many arcsec apart; by default 20.",
        ),
    ] = None,
    k_correction: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Read the i-band K-correction by redshift from this file, in place of the "
            "built-in one.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write each quasar's lensing probability to this file.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the counts and the likelihood in this file."),
    ] = None,
    drop: Annotated[
        int | None, typer.Option(metavar="RUN", help="Drop this stored run, and compute nothing.")
    ] = None,
    yes: Yes = False,
    db: Db = None,
) -> None:
    """Compare the expected and observed lenses, and fit a flat Omega_Lambda."""
    from loaders.simulated.k_corrections import read_k_correction
    from sqls_db import plots
    from sqls_db.results import export, queries
    from sqls_db.results.criteria import get as criteria_row
    from sqls_db.statistics import figure, report, storage
    from sqls_db.statistics.assumptions import Assumptions
    from sqls_db.statistics.run import compute

    if drop is not None:
        with database(db) as connection:
            return storage.drop(connection, drop, asking(yes))
    if output:
        export.file_format(output)
    if plot:
        plots.check_target(plot)
    k_table = read_k_correction(k_correction) if k_correction else None
    assumed = Assumptions(simulation, omega_lambda, velocity_function, max_separation, k_table)
    with database(db) as connection:
        with queries.one_snapshot(connection):
            release = queries.release_name(connection, release)
            run = compute(connection, release, criteria_row(connection, criteria), assumed)
        number = storage.store(connection, run)
    if output:
        emit(report.table(run, "probabilities"), output=output)
    if plot:
        plots.save(figure.draw(run), plot)
    if as_json:
        print(json.dumps({"run_id": number} | run.summary | run.tables, indent=1))
    else:
        report.write(run, sys.stdout)
    sys.stdout.flush()  # The notices come last, also where both go to one file.
    if as_json and not simulation:
        notice(f"Completeness is {run.summary['assumptions']['completeness']}")
    warn(*run.summary["warnings"])
    if number:
        notice(f"Stored as run {number} in sqls.statistics")
    return None
