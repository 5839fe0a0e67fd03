"""Invented truths about the demo's candidates: their images, and verdicts that agree with them."""

from __future__ import annotations

import csv
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from sqls_db.imaging.archive import Field
from sqls_db.synthetic.images import PointSource, write_field

Row = dict[str, Any]


def write_vetting(folder: Path, selected: list[Row], seed: int) -> dict[str, Path]:
    """`selected` has the columns of sqls.selection and sqls.quasars. Writes `folder`/images, and
    returns the follow-up and known-lens files by kind."""
    rng = np.random.default_rng(seed)
    by_field: dict[tuple[Field, float], list[PointSource]] = defaultdict(list)
    verdicts, known = [], [("Synthetic lens 0", 20.0, -40.0)]  # outside the footprint
    for q in selected:
        paired = q["by_morphology"] and rng.random() < 0.3
        if q["by_morphology"]:
            sources = by_field[Field(q["run"], q["camcol"], q["field"]), q["psf_width"] or 1.4]
            sources.append(PointSource(q["ra"], q["dec"], q["psf_mag_u"], q["psf_mag_i"]))
            if paired:
                apart, fainter = (
                    rng.uniform(0.8, 2) * np.exp(2j * np.pi * rng.random()) / 3600,
                    rng.uniform(0.1, 1.4),
                )
                ra, dec = q["ra"] + apart.real / np.cos(np.radians(q["dec"])), q["dec"] + apart.imag
                sources.append(
                    PointSource(ra, dec, q["psf_mag_u"] + fainter, q["psf_mag_i"] + fainter)
                )
        if (paired or q["by_color"]) and rng.random() < 0.7:
            close = paired or q["companion_separation"] < 5
            odds = [0.45, 0.2, 0.25, 0.1] if close else [0, 0.2, 0.75, 0.05]
            verdict = str(rng.choice(["lens", "quasar pair", "quasar + star", "undecided"], p=odds))
            verdicts.append(
                (q["name"], verdict, "Synthetic: no telescope has seen this", "sqls demo")
            )
            if verdict == "lens":
                known.append((f"Synthetic lens {len(known)}", q["ra"], q["dec"]))
    for (field, width), sources in by_field.items():
        write_field(folder / "images", field, sources, width, seed)
    tables: dict[str, list[Any]] = {
        "followup": [("name", "verdict", "note", "reference"), *verdicts],
        "known-lenses": [("name", "ra", "dec"), *known],
    }
    (folder / "images").mkdir(exist_ok=True)
    for kind, table in tables.items():
        with (folder / f"{kind}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(table)
    return {kind: folder / f"{kind}.csv" for kind in tables}
