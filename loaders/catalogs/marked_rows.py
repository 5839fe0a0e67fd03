"""Skipping the rows that a quasar catalog flags as not quasars, or as repeat spectra."""

from __future__ import annotations

import numpy as np

from loaders.tables.angles import unit_vectors
from loaders.tables.checked_columns import Floats, Rows, as_text
from loaders.tables.reader import Reader
from sqls_db.errors import counted

_SAME_FIBER = np.radians(2 / 3600)
_NO_QUASARS = ("STAR", "STAR_LATE", "GALAXY", "SKY")


class MarkedRows:
    """Skips rows by their own flags alone, so that it does not matter how files are split."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        # This flag is the catalog's final verdict, whereas the class is only the pipeline's.
        if "is_quasar" in reader.columns:
            reader.drop("spectral_class")
        self._primary: list[Floats] = []
        self._repeats: list[Floats] = []

    def pass_over_others(self, rows: Rows) -> None:
        for ours in {"is_quasar", "spectral_class"} & rows.columns.keys():
            if ours == "is_quasar":
                others = rows.flags(ours) <= 0
            else:
                others = np.isin([text.upper() for text in rows.texts(ours)], _NO_QUASARS)
            label = as_text(rows.columns[ours].label)
            advice = f"To load such rows, give --map {ours}=-"
            rows.pass_over(others, f"left out {{rows}} that {label} marks as no quasar. {advice}")

    def pass_over_repeats(self, rows: Rows, ra: Floats, dec: Floats) -> None:
        """Skip repeat spectra.

        Call this after all other checks, so that a refused row counts neither as a repeat nor as
        the primary spectrum of one.
        """
        if "is_primary_spectrum" in rows:
            is_repeat, is_sound = rows.flags("is_primary_spectrum") == 0, rows.accepted()
            points = unit_vectors(ra, dec)
            self._primary.append(points[is_sound & ~is_repeat])
            self._repeats.append(points[is_sound & is_repeat])
            rows.ignored = rows.ignored | is_repeat

    def finish(self) -> None:
        if not sum(map(len, self._repeats)):
            return
        from scipy.spatial import cKDTree

        reader, repeats = self._reader, np.concatenate(self._repeats)
        distances, _ = cKDTree(np.concatenate(self._primary)).query(repeats)
        alone = int((distances > _SAME_FIBER).sum())
        reader.report.rows_merged += len(repeats) - alone
        label = reader.columns["is_primary_spectrum"].label
        reader.notices.append(
            f"{label} marks {counted(len(repeats), 'row')} as a repeat spectrum, which is not used"
        )
        if alone:
            reader.notices.append(
                f"Warning: it has no primary spectrum for {alone:,} of those repeats, so it gives "
                "no quasar there. To load such rows, give --map is_primary_spectrum=-"
            )
