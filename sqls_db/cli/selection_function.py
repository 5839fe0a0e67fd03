"""Commands for the selection function: reddening, simulate, simulations."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import (
    Db,
    Format,
    Output,
    Scheduler,
    WorkerCount,
    Yes,
    app,
    asking,
    database,
    emit,
)
from sqls_db.messages import warn

simulations_app = typer.Typer(no_args_is_help=True, help="List and drop stored simulations.")
app.add_typer(simulations_app, name="simulations")

Law = Annotated[
    str, typer.Option(help="Redden by this extinction law: ccm (Cardelli, R_V = 3.1) or smc.")
]
Template = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Read the quasar spectrum from this file, as rest Angstrom and f_lambda.",
    ),
]


@app.command()
def reddening(
    law: Law = "ccm",
    template: Template = None,
    name: Annotated[
        str | None,
        typer.Option(help="Store the table under this name; by default it is named after the law."),
    ] = None,
    redshift: Annotated[
        list[float] | None,
        typer.Option(min=0, max=6, help="Put the quasar at this redshift; may be repeated."),
    ] = None,
    lens_redshift: Annotated[
        list[float] | None,
        typer.Option(min=0, max=2, help="Put the lens at this redshift; may be repeated."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the table over the color cuts C1 and C2, in this file."
        ),
    ] = None,
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """Tabulate the color differences that dust in the lens makes."""
    from sqls_db.use_cases import selection_function

    with database(db, create=True) as connection:
        done = selection_function.reddening(
            connection,
            law=law,
            template=template,
            name=name,
            redshifts=redshift or (),
            lens_redshifts=lens_redshift or (),
            plot=plot,
        )
    if output or text_format != "table":
        emit(done.table, text_format, output)
    else:
        print("The differential E(B-V) up to which each rule holds\n")
        emit(done.limits)


@app.command()
def simulate(
    name: Annotated[str, typer.Option(metavar="N", help="Store the simulation under this name.")],
    lens: Annotated[
        str,
        typer.Option(
            help="Simulate this kind of lens: double, quad, or one quad such as PG1115+080."
        ),
    ] = "double",
    runs: Annotated[
        int,
        typer.Option(
            min=1,
            help="Make this many runs, each with its own field and quasar; the paper has 1000.",
        ),
    ] = 100,
    seed: Annotated[int, typer.Option(min=0, help="Start the random numbers from this seed.")] = 0,
    release: Annotated[
        str | None,
        typer.Option(
            metavar="R",
            help="Draw quasars and fields from this release, in place of built-in ones.",
        ),
    ] = None,
    criteria: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Draw from the source sample under this set of thresholds; by default the "
            "release's own, or the paper's.",
        ),
    ] = None,
    lens_galaxy: Annotated[
        bool, typer.Option("--lens-galaxy", help="Add the light of the lens galaxy to the images.")
    ] = False,
    s1: Annotated[
        bool,
        typer.Option(
            "--s1",
            help="Also fit two PSFs to what morphology selects, so that completeness includes S1.",
        ),
    ] = False,
    law: Law = "ccm",
    template: Template = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a stored simulation that has the same name.")
    ] = False,
    workers: WorkerCount = 1,
    scheduler: Scheduler = None,
    db: Db = None,
) -> None:
    """Draw lensed quasars, measure their pixels and store the completeness."""
    from sqls_db.parallel import Workers
    from sqls_db.use_cases import selection_function

    with database(db, create=True) as connection:
        summary = selection_function.simulate(
            connection,
            name,
            lens=lens,
            runs=runs,
            seed=seed,
            release=release,
            criteria=criteria,
            lens_galaxy=lens_galaxy,
            s1=s1,
            law=law,
            template=template,
            replace=replace,
            workers=Workers(workers, scheduler),
        )
    emit(summary)
    warn(*summary.warnings)


@simulations_app.command("list")
def list_simulations(text_format: Format = "table", db: Db = None) -> None:
    """List the simulations, finished or not."""
    from sqls_db.search import user_query

    with database(db) as connection:
        listed = user_query.simulations(connection)
    if text_format == "table":
        listed = listed.select([c.name for c in listed.columns if c.name != "settings"])
    emit(listed, text_format)


@simulations_app.command("drop")
def drop_simulation(
    name: Annotated[str, typer.Argument(help="Drop the simulation of this name.")],
    yes: Yes = False,
    db: Db = None,
) -> None:
    """Drop a simulation, after asking."""
    from sqls_db.selection_function import storage

    with database(db) as connection:
        storage.drop(connection, name, asking(yes))
