"""Two-PSF fits made elsewhere: tables, GALFIT output, and manifests of GALFIT output."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from loaders.formats.paths import Input, expand
from loaders.formats.table import FileError
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.reader import MissingColumn, Reader, Report
from loaders.vetting import galfit
from loaders.vetting.statements import Session, Source, as_batch, or_none
from sqls_db.errors import SqlsError
from sqls_db.sdss import BANDS, PIXEL_SCALE

FILE_NAMES = re.compile(r".*\.(log|\d\d+|fits?|csv|tsv|ecsv|vot|parquet)(\.gz|\.bz2)?$", re.I)
_USABLE = ("", "0", "0.0", "ok", "good", "false", "f", "no", "none", "-", "--", "converged")
_NOT_CONVERGED = ("0", "0.0", "false", "f", "no", "n")
_OPTIONAL = {
    "separation_err": "theta_err",
    "delta_mag_err": "dm_err",
    "position_angle": "position_angle",
    "chi2_single": "chi2_single",
    "chi2_double": "chi2_double",
}
_NUMBERS = ("separation", "delta_mag", *_OPTIONAL)


class FitTable(Reader):
    """Wide, one row per band, or a manifest. Each record is a list of fits, or names a file."""

    kind = "s1"

    def choose_columns(self) -> None:
        self.require("name")
        self.require("theta_i dm_i", "theta_u dm_u", "band theta dm", "file band")
        self._wide = [b for b in BANDS if {f"theta_{b}", f"dm_{b}"} & self.columns.keys()]
        for band in self._wide:
            self.require(f"theta_{band} dm_{band}")
        if self._wide or "theta" in self.columns:
            self.drop("file")

    def convert(self, rows: Rows) -> Batch:
        names = rows.names()
        if self._wide:
            per_band = [self._fits(rows, [band] * len(rows), f"_{band}") for band in self._wide]
            return as_batch(
                [(name, list(fits)) for name, *fits in zip(names, *per_band, strict=True)]
            )
        bands = [text.lower().rstrip("'") for text in rows.texts("band")]
        rows.refuse("band", ~np.isin(bands, list(BANDS)), "'{}' is none of u, g, r, i, z", bands)
        if "file" in rows:
            scales = map(or_none, rows.floats("pixel_scale", 0.001, 10, "a pixel scale"))
            return as_batch(
                list(zip(names, zip(rows.texts("file"), bands, scales, strict=True), strict=True))
            )
        return as_batch(
            [(name, [fit]) for name, fit in zip(names, self._fits(rows, bands, ""), strict=True)]
        )

    def _fits(self, rows: Rows, bands: list[str], suffix: str) -> list[dict[str, Any]]:
        numbers = {
            "separation": rows.floats(
                f"theta{suffix}", 0, np.inf, "a separation", (-9999, -999, -99, -1)
            ),
            "delta_mag": np.abs(rows.floats(f"dm{suffix}")),
        } | {column: rows.floats(ours) for column, ours in _OPTIONAL.items() if not suffix}
        flags, converged = (
            rows.texts(ours + suffix if ours + suffix in rows else ours)
            for ours in ("status", "converged")
        )
        fits = []
        for k, band in enumerate(bands):
            flag = flags[k].lower()
            status = (
                "ok" if flag in _USABLE else flag if flag in ("nan", "unconverged") else "flagged"
            )
            fits.append(
                {column: values[k] for column, values in numbers.items()}
                | {
                    "band": band,
                    "status": "unconverged" if converged[k].lower() in _NOT_CONVERGED else status,
                    "note": f"flag: {flags[k]}" if status == "flagged" else None,
                }
            )
        return fits


@dataclass
class _Found:
    source: Source
    rank: int
    fit: dict[str, Any]


class FitImport:
    def __init__(self, session: Session, pixel_scale: float | None) -> None:
        self._session, self._pixel_scale = session, pixel_scale
        self._found: dict[tuple[str, str], _Found] = {}
        self._listed: set[Path] = set()

    def load(self, arguments: Sequence[str]) -> None:
        outputs = []
        # Natural order, so that galfit.100 comes after galfit.99.
        inputs = expand(arguments, FILE_NAMES)
        for entry in sorted(inputs, key=lambda e: (e.in_folder, e.in_folder * len(e.path.name))):
            if (runs := galfit.read_runs(entry.path)) is not None:
                outputs.append((entry.path, runs))
            else:
                self._table(entry)
        for path, runs in outputs:
            if path.resolve() not in self._listed:
                self._galfit(path, runs)
        if not any(report.kind == "s1" for report in self._session.journal.reports):
            raise SqlsError(f"{arguments[0]}: found neither GALFIT output nor a table of fits")
        for (name, band), found in self._found.items():
            fit = dict.fromkeys(("dof", "note")) | found.fit | {"name": name, "band": band}
            fit |= {column: or_none(fit.get(column)) for column in _NUMBERS}
            if fit["status"] == "ok" and None in (fit["separation"], fit["delta_mag"]):
                fit["status"] = "nan"
            if fit["status"] != "ok":
                self._session.journal.note(
                    found.source.path, "it has fits that S1 cannot use; see sqls.fits"
                )
            self._session.record("fits", found.source, fit)

    def _table(self, entry: Input) -> None:
        try:
            reader = FitTable(entry.path, self._session.journal.options)
        except FileError as error:
            images = "has no table" in str(error)
            if entry.in_folder and (images or isinstance(error, MissingColumn)):
                if not images:  # GALFIT's folders are full of images.
                    self._session.journal.note(entry.path, "it is not a table of fits, so skipped")
                return
            raise
        seen: dict[tuple[str, str], str] = {}
        for source, row, (given, content) in self._session.records(reader):
            name = next(iter(self._session.known_names([given])), None)
            if name is None:
                self._session.refuse(
                    source, row, f"the release has no quasar named '{given}'", content
                )
            elif isinstance(content, tuple):
                file, band, scale = content
                path = source.path.parent / file
                self._listed.add(path.resolve())
                for output in expand([str(path)], FILE_NAMES):
                    self._listed.add(output.path.resolve())
                    if (runs := galfit.read_runs(output.path)) is not None:
                        self._galfit(output.path, runs[-1:], (name, band), scale)
                    elif not output.in_folder:
                        self._session.refuse(source, row, f"{path} is not GALFIT output")
            elif any(
                seen.setdefault((name, fit["band"]), repr(fit)) != repr(fit) for fit in content
            ):
                self._session.refuse(
                    source, row, f"{given} is repeated with conflicting values", content
                )
            else:
                for fit in content:
                    self._keep(name, fit["band"], _Found(source, galfit.IMAGE_BLOCK + 1, fit))

    def _galfit(
        self,
        path: Path,
        runs: list[galfit.Run],
        identity: tuple[str, str] | None = None,
        scale: float | None = None,
    ) -> None:
        last = {identity or self._identify(path, run.image): run for run in runs}
        source = self._session.begin(
            Report(str(path), "s1", rows_read=len(runs), rows_kept=len(last))
        )
        scale = scale or self._pixel_scale
        if scale is None:
            scale = galfit.plate_scale(path) or PIXEL_SCALE
            if abs(scale - PIXEL_SCALE) > 0.005:
                message = f"its pixels are taken as {scale:g} arcsec, from GALFIT's plate scale"
                self._session.journal.note(path, f"{message}; if that is wrong, give --pixel-scale")
        for (name, band), run in last.items():
            problem = run.problem
            if len(run.psfs) != 2:
                problem = f"it has {len(run.psfs)} PSF components where two are needed"
            if not problem and not (name and band):
                problem = (
                    f"its path names no {'band' if name else 'quasar of this release'}. Call the file "
                    "or its folder NAME_u or NAME_i, or list it in a manifest (file, name, band)"
                )
            if problem:
                self._session.refuse(source, 0, problem)
            else:
                self._keep(name, band, _Found(source, run.rank, run.measurements(scale)))

    def _keep(self, name: str, band: str, found: _Found) -> None:
        earlier = self._found.get((name, band))
        if earlier and earlier.source.path.parent != found.source.path.parent:
            used = found if found.rank >= earlier.rank else earlier
            self._session.journal.note(
                used.source.path, f"of several fits of {name} in {band}, this one is used"
            )
        if earlier is None or found.rank >= earlier.rank:
            self._found[name, band] = found

    def _identify(self, path: Path, image: str) -> tuple[str, str]:
        """Quasar and band from the file's name, else its folders', else its input image's."""
        own = re.sub(r"(fit\.log|galfit\.\d+|\.(log|\d\d|fits?))(\.gz|\.bz2)?$", "", path.name)
        folders = [parent.name for parent in path.absolute().parents[:2]]
        name = band = ""
        for text in (own, *folders, re.sub(r"\.fits?(\.gz)?$", "", Path(image).name)):
            cuts = {0, len(text)} | {k for m in re.finditer(r"[-_. ]", text) for k in m.span()}
            pieces = sorted(
                (text[a:b] for a, b in combinations(sorted(cuts), 2)), key=len, reverse=True
            )
            here = next(iter(self._session.known_names(pieces)), "")
            rest = text.replace(here, "_") if here else text
            bands = set(re.findall(r"(?:^|[-_. ])([ugriz])(?:band)?(?=$|[-_. ])", rest.lower()))
            name, band = name or here, band or (bands.pop() if len(bands) == 1 else "")
            if name and band:
                break
        return name, band
