"""Commands that record and take back what is known of quasars: verdict and undo."""

from typing import Annotated

import typer

from sqls_db.cli.common import Db, Release, app, database
from sqls_db.errors import SqlsError


@app.command()
def verdict(
    name: Annotated[str, typer.Argument(help="The quasar's name, full or short.")],
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[VERDICT]",
            help="lens, not a lens, quasar pair, quasar + star, quasar + galaxy, single quasar "
            "or undecided.",
        ),
    ] = None,
    release: Release = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="A remark.")] = None,
    grade: Annotated[
        int | None, typer.Option(metavar="0-3", help="How promising it looks; 3 is best.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Where it was observed or published.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who gives it; default your user name.")
    ] = None,
    separation: Annotated[
        float | None, typer.Option(metavar="ARCSEC", help="The largest between a lens's images.")
    ] = None,
    flux_ratio: Annotated[
        float | None, typer.Option(metavar="F", help="The fainter image over the brighter, in i.")
    ] = None,
    lens_redshift: Annotated[
        float | None, typer.Option(metavar="Z", help="The redshift of the lens galaxy.")
    ] = None,
    n_images: Annotated[
        int | None, typer.Option(metavar="N", help="The number of the lens's images.")
    ] = None,
    retract: Annotated[
        bool, typer.Option("--retract", help="Take back the verdict; the one before counts again.")
    ] = False,
    db: Db = None,
) -> None:
    """Record or retract the verdict on one quasar."""
    from sqls_db.results import queries
    from sqls_db.vetting import verdicts

    measured = {
        "separation": separation,
        "flux_ratio": flux_ratio,
        "lens_redshift": lens_redshift,
        "n_images": n_images,
    }
    has_numbers = any(number is not None for number in (grade, *measured.values()))
    if retract and (words or note or reference or by or has_numbers):
        raise SqlsError("--retract takes only the quasar's name")
    with database(db) as connection:
        release = queries.release_name(connection, release)
        if retract:
            verdicts.retract(connection, release, name)
        else:
            said = " ".join(words or ())
            verdicts.give(
                connection,
                release,
                name,
                said,
                note=note,
                grade=grade,
                reference=reference,
                by=by,
                **measured,
            )


@app.command()
def undo(
    load: Annotated[
        int | None, typer.Argument(help="The number of the load; default the latest.")
    ] = None,
    release: Release = None,
    db: Db = None,
) -> None:
    """Take back the fits, verdicts and known lenses of one load."""
    from sqls_db.results import queries
    from sqls_db.vetting.undo import undo as undo_load

    with database(db) as connection:
        undo_load(connection, queries.release_name(connection, release), load)
