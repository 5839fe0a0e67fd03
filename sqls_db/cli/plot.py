"""`sqls plot`."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import CriteriaName, Db, app, database
from sqls_db.messages import warn


@app.command()
def plot(
    kind: Annotated[
        str | None,
        typer.Argument(
            help="Draw only this figure. A release has sky, redshift-magnitude, colors and "
            "separations. A simulation has completeness, bins, quads, magnification, extended and "
            "star-l."
        ),
    ] = None,
    release: Annotated[
        str | None, typer.Option(metavar="R", help="Draw the figures of this release.")
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--name",
            "--simulation",
            metavar="N",
            help="Draw this simulation; may be left out if there is only one.",
        ),
    ] = None,
    criteria: CriteriaName = None,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="Write to this folder, or to this .png, .pdf or .svg file.",
        ),
    ] = Path(),
    extension: Annotated[
        str, typer.Option("--format", help="Write the files in a folder as png, pdf or svg.")
    ] = "png",
    db: Db = None,
) -> None:
    """Draw the figures of a release, or the selection function of a simulation."""
    from sqls_db.use_cases.plot import plot as draw

    with database(db) as connection:
        drawn = draw(
            connection,
            kind,
            criteria,
            release=release,
            simulation=name,
            output=output,
            extension=extension,
        )
    for path in drawn.paths:
        print(path)
    warn(*drawn.warnings)
