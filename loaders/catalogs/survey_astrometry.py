"""Gaia's parallaxes and proper motions, where a survey's own rows carry them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from loaders.tables import astrometry, parsing, photometry
from loaders.tables.checked_columns import SENTINELS, Batch, Rows
from loaders.tables.reader import Reader
from sqls_db.surveys import Survey


def choose_columns(reader: Reader, survey: Survey) -> None:
    if not survey.carries_gaia:
        return
    columns, lacking = reader.columns, []
    for group in astrometry.MEASURED_TOGETHER:
        if not all(
            ours in columns and columns.keys() & {f"{ours}_error", f"{ours}_ivar"} for ours in group
        ):
            reader.drop(*(f"{ours}{form}" for ours in group for form in ("", "_error", "_ivar")))
            lacking.append("parallax" if group == ("parallax",) else "proper motion")
    if lacking:
        reader.notices.append(
            f"it has no {' or '.join(lacking)} with errors, so stars will be missed"
        )
    if len(lacking) < 2 and "gaia_id" not in columns:
        reader.notices.append(
            "it has no Gaia ids, so each object's own id is shown for its astrometry"
        )


def read(rows: Rows, survey: Survey, objid: NDArray[np.int64]) -> Batch:
    if not any(ours in rows for ours in ("gaia_id", "parallax", "pmra")):
        return {}
    measured = astrometry.read(rows)
    has_astrometry = np.isfinite(measured["parallax"]) | np.isfinite(measured["pmra"])
    ids = np.full(len(rows), -1)
    if "gaia_id" in rows:  # Rows without a source have 0, or any negative number.
        ids = parsing.integers(rows.cells("gaia_id"), rows.table.decimal_comma)[0]
    is_gaia = (ids > 0) | has_astrometry
    if "gaia_catalog" in rows:
        catalogs = np.array(
            [text.removeprefix("b'").strip("' ") for text in rows.texts("gaia_catalog")]
        )
        is_gaia &= np.isin(catalogs, ["", *survey.gaia_catalogs])
    measured["gaia_mag"] = photometry.magnitude(rows, "gaia_magnitude")
    measured["gaia_epoch"] = rows.floats("gaia_epoch", 1980, 2050, "a year", (0, -1, *SENTINELS))
    batch = {ours: np.where(is_gaia, values, np.nan) for ours, values in measured.items()}
    return batch | {"gaia_id": np.where(is_gaia, np.where(ids > 0, ids, objid), -1)}
