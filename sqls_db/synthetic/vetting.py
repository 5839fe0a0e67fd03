"""Synthetic vetting data for the demo's candidates: images, verdicts and Gaia rows.

All three follow from an invented true nature of each candidate.
"""

from __future__ import annotations

import csv
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from sqls_db.imaging.archive import Field
from sqls_db.synthetic.images import PointSource, write_field

Row = dict[str, Any]
_GAIA_HEADER = (
    *("source_id", "ra", "dec", "ref_epoch", "phot_g_mean_mag"),
    *("parallax", "pmra", "pmdec", "parallax_error", "pmra_error", "pmdec_error"),
)
_NEAREST_STRANGER = (
    8  # arcsec. Closer neighbors are left out of the images, and so out of the fits.
)


def write_vetting(folder: Path, selected: list[Row], seed: int) -> dict[str, Path]:
    """Write the images to `folder`/images, and files of follow-up, known lenses and Gaia rows.

    Returns those files by kind. `selected` has the columns of sqls.selection and sqls.quasars, and
    `neighbors`.
    """
    rng, gaia_rng = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    by_field: dict[tuple[Field, float], list[PointSource]] = defaultdict(list)
    verdicts, known = [], [("Synthetic lens 0", 20.0, -40.0)]  # outside the footprint
    gaia: list[tuple[float, ...]] = []
    for q in selected:
        quasar = PointSource(q["ra"], q["dec"], q["psf_mag_u"], q["psf_mag_i"])
        blended = [_second_image(quasar, rng)] if q["by_morphology"] and rng.random() < 0.3 else []
        companion, strangers = _neighbors(q)
        if q["run"] is not None:
            field = Field(q["run"], q["camcol"], q["field"])
            by_field[field, q["psf_width"] or 1.4] += [quasar, *blended, *companion, *strangers]
        verdict = None
        if (blended or q["by_color"]) and rng.random() < 0.7:
            close = blended or q["companion_separation"] < 5
            odds = [0.45, 0.2, 0.25, 0.1] if close else [0, 0.2, 0.75, 0.05]
            verdict = str(rng.choice(["lens", "quasar pair", "quasar + star", "undecided"], p=odds))
            verdicts.append(
                (q["name"], verdict, "Synthetic: no telescope has seen this", "sqls demo")
            )
            if verdict == "lens":
                known.append((f"Synthetic lens {len(known)}", q["ra"], q["dec"]))
        has_star = verdict == "quasar + star" if verdict else gaia_rng.random() < 0.4
        gaia.append(_as_gaia_sees(quasar, gaia_rng, is_star=False))
        gaia += [_as_gaia_sees(other, gaia_rng, is_star=has_star) for other in blended + companion]
    for (field, width), sources in by_field.items():
        write_field(folder / "images", field, sources, width, seed)
    tables: dict[str, list[Any]] = {
        "followup": [("name", "verdict", "note", "reference"), *verdicts],
        "known-lenses": [("name", "ra", "dec"), *known],
        "gaia": [_GAIA_HEADER, *((number, *row) for number, row in enumerate(gaia, 1))],
    }
    (folder / "images").mkdir(exist_ok=True)
    for kind, table in tables.items():
        with (folder / f"{kind}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(table)
    return {kind: folder / f"{kind}.csv" for kind in tables}


def _second_image(quasar: PointSource, rng: np.random.Generator) -> PointSource:
    apart = rng.uniform(0.8, 2) * np.exp(2j * np.pi * rng.random()) / 3600
    fainter = rng.uniform(0.1, 1.4)
    ra, dec = quasar.ra + apart.real / np.cos(np.radians(quasar.dec)), quasar.dec + apart.imag
    return PointSource(ra, dec, quasar.u + fainter, quasar.i + fainter)


def _neighbors(q: Row) -> tuple[list[PointSource], list[PointSource]]:
    """The selected companion, if there is one, and the other neighbors to render in the images."""
    companion, strangers = [], []
    for other in q["neighbors"]:
        source = PointSource(other["ra"], other["dec"], other["psf_mag_u"], other["psf_mag_i"])
        if other["objid"] == q["companion_objid"]:
            companion.append(source)
        elif other["distance"] > _NEAREST_STRANGER or not q["by_morphology"]:
            strangers.append(source)
    return companion, strangers


def _as_gaia_sees(
    source: PointSource, rng: np.random.Generator, *, is_star: bool
) -> tuple[float, ...]:
    error = 0.12 * 10 ** (0.25 * (source.i - 18))
    truth = [rng.uniform(0.3, 1.5), *rng.normal(0, 7, 2)] if is_star else [0, 0, 0]
    parallax, east, north = rng.normal(truth, error)
    years = 13 / 3.6e6  # from the SDSS epoch to Gaia's, and from mas to degrees
    ra = (source.ra + truth[1] * years / np.cos(np.radians(source.dec))) % 360
    position = ra, source.dec + truth[2] * years, 2016.0
    return *position, source.i + 0.2, parallax, east, north, error, error, error
