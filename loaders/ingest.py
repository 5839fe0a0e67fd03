"""Load a release: python -m loaders.ingest --release R --quasars F --objects F --fields F"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from loaders.commands.options import add_reading_options, check_pixel_scale, reading_options
from sqls_db.errors import SqlsError
from sqls_db.terminal import notice, running_a_command

if TYPE_CHECKING:
    from loaders.commands.release import LoadRequest

KINDS = {
    "quasars": "load these quasar catalogs",
    "objects": "load these PhotoObj rows, of the quasars and their neighbors",
    "fields": "load these imaging fields, for their seeing (PSF_WIDTH)",
    "s1": "load these two-PSF fits: tables, GALFIT output, or a manifest of GALFIT output",
    "followup": "load these verdicts from follow-up",
    "known-lenses": "load these known lenses, to see in sqls.recovery which are found",
    "gaia": "load these Gaia sources, to flag the stars among the candidates",
}
_EXTINCTION_SOURCES = {
    "extinction_catalog": "from the catalog",
    "extinction_m_i": "derived from M_i",
    "extinction_object": "from the own object",
    "extinction_none": "unknown (i stands uncorrected)",
}


def _parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=command,
        description="Load files into a release, all or nothing, and print its funnel. Each F is a "
        "file, a folder or a glob pattern. The parts of a release may come in separate calls.",
    )
    parser.add_argument(
        "--release", metavar="R", help="load into the release of this name, such as dr3"
    )
    for kind, text in KINDS.items():
        parser.add_argument(f"--{kind}", nargs="+", action="extend", metavar="F", help=text)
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


def main(argv: Sequence[str] | None = None, command: str = "python -m loaders.ingest") -> None:
    parser = _parser(command)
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
    if arguments.radius is not None and not (
        arguments.near_quasars and 20.1 <= arguments.radius <= 3600
    ):
        parser.error("--radius goes with --near-quasars, and is from 20.1 to 3600 arcsec")
    try:
        check_pixel_scale(arguments.pixel_scale)
    except SqlsError as error:
        parser.error(str(error))
    with running_a_command():
        (_dry_run if arguments.dry_run else _ingest)(arguments, files)


def _request(arguments: argparse.Namespace, files: dict[str, list[str]]) -> LoadRequest:
    from loaders.commands.release import LoadRequest, mode_of
    from sqls_db.parallel import Workers

    return LoadRequest(
        arguments.release or "",
        files,
        mode_of(replace=arguments.replace, update=arguments.update, fill=arguments.fill),
        reading_options(arguments, list(files)),
        arguments.rejects,
        arguments.near_quasars,
        arguments.radius,
        Workers(arguments.workers, arguments.scheduler),
        arguments.pixel_scale,
    )


def _dry_run(arguments: argparse.Namespace, files: dict[str, list[str]]) -> None:
    from loaders.commands import dry_run

    dry_run.of_release(arguments.db, _request(arguments, files))


def _ingest(arguments: argparse.Namespace, files: dict[str, list[str]]) -> None:
    from loaders.commands.release import load
    from sqls_db.results import coverage, criteria, export, queries
    from sqls_db.server.schema import open_database

    request = _request(arguments, files)
    with open_database(arguments.db, create=True) as connection:
        load(connection, request)
        counts = dict(
            connection.execute(
                "SELECT step, count FROM sqls_data.counts WHERE release = %s AND count > 0",
                [queries.release_id(connection, request.release)],
            ).fetchall()
        )
        used = [
            f"{text} for {counts[k]:,}" for k, text in _EXTINCTION_SOURCES.items() if k in counts
        ]
        if used and files.keys() & {"quasars", "objects"}:
            notice(f"Extinction A_i of the quasars: {'; '.join(used)}")
        funnel = queries.funnel(connection, request.release, labels=True)
        export.write_aligned(funnel, sys.stdout)
        paper = criteria.get(connection, criteria.PAPER)
        covered = coverage.of_release(connection, request.release, paper)
        covered.announce()
        is_waiting = any(step == "s1_pending" and count for step, count, _ in funnel.rows)
        command = coverage.fetch_command(connection, request.release, paper)
        if "objects" in files and is_waiting and command and not covered.command:
            notice(f"To get the frames for S1 and fit them, run: {command}")


if __name__ == "__main__":
    main()
