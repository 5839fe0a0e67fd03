"""`sqls plot`."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import CriteriaName, Db, Descending, app, database
from sqls_db.messages import warn


@app.command()
def plot(
    kind: Annotated[
        str | None,
        typer.Argument(
            help="Draw only this figure. A release has sky, redshift-magnitude, colors, separations, "
            "recovery and mosaic. A simulation has completeness, bins, quads, mean, magnification, "
            "extended and star-l."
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
    title: Annotated[
        bool, typer.Option("--title", help="Name the release and its criteria above a figure.")
    ] = False,
    top: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Put this many candidates in the mosaic; by default 24."
        ),
    ] = None,
    verdict: Annotated[
        str | None,
        typer.Option(metavar="V", help="Put those with this verdict in the mosaic, such as lens."),
    ] = None,
    sort: Annotated[
        str, typer.Option(metavar="COLUMN", help="Choose and order them by this column.")
    ] = "rank",
    descending: Descending = False,
    db: Db = None,
) -> None:
    """Draw the figures of a release, or the selection function of a simulation."""
    from sqls_db.use_cases.plot import figure_options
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
            options=figure_options(
                title=title, top=top, sort=sort, descending=descending, verdict=verdict
            ),
        )
    for path in drawn.paths:
        print(path)
    warn(*drawn.warnings)
