"""The application object, and the options and output that commands share."""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sqls_db.errors import SqlsError, printable
from sqls_db.messages import announce
from sqls_db.terminal import notice
from sqls_db.version import __version__

if TYPE_CHECKING:
    from sqls_db.results import Result
    from sqls_db.search import Search
    from sqls_db.search.funnel import Funnel
    from sqls_db.server.connection import Connection
    from sqls_db.server.dropping import Confirm

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _or_the_one_before_the_command(context: typer.Context, url: str | None) -> str | None:
    """--db may also come first, as in `sqls --db URL status`."""
    return url or context.find_root().params.get("db")


Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        callback=_or_the_one_before_the_command,
        metavar="URL",
        help="Use this database; by default SQLS_DATABASE_URL, else the private cluster.",
    ),
]
Release = Annotated[
    str | None,
    typer.Option(
        metavar="R",
        help="Use this release, a loaded catalog. It may be left out if there is only one.",
    ),
]
CriteriaName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Select by this set of thresholds; by default the release's own. `sqls criteria list` "
        "shows them.",
    ),
]
Format = Annotated[
    str, typer.Option("--format", help="Print the rows as table, csv, json or ecsv.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write to this file: .csv, .ecsv, .fits, .vot, .parquet, .json, AASTeX .tex or "
        "AAS .mrt.",
    ),
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Go ahead without asking.")]
Sort = Annotated[
    str,
    typer.Option(
        metavar="COLUMN", help="Sort by this column, such as rank, mean_grade or one that was kept."
    ),
]
Top = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Take only the first N: the best by rank, unless --sort is given."
    ),
]
Descending = Annotated[bool, typer.Option("--descending", help="Put the highest first.")]
WorkerCount = Annotated[
    int,
    typer.Option("--workers", metavar="N", help="Share the work among this many local processes."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."
    ),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sqls {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    db: Db = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find lensed quasar candidates by the method of the SDSS Quasar Lens Search.

    Start with `sqls demo`, then `sqls fetch dr3`. Load your own files with `sqls load`.
    """


def keep_summaries_whole(group: typer.Typer) -> None:
    """In a list of commands, click would cut each summary off at the end of its line."""
    for command in group.registered_commands:
        command.short_help = (inspect.getdoc(command.callback) or "").partition("\n\n")[0]
    for inner in group.registered_groups:
        if commands := inner.typer_instance:
            commands.info.short_help = commands.info.help
            keep_summaries_whole(commands)


def database(url: str | None, *, create: bool = False) -> "Connection":
    from sqls_db.server.schema import open_database

    return open_database(url, create=create)


@contextmanager
def searching(url: str | None, release: str | None, criteria: str | None) -> "Iterator[Search]":
    from sqls_db.search import reading

    with database(url) as connection, reading(connection, release, criteria) as search:
        yield search


def ask(question: str) -> None:
    """Raise unless the answer is yes."""
    print(printable(f"{question} [y/N] "), end="", file=sys.stderr, flush=True)
    try:
        answer = sys.stdin.readline() if sys.stdin else ""
    except OSError:
        answer = ""
    if not (answer and sys.stdin.isatty()):
        print(file=sys.stderr)
    if answer.strip().lower() not in ("y", "yes"):
        raise SqlsError("nothing was changed. Answer y, or give --yes")


def asking(yes: bool) -> "Confirm":
    """The question before a drop."""

    def confirm(what: str) -> None:
        if not yes:
            ask(f"This drops {what}. It cannot be undone. Go on?")

    return confirm


def name_criteria(result: "Result") -> None:
    """A printed table has no header to cite its criteria in."""
    from sqls_db.criteria import PAPER

    if (name := result.meta["criteria"]) != PAPER:
        notice(f"Criteria: {name}")


def show_funnel(funnel: "Funnel") -> None:
    emit(funnel.labelled())
    announce(funnel.remarks)


def emit(result: "Result", text_format: str = "table", output: Path | None = None) -> None:
    from sqls_db.results import export

    if output:
        export.save(result, output)
        notice(f"Wrote {len(result.rows):,} rows to {output}")
    elif text_format in export.TEXT_FORMATS:
        export.TEXT_FORMATS[text_format](result, sys.stdout)
    else:
        raise SqlsError(
            f"--format is one of {', '.join(export.TEXT_FORMATS)}. For other formats use -o FILE"
        )
