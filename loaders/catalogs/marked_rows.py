"""Skipping the rows that a quasar catalog flags as not quasars, or as repeat spectra, and
counting those whose redshift it doubts."""

from __future__ import annotations

import re

import numpy as np

from loaders.tables.angles import unit_vectors
from loaders.tables.checked_columns import Floats, Rows, as_text
from loaders.tables.parsing import first_texts
from loaders.tables.reader import Reader
from sqls_db.errors import counted

_SAME_FIBER = np.radians(2 / 3600)
_A_FLAG = re.compile(r"-?[012](\.0*)?|true|false|yes|no|[tfyn]", re.I)
_NO_QUASARS = ("STAR", "STAR_LATE", "GALAXY", "SKY")


class MarkedRows:
    """Skips rows by their own flags alone, so that it does not matter how files are split."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._drop_other_meanings()
        # This flag is the catalog's final verdict, whereas the class is only the pipeline's.
        if "is_quasar" in reader.columns:
            reader.drop("spectral_class")
        self._primary: list[Floats] = []
        self._repeats: list[Floats] = []

    def _drop_other_meanings(self) -> None:
        """QSO may also be a column of names, and Class one of a catalog's own codes."""
        reader, columns = self._reader, self._reader.columns
        flag = columns.get("is_quasar")
        if flag and flag.name.upper() == "QSO" and not reader.is_mapped("is_quasar"):
            cells = set(filter(None, first_texts(reader.table, flag)))
            if not cells or not all(map(_A_FLAG.fullmatch, cells)):
                reader.drop("is_quasar")
        if "spectral_class" in columns and "is_quasar" not in columns:
            cells = set(filter(None, first_texts(reader.table, columns["spectral_class"])))
            if cells and all(cell.isdecimal() for cell in cells):
                reader.notices.append(
                    f"Warning: column {columns['spectral_class'].label} has numbers for classes, "
                    "which are not understood, so every row is taken as a quasar"
                )
                reader.drop("spectral_class")
        # The pipeline's warning says nothing about a redshift from visual inspection.
        is_by_eye = "redshift" not in columns or columns["redshift"].name.upper() == "Z_VI"
        if "redshift_warning" not in columns or is_by_eye:
            reader.drop("redshift_warning", "redshift_source")

    def count_doubtful_redshifts(self, rows: Rows) -> None:
        if "redshift_warning" in rows:
            is_from_pipeline = np.isin(rows.texts("redshift_source"), ("", "PIPE"))
            rows.tally(
                f"Warning: {as_text(rows.columns['redshift_warning'].label)} marks the redshift of "
                "{rows} as doubtful, first in {first}. Such rows are loaded all the same",
                (rows.floats_or_nan("redshift_warning") > 0) & is_from_pipeline & rows.accepted(),
            )

    def pass_over_others(self, rows: Rows) -> None:
        if "fiber_type" in rows:
            is_target = np.isin(rows.texts("fiber_type"), ("TGT", ""))
            rows.pass_over(~is_target, "left out {rows} of fibers without a target")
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
