"""The redshifts of a quasar list: spectroscopic, photometric or none."""

from __future__ import annotations

import re

import numpy as np

from loaders.tables import parsing
from loaders.tables.checked_columns import SENTINELS, Batch, Floats, Rows
from loaders.tables.reader import WARNING, Reader

_MILLIQUAS_TYPE = re.compile(r"[QABKNLSqRX2]{1,4}")
_HAS_A_SPECTRUM = re.compile(r"[QABKNL]")


class Redshifts:
    def __init__(self, reader: Reader, hint: str) -> None:
        columns = reader.columns
        if column := columns.get("milliquas_type"):
            cells = set(filter(None, parsing.first_texts(reader.table, column)))
            if not (cells and "redshift" in columns and all(map(_MILLIQUAS_TYPE.fullmatch, cells))):
                reader.drop("milliquas_type")
        # A catalog of SDSS quasars may have a photometric redshift that is only there for comparison.
        if "redshift" in columns and "psf_mag_i" in columns and not reader.is_mapped("photo_z"):
            reader.drop("photo_z")
        if not columns.keys() & {"redshift", "photo_z"}:
            reader.notices.append(
                f"{WARNING if hint else ''}it has no redshifts. {hint}Its quasars are searched only "
                "under criteria with admit_no_redshift=true, which all surveys but SDSS have by default"
            )

    def read(self, rows: Rows) -> Batch:
        redshift, estimate = _read(rows, "redshift"), _read(rows, "photo_z")
        is_photometric = np.isnan(redshift)
        if "milliquas_type" in rows:
            types = rows.texts("milliquas_type")
            is_photometric |= np.array([not _HAS_A_SPECTRUM.search(text) for text in types])
        redshift = np.where(np.isnan(redshift), estimate, redshift)
        is_photometric &= ~np.isnan(redshift)
        rows.tally(
            "the redshift of {rows} is taken to be photometric", is_photometric & ~rows.ignored
        )
        if not is_photometric.any():
            return {"redshift": redshift}
        return {"redshift": redshift, "is_photo_z": np.where(is_photometric, 1, -1)}


def _read(rows: Rows, ours: str) -> Floats:
    return parsing.widen(rows.floats(ours, -0.5, 10, "a redshift", (*SENTINELS, -9, -1)))
