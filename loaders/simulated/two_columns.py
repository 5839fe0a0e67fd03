"""Tables of one quantity against another, which often come without a header."""

from __future__ import annotations

import re
from contextlib import closing
from pathlib import Path

import numpy as np

from loaders.formats import streams
from loaders.formats.table import FileError
from loaders.tables import parsing
from loaders.tables.reader import MissingColumn, Options, Reader
from sqls_db.imaging.psf import Array
from sqls_db.messages import log


def read_pairs(reader: type[Reader], path: Path, what: str) -> Array:
    """Read the rows that have both values, as an array of two columns.

    If the file lacks the named columns that `reader` needs, the first two numbers of each line are
    used.
    """
    try:
        batches = reader(path, Options()).batches(lambda _: None)
        table = np.concatenate([np.empty((0, 2)), *(batch["pair"] for batch in batches)])
    except MissingColumn:
        table = _first_two_columns(path, what)
        if len(table):
            log.warning(f"{path}: the first two columns are taken as {what}")
    except FileError as error:  # These files are read by commands that have no --skip-bad-rows.
        raise FileError(path, error.args[1].removesuffix(", or use --skip-bad-rows")) from None
    return np.asarray(table[np.isfinite(table).all(axis=1)])


def _first_two_columns(path: Path, what: str) -> Array:
    found: list[list[float]] = []
    with closing(streams.Text(path, None)) as text:
        while line := text.read(0):
            parts = line.split("#")[0].replace('"', "").strip()
            delimiter = r"[;\s]+" if ";" in parts or re.match(r"\S*\d\s", parts) else r"[,\s]+"
            cells = re.split(delimiter, parts)[:2]
            try:
                x, y = (parsing.number(c.lower().replace("nan", "inf"), "," in c) for c in cells)
                found.append([x, y])
            except ValueError:
                if found and parts.strip(",;"):  # Text before the first row is a title or header.
                    cause = f"it does not begin with {what}"
                    raise FileError(path, f"line {text.lines_read}: {cause}") from None
    return np.reshape(found, (-1, 2))
