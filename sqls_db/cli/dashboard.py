"""`sqls dashboard`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Db, app, database
from sqls_db.terminal import notice


@app.command()
def dashboard(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Write to this ZIP file.")
    ] = Path("sqls-dashboard.zip"),
    db: Db = None,
) -> None:
    """Write the dashboard that Apache Superset imports.

    Superset will connect as this command does, so give --db with a login that can only read.
    """
    from sqls_db.results import superset

    with database(db) as connection:
        login = superset.write_dashboard(connection, db, output)
    notice(f"Wrote {output}, which holds {login}. To import it, run:")
    notice(f"  superset import-dashboards --path {shlex.quote(str(output))} --username admin")
