"""Commands that record and take back what is known of quasars: verdict and undo."""

from typing import Annotated

import typer

from sqls_db.cli.common import Db, Release, app, database
from sqls_db.errors import SqlsError
from sqls_db.messages import announce


@app.command()
def verdict(
    name: Annotated[str, typer.Argument(help="Record for the quasar of this name, full or short.")],
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[VERDICT]",
            help="Record this verdict: lens, not a lens, quasar pair, quasar + star, "
            "quasar + galaxy, single quasar or undecided.",
        ),
    ] = None,
    release: Release = None,
    note: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Record this remark on the quasar.")
    ] = None,
    grade: Annotated[
        int | None,
        typer.Option(metavar="0-3", help="Record how promising the candidate looks; 3 is best."),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Record where the quasar was observed or published."),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Record this name as the author; by default your user name."
        ),
    ] = None,
    separation: Annotated[
        float | None,
        typer.Option(
            metavar="ARCSEC", help="Record the largest separation between the images of a lens."
        ),
    ] = None,
    flux_ratio: Annotated[
        float | None,
        typer.Option(
            metavar="F",
            help="Record the flux of the fainter image over the brighter, in the i band.",
        ),
    ] = None,
    lens_redshift: Annotated[
        float | None, typer.Option(metavar="Z", help="Record the redshift of the lens galaxy.")
    ] = None,
    n_images: Annotated[
        int | None, typer.Option(metavar="N", help="Record the number of images of a lens.")
    ] = None,
    pair: Annotated[
        str | None,
        typer.Option(metavar="binary|projected", help="Record which kind of quasar pair it is."),
    ] = None,
    companion_redshift: Annotated[
        float | None,
        typer.Option(metavar="Z", help="Record the redshift of the other quasar of a pair."),
    ] = None,
    retract: Annotated[
        bool,
        typer.Option(
            "--retract",
            help="Take back the last entry, or with --by that person's; the one before counts again.",
        ),
    ] = False,
    db: Db = None,
) -> None:
    """Record or retract the verdict on one quasar."""
    from sqls_db.vetting import verdicts

    measured = {
        "separation": separation,
        "flux_ratio": flux_ratio,
        "lens_redshift": lens_redshift,
        "n_images": n_images,
        "companion_redshift": companion_redshift,
    }
    has_numbers = any(number is not None for number in (grade, *measured.values()))
    if retract and (words or note or reference or pair or has_numbers):
        raise SqlsError("--retract takes only the quasar's name, and --by")
    with database(db) as connection:
        if retract:
            done = verdicts.retract(connection, release, name, by)
        else:
            done = verdicts.give(
                connection,
                release,
                name,
                " ".join(words or ()),
                note=note,
                grade=grade,
                reference=reference,
                by=by,
                pair=pair,
                **measured,
            )
    announce([done.description, *done.warnings])


@app.command()
def undo(
    load: Annotated[
        int | None,
        typer.Argument(help="Take back the load with this number; by default the latest."),
    ] = None,
    release: Release = None,
    db: Db = None,
) -> None:
    """Take back the fits, verdicts and known lenses of one load."""
    from sqls_db.vetting.undo import undo as undo_load

    with database(db) as connection:
        announce(undo_load(connection, release, load).changes)
