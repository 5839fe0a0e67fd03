"""The `sqls` command. Each command imports what it needs when it runs, so --help is instant."""

from __future__ import annotations

from sqls_db.errors import user_errors


def main() -> None:
    from sqls_db.cli import analyst, demo, fit, serve, server, simulate  # noqa: F401 (they register their commands)
    from sqls_db.cli.common import app

    with user_errors():
        app(prog_name="sqls")
