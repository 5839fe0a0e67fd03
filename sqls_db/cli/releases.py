"""Commands that look after releases: releases list, use, rename, carry and drop."""

from typing import Annotated

import typer

from sqls_db.cli.common import Db, Format, Yes, app, asking, database, emit, show_funnel
from sqls_db.messages import announce

releases_app = typer.Typer(
    no_args_is_help=True,
    help="List, rename and drop releases, choose their criteria, or carry verdicts between them.",
)
app.add_typer(releases_app, name="releases")


@releases_app.command("list")
def list_releases(text_format: Format = "table", db: Db = None) -> None:
    """List the releases with their counts and criteria."""
    from sqls_db.search import user_query

    with database(db) as connection:
        emit(user_query.releases(connection), text_format)


@releases_app.command()
def use(
    release: Annotated[str, typer.Argument(help="Change the criteria of this release.")],
    criteria: Annotated[
        str, typer.Argument(help="Follow this set of thresholds; oguri2006 is the paper's.")
    ],
    db: Db = None,
) -> None:
    """Have every view, page and command of a release follow other criteria."""
    from sqls_db.use_cases.use_criteria import use_criteria

    with database(db) as connection:
        show_funnel(use_criteria(connection, release, criteria))


@releases_app.command()
def rename(
    old: Annotated[str, typer.Argument(help="Rename this release.")],
    new: Annotated[str, typer.Argument(help="Give the release this name.")],
    db: Db = None,
) -> None:
    """Give a release another name. Everything in it stays."""
    from sqls_db.server import releases

    with database(db) as connection:
        releases.rename(connection, old, new)


@releases_app.command()
def carry(
    old: Annotated[str, typer.Argument(help="Copy from this release.")],
    new: Annotated[str, typer.Argument(help="Copy to this release.")],
    db: Db = None,
) -> None:
    """Copy the verdicts and fits of OLD to the same positions in NEW."""
    from sqls_db.vetting.carry import carry as carry_records

    with database(db) as connection:
        done = carry_records(connection, old, new)
    announce([*done.changes, *done.warnings])


@releases_app.command()
def drop(
    name: Annotated[str, typer.Argument(help="Drop the release of this name.")],
    yes: Yes = False,
    db: Db = None,
) -> None:
    """Drop a release with its fits and verdicts, after asking."""
    from sqls_db.server import releases

    with database(db) as connection:
        releases.drop(connection, name, asking(yes))
