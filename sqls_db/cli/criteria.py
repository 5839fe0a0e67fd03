"""Commands for sets of thresholds: criteria list, show, add and drop."""

from typing import Annotated

import typer

from sqls_db.cli.common import Db, Format, Yes, app, asking, database, emit
from sqls_db.errors import SqlsError
from sqls_db.terminal import notice

criteria_app = typer.Typer(
    no_args_is_help=True, help="List, show, add and drop sets of thresholds."
)
app.add_typer(criteria_app, name="criteria")


@criteria_app.command("list")
def list_criteria(text_format: Format = "table", db: Db = None) -> None:
    """List the sets of thresholds, each with how it differs from the paper."""
    from sqls_db.search import stored_criteria

    with database(db) as connection:
        emit(stored_criteria.listed(connection), text_format)


@criteria_app.command("show")
def show_criteria(
    name: Annotated[str, typer.Argument(help="Show the set of this name.")] = "oguri2006",
    text_format: Format = "table",
    db: Db = None,
) -> None:
    """Show every threshold of one set."""
    from sqls_db.search import stored_criteria

    with database(db) as connection:
        emit(stored_criteria.described(connection, name), text_format)


@criteria_app.command("add")
def add_criteria(
    name: Annotated[str, typer.Argument(help="Store the new set under this name.")],
    changes: Annotated[
        list[str],
        typer.Argument(metavar="KEY=VALUE...", help="Change these thresholds, as in i_max=20."),
    ],
    base: Annotated[
        str, typer.Option(metavar="NAME", help="Take the other thresholds from this set.")
    ] = "oguri2006",
    db: Db = None,
) -> None:
    """Add a set of thresholds.

    `sqls criteria show` lists the keys.
    """
    from sqls_db.search import stored_criteria

    for change in changes:
        if "=" not in change:
            raise SqlsError(f"'{change}' is not of the form KEY=VALUE")
    with database(db, create=True) as connection:
        stored_criteria.add(
            connection, name, dict(change.split("=", 1) for change in changes), base
        )
    notice(f"Added criteria {name}")


@criteria_app.command("drop")
def drop_criteria(
    name: Annotated[str, typer.Argument(help="Drop the set of this name.")],
    yes: Yes = False,
    db: Db = None,
) -> None:
    """Drop a set of thresholds, after asking."""
    from sqls_db.search import stored_criteria

    with database(db) as connection:
        stored_criteria.drop(connection, name, asking(yes))
