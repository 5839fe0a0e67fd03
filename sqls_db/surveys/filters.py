"""The filter curve of a band: one of speclite's, a file of the user's, or a top hat."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sqls_db.errors import SqlsError
from sqls_db.surveys.description import Band, Survey

Curve = tuple[NDArray[np.float64], NDArray[np.float64]]  # Angstrom, and the response to a photon

_STEPS = 1000
_BLUEST, _REDDEST = 1300, 3e5  # Angstrom


def filter_curve(
    survey: Survey, band: Band, wavelength: NDArray[np.float64] | None = None
) -> Curve:
    """At these wavelengths, or else at even steps across the band."""
    if isinstance(band.filter, tuple):
        known, response = np.array(band.filter), np.ones(2)
    else:
        known, response = _named_curve(survey, band)
    if wavelength is None:
        wavelength = np.linspace(known[0], known[-1], _STEPS)
    return wavelength, np.interp(wavelength, known, response, left=0, right=0)


def _named_curve(survey: Survey, band: Band) -> Curve:
    import speclite.filters

    name = str(band.filter)
    if survey.folder and (path := survey.folder / Path(name).expanduser()).is_file():
        return _read_curve(path)
    if name.partition("-")[0] in speclite.filters.filter_group_names:
        with suppress(ValueError):
            curve = speclite.filters.load_filter(name)
            return curve.wavelength, curve.response
    raise SqlsError(
        f"{survey.label}: filter in [bands.{band.name}]: {name} is neither a file nor a curve of speclite, "
        "such as hsc2017-g or lsst2023-g. Two edges in Angstrom will also do, as in [4000, 5500]"
    )


def _read_curve(path: Path) -> Curve:
    """Wavelength in Angstrom and response, from the lines that begin with a number."""
    content = path.read_bytes()
    text = content.decode(
        "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )
    points = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = re.split(r"\s*[,;\s]\s*", line.partition("#")[0].replace('"', "").strip(" \t,;"))
        if re.match(r"[+.]?\d", cells[0]):
            try:
                wavelength, response = map(float, cells)
            except ValueError:
                raise SqlsError(
                    f"{path}: line {number} is not a wavelength and a response, with decimal points"
                ) from None
            points.append((wavelength, response))
    wavelengths, responses = np.array(sorted(points)).reshape(-1, 2).T
    if len(points) < 2 or not np.isfinite(points).all() or responses.max() <= 0:
        raise SqlsError(f"{path}: a filter curve has lines of a wavelength and a response")
    if not _BLUEST < np.average(wavelengths, weights=responses.clip(0)) < _REDDEST:
        raise SqlsError(f"{path}: its wavelengths must be in Angstrom")
    return wavelengths, responses.clip(0)
