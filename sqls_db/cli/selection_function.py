"""Commands for the selection function: reddening, simulate, simulations."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from sqls_db.errors import SqlsError
from sqls_db.terminal import notice

if TYPE_CHECKING:
    from sqls_db.spectrum import Spectrum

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


def _spectrum(template: Path | None, law: str) -> "Spectrum":
    from loaders.simulated.spectra import read_template
    from sqls_db.spectrum import LAWS, Spectrum

    if law not in LAWS:
        raise SqlsError(f"--law is one of {', '.join(LAWS)}")
    return read_template(template) if template else Spectrum.built_in()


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
    from sqls_db import plots
    from sqls_db.results import color_planes, criteria
    from sqls_db.selection_function import reddening as tables

    if plot:
        plots.check_target(plot)
    spectrum = _spectrum(template, law)
    name = name or (f"{law}-{template.stem}" if template else law)
    with database(db, create=True) as connection:
        grid = redshift or tables.REDSHIFTS, lens_redshift or tables.LENS_REDSHIFTS
        tables.compute(connection, name, spectrum, law, *grid)
        table, limits = tables.table(connection, name), tables.limits(connection, name)
        paper = criteria.get(connection, criteria.PAPER)
        planes = color_planes.planes(connection, paper, paper)
    notice(f"Stored as model {name} in sqls.reddening")
    if output or text_format != "table":
        emit(table, text_format, output)
    else:
        print("The differential E(B-V) up to which each rule holds\n")
        emit(limits)
    if plot:
        from sqls_db.selection_function.reddening_plot import draw

        plots.save(draw(table.records(), planes), plot)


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
        str,
        typer.Option(
            metavar="NAME", help="Draw from the source sample under this set of thresholds."
        ),
    ] = "oguri2006",
    lens_galaxy: Annotated[
        bool, typer.Option("--lens-galaxy", help="Add the light of the lens galaxy to the images.")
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
    from sqls_db.results import queries
    from sqls_db.results.criteria import get as criteria_row
    from sqls_db.selection_function import storage

    spectrum = _spectrum(template, law)
    with database(db, create=True) as connection:
        release = release and queries.release_name(connection, release)
        settings = storage.Settings(lens, seed, spectrum, law, lens_galaxy, release, criteria)
        storage.simulate(
            connection, name, settings, runs, Workers(workers, scheduler), replace=replace
        )
        emit(queries.completeness_summary(connection, name, criteria_row(connection, criteria)))


@simulations_app.command("list")
def list_simulations(text_format: Format = "table", db: Db = None) -> None:
    """List the simulations, finished or not."""
    from sqls_db.results import queries

    with database(db) as connection:
        listed = queries.simulations(connection)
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
