"""Commands that bring data in: fetch and load."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Criteria, Db, WorkerCount, app, database, emit
from sqls_db.errors import SqlsError, counted, require_extra
from sqls_db.terminal import notice


@app.command()
def fetch(
    catalog: Annotated[
        str | None,
        typer.Argument(
            help="Fetch this quasar catalog: dr3, dr5, dr7, dr12, dr14 or dr16. Leave it out to "
            "complete a release that is loaded."
        ),
    ] = None,
    release: Annotated[
        str | None,
        typer.Option(
            metavar="R", help="Load into this release; by default it is named after the catalog."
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
    criteria: Criteria = "oguri2006",
    radius: Annotated[
        float | None,
        typer.Option(
            min=20.1,
            max=120,
            metavar="ARCSEC",
            help="Get neighbors within this many arcsec; by default 30.",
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
    import shlex

    from loaders.archives import catalogs, costs
    from loaders.archives.folder import Folder
    from loaders.commands.fetch import Fetch
    from loaders.commands.fetch_request import FetchRequest, Region
    from sqls_db.files import home
    from sqls_db.parallel import Workers
    from sqls_db.results import coverage, queries
    from sqls_db.results.criteria import get as criteria_row

    chosen = catalogs.named(catalog) if catalog else None
    circle, pool = Region(*region or ()), Workers(workers)
    downloads = Folder((folder or home() / "downloads").expanduser().absolute())
    with database(db, create=True) as connection:
        if chosen is None:
            release = queries.release_name(connection, release)
        elif release is None:
            release = chosen.name
        c = criteria_row(connection, criteria)
        request = FetchRequest(
            release,
            downloads,
            c,
            chosen,
            circle,
            radius,
            everywhere,
            not no_images,
            skip_bad_rows,
            pool,
            not no_gaia,
        )
        if dry_run:
            notice(costs.summary(Fetch(connection, request).expected_costs()))
            return
        with downloads.in_use():
            job = Fetch(connection, request)
            notice(costs.summary(job.expected_costs()))
            notice(f"Downloads are kept in {downloads.root}")
            errors = job.run()
        funnel = queries.funnel(connection, release, c, labels=True)
        emit(funnel)
        coverage.of_release(connection, release, c).announce()
    options = f"--release {shlex.quote(release)}"
    if c["name"] != "oguri2006":
        options += f" --criteria {shlex.quote(criteria)}"
    counts = {step: count for step, count, _ in funnel.rows}
    if no_images and counts["s1_pending"]:
        waiting = counted(counts["s1_pending"], "candidate")
        notice(f"To get the frames of the {waiting} waiting for S1, run: sqls fetch {options}")
    if errors:
        raise SqlsError("\n".join(dict.fromkeys(errors)))
    if counts["candidates"]:
        notice(f"To see the candidates, run `sqls candidates {options}` or `sqls serve`")


@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
def load(arguments: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Load your own catalogs, fits, verdicts, known lenses or Gaia rows."""
    from loaders import ingest

    ingest.main(arguments or [], "sqls load")
