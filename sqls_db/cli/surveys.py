"""Commands for the descriptions of surveys: surveys list and show."""

from typing import Annotated

import typer

from sqls_db.cli.common import Db, Format, app, database, emit

surveys_app = typer.Typer(
    no_args_is_help=True, help="List the surveys, and show their descriptions."
)
app.add_typer(surveys_app, name="surveys")


@surveys_app.command("list")
def list_surveys(text_format: Format = "table", db: Db = None) -> None:
    """List the surveys that come with sqls, and those that releases were loaded with."""
    from sqls_db.search import survey_list

    with database(db, create=True) as connection:
        emit(survey_list.listed(connection), text_format)


@surveys_app.command("show")
def show_survey(
    name: Annotated[str, typer.Argument(help="Show this survey, or that of this release.")],
    db: Db = None,
) -> None:
    """Print a description, which can be edited and given to `sqls load --survey`."""
    from sqls_db import surveys
    from sqls_db.search import survey_list

    if not (survey := surveys.shipped().get(name.lower())):  # Those need no database.
        with database(db) as connection:
            survey = survey_list.named(connection, name)
    print(survey.text.rstrip())
