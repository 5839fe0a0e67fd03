"""`sqls targets`."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Criteria, Db, Format, Output, Release, app, database, emit
from sqls_db.errors import counted
from sqls_db.terminal import notice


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
    criteria: Criteria = "oguri2006",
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
            help="Leave out targets with a lower grade than this, or none.",
        ),
    ] = None,
    no_stars: Annotated[
        bool, typer.Option("--no-stars", help="Leave out what Gaia flags as a likely star.")
    ] = False,
    charts: Annotated[
        Path | None,
        typer.Option(metavar="FILE.pdf", help="Draw a finder chart of each target in this file."),
    ] = None,
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """List the candidates to observe from a site on a night."""
    from sqls_db.observing import charts as finder_charts
    from sqls_db.observing.night import Night, evening_named
    from sqls_db.observing.sites import site_named
    from sqls_db.observing.targets import ObservingLimits, plan
    from sqls_db.results import export, journal, queries
    from sqls_db.results.criteria import get as criteria_row

    if output:
        export.file_format(output)
    if charts:
        finder_charts.check_target(charts)
    limits = ObservingLimits(max_airmass, min_hours, min_grade, no_stars)
    dark = Night(site_named(site), evening_named(night), twilight)
    with database(db) as connection, queries.one_snapshot(connection):
        release, c = queries.release_name(connection, release), criteria_row(connection, criteria)
        planned = plan(connection, release, c, dark, limits)
        result = planned.to_result()
        if output:
            emit(result, output=output)
        if charts:
            finder_charts.write(connection, planned, charts)
            notice(f"Wrote {counted(len(planned.targets), 'chart')} to {charts}")
    if not output:  # Last, since a reader such as head may end the command.
        emit(
            journal.rounded(result.as_printed()) if text_format == "table" else result, text_format
        )
