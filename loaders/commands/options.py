"""The command-line options that every loader shares."""

from __future__ import annotations

import argparse
import codecs
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sqls_db.errors import SqlsError

if TYPE_CHECKING:
    from loaders.tables.reader import Options


def add_reading_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    parser.add_argument(
        "--db",
        metavar="URL",
        help="use this database; by default SQLS_DATABASE_URL, else the private cluster",
    )
    group = parser.add_argument_group("reading")
    add = group.add_argument
    add(
        "--dry-run",
        action="store_true",
        help="show how each column would be read and what would be kept; load nothing",
    )
    add(
        "--map",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="read their column as ours, or none with OURS=-; may be repeated",
    )
    add(
        "--unit",
        action="append",
        default=[],
        metavar="OURS=UNIT",
        help="give the unit of a column that declares none or a wrong one; may be repeated",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="read text files that are not Unicode in this encoding; by default cp1252",
    )
    add(
        "--skip-bad-rows", action="store_true", help="load the good rows; list the others in a file"
    )
    add(
        "--rejects",
        type=Path,
        metavar="FILE",
        help="list the skipped rows in this file; by default NAME-rejects.csv",
    )
    return group


def reading_options(arguments: argparse.Namespace) -> Options:
    return checked_options(
        maps=arguments.map,
        units=arguments.unit,
        encoding=arguments.encoding,
        convert_extinction=getattr(arguments, "convert_extinction", None),
        dereddened=getattr(arguments, "dereddened", False),
        skip_bad_rows=arguments.skip_bad_rows,
        keep=getattr(arguments, "keep", ()),
    )


def checked_options(
    *,
    maps: Sequence[str],
    units: Sequence[str],
    encoding: str | None,
    convert_extinction: str | None = None,
    dereddened: bool = False,
    skip_bad_rows: bool,
    keep: Sequence[str] = (),
) -> Options:
    """The keys of --map and --unit depend on the survey, so Options.check_keys checks those later."""
    from loaders.tables.column_names import parse_overrides
    from loaders.tables.reader import Options

    try:
        if encoding:
            b"".decode(codecs.lookup(encoding).name)
    except LookupError:
        raise SqlsError(f"--encoding {encoding}: unknown; try cp1250 or latin-1") from None
    if convert_extinction not in (None, "detected", "all"):
        raise SqlsError("--convert-extinction is 'detected' or 'all'")
    kept = tuple(
        dict.fromkeys(name.strip() for given in keep for name in given.split(",") if name.strip())
    )
    return Options(
        parse_overrides(maps),
        encoding,
        convert_extinction,
        skip_bad_rows,
        parse_overrides(units, "--unit"),
        dereddened,
        keep=kept,
    )


def check_pixel_scale(arcsec: float | None) -> None:
    if arcsec is not None and not 0.001 <= arcsec <= 10:
        raise SqlsError("--pixel-scale is from 0.001 to 10 arcsec")
