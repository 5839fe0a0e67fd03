"""Commands that bring data in: fetch and load."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import CriteriaName, Db, WorkerCount, app, database, show_funnel
from sqls_db.errors import SqlsError, require_extra
from sqls_db.terminal import notice


@app.command()
def fetch(
    catalog: Annotated[
        str | None,
        typer.Argument(
            help="Fetch these quasars: milliquas, desi-dr1, or SDSS's dr3, dr5, dr7, dr12, dr14 or dr16. "
            "Leave it out to complete a release that is loaded."
        ),
    ] = None,
    release: Annotated[
        str | None,
        typer.Option(
            metavar="R", help="Load into this release; by default it is named after the catalog."
        ),
    ] = None,
    survey: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Search the objects of sdss, legacy or gaia, or as a .toml file describes them; by default "
            "those of the release, or sdss.",
        ),
    ] = None,
    region: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="RA DEC DEGREES", help="Search only the quasars in this circle."),
    ] = None,
    no_images: Annotated[
        bool,
        typer.Option(
            "--no-images",
            help="Get no images. Candidates by morphology then wait for their two-PSF fits.",
        ),
    ] = False,
    no_gaia: Annotated[
        bool, typer.Option("--no-gaia", help="Get no Gaia sources; stars are then not flagged.")
    ] = False,
    folder: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Keep downloads in this folder; by default SQLS_HOME/downloads."
        ),
    ] = None,
    criteria: CriteriaName = None,
    radius: Annotated[
        float | None,
        typer.Option(
            min=3,
            max=120,
            metavar="ARCSEC",
            help="Get neighbors within this many arcsec; by default 30 in SDSS, and elsewhere the search radius.",
        ),
    ] = None,
    everywhere: Annotated[
        bool,
        typer.Option("--everywhere", help="Also ask around quasars that your own files cover."),
    ] = False,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Load the good rows; list the others in a file.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say how much would be downloaded.")
    ] = False,
    workers: WorkerCount = 1,
    db: Db = None,
) -> None:
    """Download quasars, neighbors, images and Gaia sources, and search them."""
    require_extra("fetch", "requests")
    from loaders.archives import costs
    from loaders.commands import fetch as fetching

    with database(db, create=True) as connection:
        request = fetching.make_request(
            connection,
            catalog,
            release,
            criteria,
            region=region,
            no_images=no_images,
            no_gaia=no_gaia,
            folder=folder,
            radius=radius,
            everywhere=everywhere,
            skip_bad_rows=skip_bad_rows,
            workers=workers,
            survey=survey,
        )
        if dry_run:
            notice(costs.summary(fetching.estimate(connection, request)))
            return
        done = fetching.fetch(connection, request)
    show_funnel(done.funnel)
    for step in done.next_steps:
        notice(step)
    if done.errors:
        raise SqlsError("\n".join(done.errors))


@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
def load(
    context: typer.Context, arguments: Annotated[list[str] | None, typer.Argument()] = None
) -> None:
    """Load your own catalogs, fits, verdicts, known lenses, or Gaia or FIRST rows."""
    from loaders import ingest

    ingest.main(arguments or [], "sqls load", db=context.find_root().params["db"])
