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
        "--db", metavar="URL", help="database; default SQLS_DATABASE_URL, else the private cluster"
    )
    group = parser.add_argument_group("reading")
    add = group.add_argument
    add("--dry-run", action="store_true", help="show how each column would be read; load nothing")
    add(
        "--map",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="read their column as ours; may be repeated",
    )
    add("--encoding", metavar="NAME", help="of text files that are not Unicode; default cp1252")
    add(
        "--skip-bad-rows", action="store_true", help="load the good rows; list the others in a file"
    )
    add("--rejects", type=Path, metavar="FILE", help="that file; default NAME-rejects.csv")
    return group


def reading_options(arguments: argparse.Namespace, kinds: Sequence[str]) -> Options:
    from loaders.tables.column_names import parse_overrides
    from loaders.tables.reader import Options

    try:
        if arguments.encoding:
            b"".decode(codecs.lookup(arguments.encoding).name)
    except LookupError:
        raise SqlsError(
            f"--encoding {arguments.encoding}: unknown; try cp1250 or latin-1"
        ) from None
    return Options(
        parse_overrides(arguments.map, kinds),
        arguments.encoding,
        getattr(arguments, "convert_extinction", None),
        arguments.skip_bad_rows,
    )
