"""`sqls statistics`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import CriteriaName, Db, Release, Yes, app, asking, database, emit
from sqls_db.messages import warn
from sqls_db.terminal import notice


@app.command()
def statistics(
    release: Release = None,
    criteria: CriteriaName = None,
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
    model: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="Model the lenses as sphere, or as ellipsoid, which has shear and makes quads.",
        ),
    ] = "sphere",
    quad_simulation: Annotated[
        str | None,
        typer.Option(
            metavar="S", help="Take the completeness of the ellipsoids' quads from this simulation."
        ),
    ] = None,
    ellipticity: Annotated[
        float | None,
        typer.Option(
            metavar="E", help="Give the ellipsoids this typical ellipticity; by default 0.3."
        ),
    ] = None,
    shear: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="Give the ellipsoids this median external shear; by default 0.05."
        ),
    ] = None,
    luminosity_function: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="Change the quasars' bright_slope, high_z_slope, faint_slope or break_shift; may be repeated.",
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
    from sqls_db.results import export
    from sqls_db.statistics import report, storage
    from sqls_db.statistics.assumptions import Assumptions, luminosity_changes
    from sqls_db.use_cases.statistics import statistics as run_statistics

    if drop is not None:
        with database(db) as connection:
            storage.drop(connection, drop, asking(yes))
        return
    if output:
        export.file_format(output)
    assumed = Assumptions(
        simulation,
        omega_lambda,
        velocity_function,
        max_separation,
        model,
        ellipticity,
        shear,
        quad_simulation,
        luminosity_changes(luminosity_function or ()),
    )
    with database(db) as connection:
        done = run_statistics(
            connection, release, criteria, assumed=assumed, k_correction=k_correction, plot=plot
        )
    if output:
        emit(report.table(done.run, "probabilities"), output=output)
    if as_json:
        print(json.dumps(done.as_dict(), indent=1))
    else:
        print(report.as_text(done.run), end="")
    if as_json and not simulation:
        notice(f"Completeness is {done.run.summary['assumptions']['completeness']}")
    warn(*done.warnings)
    if done.run_id:
        notice(f"Stored as run {done.run_id} in sqls.statistics")
