"""`sqls targets`."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import (
    CriteriaName,
    Db,
    Descending,
    Format,
    Output,
    Release,
    Top,
    app,
    database,
    emit,
    name_criteria,
    searching,
)
from sqls_db.messages import warn


@app.command()
def targets(
    site: Annotated[
        str,
        typer.Option(
            metavar="NAME|LON,LAT,HEIGHT",
            help="Observe from this site: a name such as keck, or degrees east, degrees north "
            "and metres.",
        ),
    ],
    night: Annotated[
        str,
        typer.Option(
            metavar="DATE",
            help="Observe in the night that begins on this local date, as in 2027-03-14.",
        ),
    ],
    release: Release = None,
    criteria: CriteriaName = None,
    max_airmass: Annotated[
        float,
        typer.Option(metavar="X", help="Count a target as up while its airmass is below this."),
    ] = 2,
    twilight: Annotated[
        float,
        typer.Option(
            metavar="DEGREES",
            help="Count the sky as dark while the Sun is this many degrees below the horizon.",
        ),
    ] = 18,
    min_hours: Annotated[
        float,
        typer.Option(
            min=0, metavar="H", help="Leave out targets that are up for fewer hours than this."
        ),
    ] = 0,
    min_grade: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=3,
            metavar="0-3",
            help="Leave out targets whose last grade is lower than this, or that have none.",
        ),
    ] = None,
    min_mean_grade: Annotated[
        float | None,
        typer.Option(
            metavar="0-3",
            help="Leave out targets whose graders' mean is lower than this, or that have none.",
        ),
    ] = None,
    include_known: Annotated[
        bool,
        typer.Option(
            "--include-known", help="Also list candidates that match a loaded known lens."
        ),
    ] = False,
    no_stars: Annotated[
        bool, typer.Option("--no-stars", help="Leave out what Gaia flags as a likely star.")
    ] = False,
    charts: Annotated[
        Path | None,
        typer.Option(metavar="FILE.pdf", help="Draw a finder chart of each target in this file."),
    ] = None,
    starlist: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write the targets and their offset stars to this file, in Keck's format.",
        ),
    ] = None,
    fetch: Annotated[
        bool,
        typer.Option(
            "--fetch",
            help="First download Gaia's stars and a picture of 3 arcmin around each target.",
        ),
    ] = False,
    folder: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Keep downloads in this folder; by default SQLS_HOME/downloads."
        ),
    ] = None,
    slit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]PAIR",
            help="Lay the slit along this pair where there are several: fit, companion, or for one target "
            "the pair's number. It may be repeated.",
        ),
    ] = None,
    sort: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="Sort by this column, such as rank or a kept one, and not by best time.",
        ),
    ] = None,
    descending: Descending = False,
    top: Top = None,
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """List the candidates to observe from a site on a night."""
    from sqls_db.observing.targets import ObservingLimits
    from sqls_db.results import export, journal
    from sqls_db.use_cases.targets import ObservingRun, fetch_fields
    from sqls_db.use_cases.targets import targets as list_targets

    if output:
        export.file_format(output)
    limits = ObservingLimits(
        max_airmass,
        min_hours,
        min_grade,
        no_stars,
        min_mean_grade,
        include_known,
        sort,
        descending,
        top,
    )
    run = ObservingRun(site, night, twilight, limits, slit or (), charts, starlist, folder)
    if fetch:
        with database(db) as connection:
            fetch_fields(connection, release, criteria, None, run)
    with searching(db, release, criteria) as search:
        result = list_targets(search, run)
    name_criteria(result)
    warn(*result.warnings)  # Before the table, since a reader such as head may end the command.
    is_for_terminal = text_format == "table" and not output
    emit(journal.rounded(result.as_printed()) if is_for_terminal else result, text_format, output)
