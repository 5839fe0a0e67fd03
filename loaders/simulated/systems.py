"""Simulations made elsewhere: measured systems, or ready completeness tables."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from functools import partial

import numpy as np

from loaders.formats.paths import expand
from loaders.formats.table import FileError
from loaders.storing.rejects import Rejects
from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.reader import Options, Reader, checksum
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.messages import log, warn
from sqls_db.selection_function import storage
from sqls_db.selection_function.simulator import lenses
from sqls_db.selection_function.simulator.runs import COMPANIONS
from sqls_db.server.connection import Connection, Row, rows, value

_SHARES = ("total", "morphology", "color", "both_methods")
_GRID = ("lens", "lens_type", "separation", "log_flux_ratio", "flux_ratio", "simulation")


class Simulated(Reader):
    kind = "simulation"
    _name: str | None = None

    def choose_columns(self) -> None:
        self.require("separation")
        self.require("log_flux_ratio", "flux_ratio", "lens")
        self.require("objc_type", "total", hint="A ready completeness table needs total instead. ")
        if self.is_table:
            self.drop(*(self.columns.keys() - {*_GRID, *_SHARES, "n"}))
            return
        self.drop(*_SHARES, "n")
        photometry.choose_likelihoods(self)
        for prefix in COMPANIONS:
            if any(ours.startswith(f"{prefix}_") for ours in self.columns):
                self.require(f"{prefix}_separation {prefix}_objc_type {prefix}_psf_mag_i psf_mag_i")
        if any(ours.startswith("s1_") for ours in self.columns):
            self.require("s1_theta_u s1_theta_i s1_dm_u s1_dm_i")
        if "companion_separation" not in self.columns:
            self.notices.append("it has no companion_separation, so color selects nothing")

    @property
    def is_table(self) -> bool:
        return "objc_type" not in self.columns

    def convert(self, rows: Rows) -> Batch:
        for name in dict.fromkeys(rows.texts("simulation")):
            if (self._name or name) != name:
                raise FileError(
                    self.path, f"it mixes simulations {self._name} and {name}; export one"
                )
            self._name = name
        return _grid_point(rows) | (_shares(rows) if self.is_table else _measurements(rows))


def _grid_point(rows: Rows) -> Batch:
    given = ["double" if name.lower() in ("", "double") else name for name in rows.names("lens")]
    quads = {name: lenses.find_quad(name) for name in set(given)}
    lens = np.array([quad.name if (quad := quads[name]) else name for name in given])
    known = [quad.type if (quad := quads[name]) else "" for name in given]
    kind = [
        text.lower() or usual for text, usual in zip(rows.texts("lens_type"), known, strict=True)
    ]
    separation = parsing.widen(rows.floats("separation", 0, 600, "a separation in arcsec"))
    rows.refuse("separation", np.isnan(separation), "the value is missing")
    column = (
        "flux_ratio" if "flux_ratio" in rows and "log_flux_ratio" not in rows else "log_flux_ratio"
    )
    if column == "flux_ratio":
        log_ratio = -np.abs(np.log10(rows.floats(column, 1e-6, 1e6, "a flux ratio").astype(float)))
    else:
        log_ratio = rows.floats(column, -6, 1e-6, "the logarithm of a flux ratio below 1").astype(
            float
        )
    double = lens == "double"
    rows.refuse(column, double & np.isnan(log_ratio), "a double needs its flux ratio")
    # Rounded, so that 0.3162 and 0.316228 are one grid point.
    return {
        "lens": lens,
        "lens_type": np.where(double, "double", kind),
        "separation": separation.round(3),
        "log_flux_ratio": np.where(double, log_ratio.round(3) + 0.0, np.nan),
    }


def _shares(rows: Rows) -> Batch:
    batch = {ours: parsing.widen(rows.floats(ours, 0, 1, "a share")) for ours in _SHARES}
    rows.refuse("total", np.isnan(batch["total"]), "the value is missing")
    return batch | {"n": rows.integers("n", 1, 10**12), "bin": np.full(len(rows), "all")}


def _measurements(rows: Rows) -> Batch:
    batch = photometry.likelihoods(rows) | photometry.magnitudes(rows)
    batch |= {"objc_type": photometry.object_types(rows), "psf_width": photometry.seeing(rows)}
    for ours in ("redshift", "lens_redshift"):
        batch[ours] = parsing.widen(rows.floats(ours, 0, 10, "a redshift"))
    for ours in ("i_cor", "brightest_mag_i"):
        batch[ours] = parsing.widen(photometry.magnitude(rows, ours))
    if "s1_theta_i" in rows:
        for band in "ui":
            batch[f"s1_theta_{band}"] = rows.floats(
                f"s1_theta_{band}", 0, 600, "a separation in arcsec"
            )
            batch[f"s1_dm_{band}"] = rows.floats(
                f"s1_dm_{band}", -100, 100, "a magnitude difference"
            )
        batch["s1_delta_chi2"] = rows.floats("s1_delta_chi2")
        batch["is_fitted"] = np.where(np.isnan(batch["s1_theta_i"]), "", "true")
    for prefix in (f"{name}_" for name in COMPANIONS if f"{name}_separation" in rows):
        batch |= photometry.magnitudes(rows, prefix)
        batch[f"{prefix}separation"] = rows.floats(
            f"{prefix}separation", 0, 600, "a separation in arcsec"
        )
        batch[f"{prefix}objc_type"] = photometry.object_types(rows, f"{prefix}objc_type")
    return batch


def load(
    connection: Connection,
    name: str,
    files: Sequence[str],
    options: Options,
    rejects: Rejects,
    *,
    replace: bool,
) -> None:
    """All files make one simulation, in one transaction."""
    readers = list({checksum(e.path): Simulated(e.path, options) for e in expand(files)}.items())
    if len({reader.is_table for _, reader in readers}) > 1:
        raise SqlsError("give either measured systems or ready completeness tables, not both")
    options.check_overrides(reader.report for _, reader in readers)
    is_table = readers[0][1].is_table
    settings = {
        "sha256 of the files": sorted(digest for digest, _ in readers),
        "options": str(options),
    }
    origin = "imported table" if is_table else "imported systems"
    with storage.exclusive(connection, name), connection.transaction(), closing(rejects):
        stored = storage.claim(connection, name, origin, settings, replace=replace)
        if stored["is_complete"]:
            log.info(f"Nothing changed: simulation {name} was loaded from these files before")
            return
        count = 0
        for _, reader in readers:
            for batch in reader.batches(partial(rejects.add, str(reader.path))):
                size = len(batch.pop("row"))
                if not is_table:
                    batch["system"] = np.arange(count + 1, count + size + 1)
                storage.copy_rows(
                    connection, "shares" if is_table else "systems", stored["id"], batch
                )
                count += size
            for message in reader.notices:
                log.warning(f"{reader.path}: {message}")
        if not count:
            raise FileError(readers[0][1].path, "it has no rows")
        _refuse_repeated_points(connection, stored, files)
        storage.finish(connection, stored)
    log.info(f"Loaded {count:,} rows as simulation {name}")
    if rejects.count:
        warn(f"Left out {rejects.count:,} rows; see {rejects.path}")
    judged = value(connection, "SELECT n FROM sqls.simulations WHERE simulation = %s", [name]) or 0
    if not is_table and judged < count:
        log.warning(
            f"{count - judged:,} systems are outside the source sample, so completeness leaves them out"
        )


def _refuse_repeated_points(connection: Connection, simulation: Row, files: Sequence[str]) -> None:
    query = named_query("simulations/repeated_point")
    for point in rows(connection, query, [simulation["id"]]):
        place = ", ".join(
            f"{key} {setting}" for key, setting in point.items() if setting is not None
        )
        raise FileError(", ".join(files), f"the grid point {place} is there more than once")
