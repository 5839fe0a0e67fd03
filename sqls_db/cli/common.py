"""The application object, and the options and output that commands share."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sqls_db.errors import SqlsError, notice
from sqls_db.version import __version__

if TYPE_CHECKING:
    from sqls_db.results import Result
    from sqls_db.server.connection import Connection

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

Db = Annotated[
    str | None,
    typer.Option(
        "--db", metavar="URL", help="Database; default SQLS_DATABASE_URL, else the private cluster."
    ),
]
Release = Annotated[
    str | None, typer.Option(metavar="R", help="Release; may be left out if there is only one.")
]
Criteria = Annotated[str, typer.Option(metavar="NAME", help="Criteria row.")]
Format = Annotated[
    str, typer.Option("--format", help="For standard output: table, csv, json or ecsv.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write .csv .ecsv .fits .vot .parquet."),
]
WorkerCount = Annotated[int, typer.Option("--workers", metavar="N", help="Local processes.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.")]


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
    """Lensed quasar candidates by the method of the SDSS Quasar Lens Search.

    Start with `sqls demo`. Load your own files with `python -m loaders.ingest`.
    """
    if db:
        os.environ["SQLS_DATABASE_URL"] = db


def database(url: str | None, *, create: bool = False) -> "Connection":
    from sqls_db.server.schema import open_database

    return open_database(url, create=create)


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
