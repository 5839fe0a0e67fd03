"""`sqls serve`."""

from typing import Annotated

import typer

from sqls_db.cli.common import Db, app, database
from sqls_db.errors import SqlsError, notice, require_extra


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    host: Annotated[
        str, typer.Option(help="The site has no login, so think before you open it.")
    ] = "127.0.0.1",
    timeout: Annotated[
        float, typer.Option(min=0.001, max=3600, help="Seconds for one query.")
    ] = 30,
    db: Db = None,
) -> None:
    """Serve the read-only site, the JSON API and the cone search."""
    require_extra("web", "fastapi", "uvicorn", "jinja2", "matplotlib")
    import socket

    import uvicorn

    from sqls_db.server import connection as link
    from sqls_db.web.app import create_app
    from sqls_db.web.pool import can_become_reader

    # Another database may still lack the schema; the site then says what to do.
    with link.open_server(db) if link.chosen_url(db) else database(db) as connection:
        if not can_become_reader(connection):
            notice(
                "This login is not a member of sqls_reader, so only read-only mode protects the data"
            )
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise SqlsError(
            f"cannot listen on {host} port {port} ({error.strerror}); try --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    site = create_app(link.server_url(db), timeout)
    shown = f"[{host}]" if ":" in host else host
    notice(f"Serving on http://{shown}:{listener.getsockname()[1]}/ (Ctrl-C stops it)")
    uvicorn.Server(uvicorn.Config(site, log_level="warning")).run([listener])
