"""The `sqls` command. Each command imports what it needs when it runs, so --help is instant."""

from __future__ import annotations

from importlib import import_module

from sqls_db.terminal import running_a_command

# Each registers its commands when imported, and --help lists them in this order.
_COMMAND_MODULES = (
    "analyst",
    "demo",
    "loading",
    "fit",
    "vetting",
    "grades",
    "serve",
    "dashboard",
    "targets",
    "plot",
    "statistics",
    "server",
    "selection_function",
    "releases",
    "criteria",
    "surveys",
)


def main() -> None:
    from sqls_db.cli.common import app, keep_summaries_whole

    for module in _COMMAND_MODULES:
        import_module(f"sqls_db.cli.{module}")
    keep_summaries_whole(app)
    with running_a_command():
        app(prog_name="sqls")
