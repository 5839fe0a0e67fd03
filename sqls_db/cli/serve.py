"""`sqls serve`."""

from typing import Annotated

import typer

from sqls_db.cli.common import Db, app, database
from sqls_db.errors import SqlsError, require_extra
from sqls_db.terminal import notice


@app.command()
def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Listen on this port; 0 takes a free one.")
    ] = 8000,
    host: Annotated[
        str,
        typer.Option(
            help="Listen on this address. The site has no login, so all who reach it can read."
        ),
    ] = "127.0.0.1",
    timeout: Annotated[
        float, typer.Option(min=0.001, max=3600, help="End any query after this many seconds.")
    ] = 30,
    vet: Annotated[
        bool, typer.Option("--vet", help="Record verdicts by key, with a token that is printed.")
    ] = False,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Record under this name where a browser gives none; by default your user name.",
        ),
    ] = None,
    blind: Annotated[
        bool,
        typer.Option(
            "--blind", help="Hide what others said of a quasar until one has judged it oneself."
        ),
    ] = False,
    tap: Annotated[
        bool, typer.Option("--tap", help="Answer ADQL queries from TOPCAT and pyvo, at /tap.")
    ] = False,
    upload_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HOST[:PORT]",
            help="Let TAP queries name uploads by an address on this host. May be repeated.",
        ),
    ] = None,
    db: Db = None,
) -> None:
    """Serve the site, the JSON API and the cone search; read-only without --vet."""
    if (by or blind) and not vet:
        raise SqlsError(f"{'--by' if by else '--blind'} goes with --vet")
    if blind and tap:
        raise SqlsError("--blind does not go with --tap, which shows everyone's verdicts")
    if upload_host and not tap:
        raise SqlsError("--upload-host goes with --tap")
    require_extra(
        "web",
        "fastapi",
        "psycopg_pool",
        "uvicorn",
        "jinja2",
        "matplotlib",
        "sqlglot",
        "python_multipart",
    )
    import ipaddress
    import socket

    import uvicorn

    from sqls_db.server import connection as link
    from sqls_db.server.pool import can_become_reader
    from sqls_db.vetting.on_the_site import check_rights
    from sqls_db.web import rendering
    from sqls_db.web.access import Vetting
    from sqls_db.web.app import create_app
    from sqls_db.web.tap.service import TapService

    # Another database may still lack the schema; the site then says what to do.
    with link.open_server(db) if link.chosen_url(db) else database(db) as connection:
        if vet:
            check_rights(connection)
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
    bound, port = listener.getsockname()[:2]
    if ipaddress.ip_address(bound).is_loopback:  # Strangers need not learn where the database is.
        rendering.name_database(db and link.chosen_url(db))
    names = (host.lower(), socket.gethostname().lower())
    vetting = Vetting(link.server_url(db), by, names, blind) if vet else None
    service = TapService(link.server_url(db), timeout, upload_host or ()) if tap else None
    site = create_app(link.server_url(db), timeout, vetting, service)
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    if vetting:
        notice(f"Serving on {address}/?token={vetting.token} (Ctrl-C stops it)")
        notice("Whoever has this address can record verdicts. Open it, then open a candidate")
    else:
        notice(f"Serving on {address}/ (Ctrl-C stops it)")
    if tap:
        notice(f"The TAP address for TOPCAT and pyvo is {address}/tap")
    uvicorn.Server(uvicorn.Config(site, log_level="warning")).run([listener])
