"""`sqls dashboard`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Db, app, database
from sqls_db.errors import SqlsError
from sqls_db.terminal import notice

_AS_READER = "-c role=sqls_reader -c statement_timeout=30s -c jit=off"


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
    from psycopg.conninfo import make_conninfo

    from sqls_db.results import superset
    from sqls_db.server import connection as link

    if output.suffix.lower() != ".zip":
        raise SqlsError(f"{output}: Superset imports a ZIP file, so the name must end in .zip")
    with database(db) as connection:
        url = link.chosen_url(db) or make_conninfo(link.server_url(db), options=_AS_READER)
        superset.write_dashboard(connection, superset.address_for_superset(url), output)
        login = connection.info.user
    secret = " and its password" if "password" in link.parameters(url) else ""
    notice(f"Wrote {output}, which holds the login {login}{secret}. To import it, run:")
    notice(f"  superset import-dashboards --path {shlex.quote(str(output))} --username admin")
