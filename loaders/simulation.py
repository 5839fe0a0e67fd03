"""Load a simulation made elsewhere: python -m loaders.simulation --name N F..."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from loaders.commands.options import add_reading_options, reading_options
from sqls_db.messages import warn
from sqls_db.terminal import running_a_command, show_line


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m loaders.simulation",
        description="Load simulated systems with their measured PHOTO parameters, one to a row, or "
        "a ready completeness table in the layout of the paper's Table 1 or 3.",
    )
    parser.add_argument(
        "files", nargs="+", metavar="F", help="load these files, folders or glob patterns"
    )
    parser.add_argument("--name", metavar="N", help="store the simulation under this name")
    parser.add_argument(
        "--replace", action="store_true", help="replace a stored simulation that has the same name"
    )
    add_reading_options(parser)
    arguments = parser.parse_args(argv)
    if arguments.name is None and not arguments.dry_run:
        parser.error("the following arguments are required: --name")
    with running_a_command():
        _run(arguments)


def _run(arguments: argparse.Namespace) -> None:
    from loaders.commands import dry_run
    from loaders.commands.load_simulation import load_simulation
    from sqls_db.results import export
    from sqls_db.server.schema import open_database

    options = reading_options(arguments)
    options.check_keys(["simulation"])
    if arguments.dry_run:
        tried = dry_run.of_simulation(arguments.db, arguments.files, options, show=show_line)
        warn(*tried.warnings)
        return
    with open_database(arguments.db, create=True) as connection:
        summary = load_simulation(
            connection,
            arguments.name,
            arguments.files,
            options,
            rejects=arguments.rejects,
            replace=arguments.replace,
        )
    if summary.rows:
        export.write_aligned(summary, sys.stdout)
    warn(*summary.warnings)


if __name__ == "__main__":
    main()
