"""A tabulated K-correction."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from loaders.formats.table import FileError
from loaders.simulated.two_columns import read_pairs
from loaders.storing.seen_files import storable
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.reader import Reader
from sqls_db.statistics.model.quasars import KCorrection

_LARGEST = 10  # mag


class _Table(Reader):
    kind = "k-correction"

    def choose_columns(self) -> None:
        self.require("redshift k_correction")

    def convert(self, rows: Rows) -> Batch:
        redshift = rows.floats("redshift", 0, 20, "a redshift")
        magnitudes = rows.floats("k_correction", -_LARGEST, _LARGEST, "a K-correction")
        return {"pair": np.column_stack([redshift, magnitudes])}


def read_k_correction(path: Path) -> KCorrection:
    """Read a K-correction from columns named redshift and k_correction, or else the first two.

    The value at redshift 0 is subtracted, because some tables are normalized at another redshift.
    """
    table = read_pairs(_Table, path, "a redshift and a K-correction")
    redshift, magnitudes = table[np.argsort(table[:, 0])].T.astype(float)
    if len(table) < 2 or redshift[0] != 0:
        raise FileError(
            path,
            "a K-correction needs rows of redshift and magnitudes that begin at redshift 0, "
            "which sets its zero point",
        )
    if (repeated := redshift[1:][np.diff(redshift) == 0]).size:
        raise FileError(path, f"redshift {repeated[0]:g} has more than one row")
    if (absurd := redshift[np.abs(magnitudes) > _LARGEST]).size:
        raise FileError(
            path, f"the K-correction at redshift {absurd[0]:g} is beyond {_LARGEST} mag"
        )
    return KCorrection(storable(path), redshift, magnitudes - magnitudes[0])
