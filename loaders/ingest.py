"""Load a release: python -m loaders.ingest --release R --quasars F --objects F --fields F"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from loaders.commands.options import add_reading_options, check_pixel_scale, reading_options
from loaders.kinds import KINDS
from sqls_db.errors import SqlsError
from sqls_db.messages import announce, warn
from sqls_db.terminal import running_a_command, show_line

if TYPE_CHECKING:
    from loaders.commands.release import LoadRequest


def _parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=command,
        description="Load files into a release, all or nothing, and print its funnel. Each F is a "
        "file, a folder or a glob pattern. The parts of a release may come in separate calls.",
    )
    parser.add_argument(
        "--release", metavar="R", help="load into the release of this name, such as dr3"
    )
    parser.add_argument(
        "--survey",
        metavar="NAME",
        help="read the objects as those of sdss, legacy, panstarrs or gaia, or as a .toml file "
        "describes them; a release keeps the survey of its first load, by default sdss",
    )
    for name, kind in KINDS.items():
        parser.add_argument(f"--{name}", nargs="+", action="extend", metavar="F", help=kind.help)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--replace",
        action="store_true",
        help="put these files in place of all loaded ones of their kind; fits and verdicts stay",
    )
    mode.add_argument(
        "--update",
        action="store_true",
        help="correct the loaded quasars, objects or fields that these files repeat; others stay",
    )
    mode.add_argument(
        "--fill",
        action="store_true",
        help="add only the quasars, objects, fields and values that the release lacks; loaded ones stay",
    )
    reading = add_reading_options(parser)
    reading.add_argument(
        "--keep",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="also store these columns of the quasar and object files, to query, sort and export",
    )
    reading.add_argument(
        "--pixel-scale",
        type=float,
        metavar="ARCSEC",
        help="take a pixel of GALFIT's images to be this wide; by default as its output "
        "says, else 0.396",
    )
    reading.add_argument(
        "--convert-extinction",
        nargs="?",
        const="detected",
        choices=("detected", "all"),
        help="convert Schlafly-Finkbeiner extinction to the paper's SFD scale",
    )
    reading.add_argument(
        "--dereddened",
        action="store_true",
        help="take the quasar catalog's magnitudes as already corrected for extinction",
    )
    add = parser.add_argument_group("sweeping many object files").add_argument
    add("--near-quasars", action="store_true", help="keep only objects near the release's quasars")
    add(
        "--radius",
        type=float,
        metavar="ARCSEC",
        help="let --near-quasars keep objects this far out; by default the largest search radius",
    )
    add("--workers", type=int, default=1, metavar="N", help="read on N local processes")
    add("--scheduler", metavar="ADDRESS", help="read on the Dask cluster at this address")
    return parser


def main(
    argv: Sequence[str] | None = None,
    command: str = "python -m loaders.ingest",
    db: str | None = None,
) -> None:
    """`db` is the default of --db."""
    parser = _parser(command)
    parser.set_defaults(db=db)
    arguments = parser.parse_args(argv)
    files = {k: given for k in KINDS if (given := getattr(arguments, k.replace("-", "_")))}
    if not files:
        parser.error(f"give at least one of --{', --'.join(KINDS)}")
    if arguments.release is None and not arguments.dry_run:
        parser.error("the following arguments are required: --release")
    if arguments.dereddened and "quasars" not in files:
        parser.error("--dereddened needs --quasars")
    if arguments.near_quasars and "objects" not in files:
        parser.error("--near-quasars needs --objects")
    if arguments.radius is not None and not arguments.near_quasars:
        parser.error("--radius goes with --near-quasars")
    if arguments.keep and not files.keys() & {"quasars", "objects"}:
        parser.error("--keep needs --quasars or --objects")
    try:
        check_pixel_scale(arguments.pixel_scale)
    except SqlsError as error:
        parser.error(str(error))
    with running_a_command():
        (_dry_run if arguments.dry_run else _ingest)(arguments, files)


def _request(arguments: argparse.Namespace, files: dict[str, list[str]]) -> LoadRequest:
    from loaders.commands.release import LoadRequest, mode_of
    from sqls_db import surveys
    from sqls_db.parallel import Workers

    return LoadRequest(
        arguments.release or "",
        files,
        mode_of(replace=arguments.replace, update=arguments.update, fill=arguments.fill),
        reading_options(arguments),
        arguments.rejects,
        arguments.near_quasars,
        arguments.radius,
        Workers(arguments.workers, arguments.scheduler),
        arguments.pixel_scale,
        survey=None if arguments.survey is None else surveys.chosen(arguments.survey),
    )


def _dry_run(arguments: argparse.Namespace, files: dict[str, list[str]]) -> None:
    from loaders.commands import dry_run

    warn(*dry_run.of_release(arguments.db, _request(arguments, files), show=show_line).warnings)


def _ingest(arguments: argparse.Namespace, files: dict[str, list[str]]) -> None:
    from loaders.commands.load import load_release
    from sqls_db.results import export
    from sqls_db.server.schema import open_database

    request = _request(arguments, files)
    with open_database(arguments.db, create=True) as connection:
        done = load_release(connection, request)
    export.write_aligned(done.funnel.labelled(), sys.stdout)
    announce([*done.funnel.remarks, *done.next_steps])


if __name__ == "__main__":
    main()
