"""Commands that look after the database: init, status, url, psql, stop, backup, restore."""

import os
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Db, app, database, emit
from sqls_db.errors import SqlsError
from sqls_db.terminal import notice


@app.command()
def init(
    index: Annotated[
        str | None,
        typer.Option(
            help="Use this sky index, q3c or gist; by default Q3C wherever the server has it."
        ),
    ] = None,
    db: Db = None,
) -> None:
    """Create the schema, or upgrade it."""
    from sqls_db.server import schema

    if index not in (None, *schema.SKY_INDEXES):
        raise SqlsError(f"--index is one of {', '.join(schema.SKY_INDEXES)}")
    schema.install(db, index)
    status(db)


@app.command()
def status(db: Db = None) -> None:
    """Show the server, the sky index in use and the releases."""
    from sqls_db.search import user_query
    from sqls_db.server.status import status as read_status

    with database(db) as connection:
        for label, text in vars(read_status(connection, db)).items():
            print(f"{label.replace('_', ' '):<11}{text}")
        releases = user_query.releases(connection)
    print()
    if releases.rows:
        emit(releases)
    else:
        print("No release is loaded. Try `sqls demo`, `sqls fetch dr3` or `sqls load -h`.")


@app.command()
def url(db: Db = None) -> None:
    """Print the database's URL, without any password. Starts the private cluster."""
    from sqls_db.server import connection

    if connection.chosen_url(db) is None:
        database(db).close()
    print(connection.without_password(connection.server_url(db)))


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def psql(context: typer.Context, db: Db = None) -> None:
    """Open psql on the database. Further arguments go to psql."""
    from sqls_db.server import clients
    from sqls_db.server import connection as link

    with database(db) as connection:
        program = clients.for_server(connection, "psql")
    address = link.server_url(db)
    arguments = [str(program), "--dbname", link.without_password(address), *context.args]
    os.execve(program, arguments, link.client_environment(address))


@app.command()
def stop() -> None:
    """Stop the private cluster. Its data stays, and the next command starts it again."""
    from sqls_db.server.cluster import Cluster

    notice(
        "Stopped the private cluster" if Cluster().stop() else "The private cluster is not running"
    )


@app.command()
def backup(
    file: Annotated[Path | None, typer.Argument(help="Write the backup to this file.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", hidden=True)] = None,
    db: Db = None,
) -> None:
    """Save the whole database to one file, in pg_dump's custom format."""
    from sqls_db.server import backup as backups

    if (target := file or output) is None:
        raise SqlsError("name the file to write: sqls backup FILE")
    backups.backup(db, target)
    notice(f"Wrote {target}")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="Read this file from `sqls backup`.")], db: Db = None
) -> None:
    """Restore a backup into a database that holds no data."""
    from sqls_db.server import backup as backups

    backups.restore(db, file)
    status(db)
