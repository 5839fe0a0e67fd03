"""The magnitudes of a survey's objects, from whichever fluxes and errors its description names."""

from __future__ import annotations

import numpy as np

from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import SENTINELS, Batch, Floats, Rows
from loaders.tables.reader import Reader
from sqls_db.surveys import Survey

_POGSON = 2.5 / np.log(10)
_ERRORS = ("flux_ivar", "flux_err", "flux_over_error", "mag_err")  # the preferred first


def choose_columns(reader: Reader, survey: Survey) -> None:
    """One column for each band's brightness, and at most one for its error."""
    columns, reference = reader.columns, survey.reference_band
    described = [
        ours for ours in (f"flux_{reference}", f"mag_{reference}") if ours in dict(survey.columns)
    ]
    reader.require(*described)
    for band in survey.band_names:
        if reader.is_mapped(f"mag_{band}") or f"flux_{band}" not in columns:
            reader.drop(f"flux_{band}", f"flux_ivar_{band}", f"flux_err_{band}")
        else:
            reader.drop(f"mag_{band}")
        reader.drop(*[f"{error}_{band}" for error in _ERRORS if f"{error}_{band}" in columns][1:])
    reader.drop(
        *[ours for ours in ("reference_extinction", "transmission", "ebv") if ours in columns][1:]
    )

    counted = survey.criteria.bands.split()
    if absent := [band for band in counted if not {f"flux_{band}", f"mag_{band}"} & columns.keys()]:
        reader.notices.append(
            f"Warning: it has no photometry in {', '.join(absent)}, so C1 and C2 will be undecided "
            "under criteria that count those bands"
        )
    elif len(counted) > 1 and not all(
        any(f"{e}_{band}" in columns for e in _ERRORS) for band in counted
    ):
        reader.notices.append(
            "it lacks errors of its photometry, so close pairs get the fixed tolerance"
        )


def read(rows: Rows, survey: Survey) -> Batch:
    batch: Batch = {}
    for band in survey.band_names:
        if f"flux_{band}" in rows:
            flux, error = _flux_and_error(rows, survey, band)
            magnitude, error = _from_flux(flux, survey), _POGSON * error / flux
            if band == survey.reference_band:
                batch["is_undetected"] = np.where(np.isnan(flux), -1, flux <= 0)
        elif f"mag_{band}" in rows:
            magnitude, error = _magnitude(rows, f"mag_{band}", survey), np.full(len(rows), np.nan)
        else:
            continue
        if f"flux_over_error_{band}" in rows:
            error = _POGSON / _measured(rows, f"flux_over_error_{band}", survey)
        elif f"mag_err_{band}" in rows:
            error = _measured(rows, f"mag_err_{band}", survey)
        error = np.where(np.isnan(magnitude), np.nan, photometry.positive(error))
        batch |= dict(zip(survey.columns_of(band), (magnitude, error), strict=True))
    return batch | _extinction(rows, survey)


def total_magnitude(rows: Rows, survey: Survey) -> Floats:
    if "total_flux" in rows:
        return _from_flux(_measured(rows, "total_flux", survey), survey)
    return _magnitude(rows, "total_magnitude", survey)


def _measured(rows: Rows, ours: str, survey: Survey) -> Floats:
    """A flux may be -99 or -999 by chance, so only the description can make those placeholders."""
    missing = (-9999, np.inf, -np.inf, *survey.missing)
    return rows.floats(ours, missing=missing).astype(float)


def _magnitude(rows: Rows, ours: str, survey: Survey) -> Floats:
    return photometry.magnitude(rows, ours, survey.missing)


def _flux_and_error(rows: Rows, survey: Survey, band: str) -> tuple[Floats, Floats]:
    """A band that was not observed has an inverse variance of 0 or, lacking that, a flux of exactly 0."""
    flux = _measured(rows, f"flux_{band}", survey)
    if f"flux_ivar_{band}" in rows:
        ivar = _measured(rows, f"flux_ivar_{band}", survey)
        is_unobserved, error = (ivar == 0) | (np.isnan(ivar) & (flux == 0)), ivar**-0.5
    else:
        is_unobserved, error = flux == 0, _measured(rows, f"flux_err_{band}", survey)
    return np.where(is_unobserved, np.nan, flux), error


def _from_flux(flux: Floats, survey: Survey) -> Floats:
    """NaN where the flux is not above zero."""
    return photometry.positive((survey.zero_point or 0) - 2.5 * np.log10(flux))


def _extinction(rows: Rows, survey: Survey) -> Batch:
    missing = (*SENTINELS, *survey.missing)
    if "reference_extinction" in rows:
        lost = rows.floats("reference_extinction", -0.1, 100, "an extinction", missing)
    elif "transmission" in rows:
        kept = rows.floats("transmission", 0, 1.1, "a transmission", (0, *missing))
        lost = 0.0 - 2.5 * np.log10(parsing.widen(kept))
    elif "ebv" in rows:
        lost = rows.floats("ebv", -0.1, 200, "an E(B-V)", missing) * (
            survey.extinction_per_ebv or 0
        )
    else:
        return {}
    return {"reference_extinction": lost}
