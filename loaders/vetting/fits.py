"""Loading two-PSF fits made elsewhere: tables, GALFIT output, and manifests of GALFIT output."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from loaders.formats.paths import Input, expand
from loaders.formats.table import FileError
from loaders.storing.changed_cells import Statement, adds_nothing, unrecorded_cells
from loaders.storing.kind import Kind, RunningLoad
from loaders.tables.reader import MissingColumn, Report
from loaders.vetting import galfit
from loaders.vetting.fit_tables import FitColumns, FitTable, checked_fit
from loaders.vetting.statements import Line, LoadedFile, VettingLoad, merged_cells, vetting_load
from sqls_db.errors import SqlsError, counted
from sqls_db.files import named_query
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.sdss import BANDS, PIXEL_SCALE
from sqls_db.server.connection import value

FILE_NAMES = re.compile(
    r".*\.(log|\d\d+|fits?|colfits|csv|tsv|ecsv|tbl|vot|parquet|xlsx)(\.gz|\.bz2)?$", re.I
)
_TABLE_RANK = galfit.IMAGE_BLOCK + 1


@dataclass
class _Found:
    source: LoadedFile
    rank: int
    quasar: Quasar
    row: int
    given: str
    band: str
    fit: FitColumns


class FitImport:
    def __init__(self, load: VettingLoad, pixel_scale: float | None) -> None:
        self._load, self._pixel_scale = load, pixel_scale
        # The best of each table, and of each folder of GALFIT output, by quasar and band.
        self._found: dict[tuple[str, str], dict[Path, _Found]] = defaultdict(dict)
        self._listed: set[Path] = set()

    def load(self, arguments: Sequence[str]) -> None:
        outputs = []
        for entry in sorted(expand(arguments, FILE_NAMES), key=_natural_order):
            if (runs := galfit.read_runs(entry.path)) is not None:
                outputs.append((entry.path, runs))
            else:
                self._table(entry)
        for path, runs in outputs:
            if path.resolve() not in self._listed:
                self._galfit(path, runs)
        if not any(report.kind == "s1" for report in self._load.ledger.reports):
            raise SqlsError(f"{arguments[0]}: found neither GALFIT output nor a table of fits")
        superseded = 0
        for (name, band), rivals in self._found.items():
            had_fit = self._load.records.fit(name, band) is not None
            used = [f for f in sorted(rivals.values(), key=lambda f: f.rank) if self._record(f)]
            superseded += bool(had_fit and used)
            if used and len(rivals) > 1:
                message = f"of several fits of {name} in {band}, this one is used"
                self._load.ledger.note(used[-1].source.path, message)
        if superseded:
            self._load.ledger.tell(f"Superseded {counted(superseded, 'fit')}; see sqls.fits")

    def _record(self, found: _Found) -> bool:
        """False if the fit does not become the current one."""
        load, source, name = self._load, found.source, found.quasar.name
        statement = Statement(
            source.file_id, found.row, found.given, found.quasar, found.band, {"fit": found.fit}
        )
        given_at = next(iter(unrecorded_cells(load.records, load.ledger, statement)), None)
        if given_at:
            columns = found.fit | load.origin(source) | {"band": found.band, "given_at": given_at}
            if not load.records.add_fit(found.quasar, **columns):
                told = "fits that lack a number left the earlier ones in place"
                load.ledger.note(source.path, told)
                return False
            load.changed = True
        current = load.records.fit(name, found.band)
        if current is None or current["given_at"] != given_at:
            if current and not adds_nothing(found.fit.get("separation"), current["separation"]):
                told = "fits that were loaded before left other ones in place"
                load.ledger.note(source.path, told)
            return False
        if found.fit["status"] != "ok":
            load.ledger.note(source.path, "it has fits that S1 cannot use; see sqls.fits")
        return True

    def _table(self, entry: Input) -> None:
        try:
            table = FitTable(entry.path, self._load.ledger.options)
        except FileError as error:
            images = "has no table" in str(error)
            if entry.in_folder and (images or isinstance(error, MissingColumn)):
                if not images:  # GALFIT's folders are full of images.
                    self._load.ledger.note(entry.path, "it is not a table of fits, so skipped")
                return
            raise
        quasars: dict[str, Quasar] = {}
        lines: dict[str, list[Line]] = defaultdict(list)
        for line in self._load.lines(table):
            if not line.cells:
                self._load.pass_over(line)
                continue
            if (quasar := self._load.quasar_of(line, required=True)) is None:
                for band in line.cells.keys() & set(BANDS):
                    statement = line.statement(None, band, {"fit": line.cells[band]})
                    unrecorded_cells(self._load.records, self._load.ledger, statement)
            elif "file" in table.columns:
                self._manifest_line(line, quasar)
            else:
                quasars[quasar.name] = quasar
                lines[quasar.name].append(line)
        for name, its in lines.items():
            if self._load.agree(its, BANDS, f"quasar {name}"):
                for band, fit in merged_cells(its).items():
                    self._found[name, band][entry.path] = _Found(
                        its[0].source,
                        _TABLE_RANK,
                        quasars[name],
                        its[0].number,
                        its[0].given,
                        band,
                        fit,
                    )

    def _manifest_line(self, line: Line, quasar: Quasar) -> None:
        if "file" not in line.cells:
            self._load.pass_over(line)
            return
        path = line.source.path.parent / line.cells["file"]
        identity, scale = (quasar, line.cells["band"]), line.cells.get("pixel_scale")
        self._listed.add(path.resolve())
        for output in expand([str(path)], FILE_NAMES):
            self._listed.add(output.path.resolve())
            if (runs := galfit.read_runs(output.path)) is not None:
                self._galfit(output.path, runs[-1:], identity, scale)
            elif not output.in_folder:
                self._load.refuse_line(line, f"{path} is not GALFIT output")

    def _galfit(
        self,
        path: Path,
        runs: list[galfit.GalfitRun],
        identity: tuple[Quasar, str] | None = None,
        scale: float | None = None,
    ) -> None:
        try:
            last = {identity or self._identify(path, run.image): run for run in runs}
        except identify.Unclear as unclear:
            source = self._load.begin(Report(str(path), "s1", rows_read=len(runs), rows_kept=1))
            self._load.refuse(source, 0, str(unclear))
            return
        source = self._load.begin(Report(str(path), "s1", rows_read=len(runs), rows_kept=len(last)))
        scale = scale or self._pixel_scale or self._plate_scale(path)
        for (quasar, band), run in last.items():
            if len(run.psfs) != 2:
                problem = f"it has {len(run.psfs)} PSF components where two are needed"
                self._load.refuse(source, 0, problem)
            elif run.problem:
                self._load.refuse(source, 0, run.problem)
            elif quasar is None or not band:
                problem = (
                    f"its path names no {'band' if quasar else 'quasar of this release'}. Call the "
                    "file or its folder NAME_u or NAME_i, or list it in a manifest (file, name, band)"
                )
                self._load.refuse(source, 0, problem)
            else:
                rivals = self._found[quasar.name, band]
                if path.parent not in rivals or run.rank >= rivals[path.parent].rank:
                    fit = checked_fit(run.measurements(scale))
                    rivals[path.parent] = _Found(
                        source, run.rank, quasar, 0, quasar.name, band, fit
                    )

    def _plate_scale(self, path: Path) -> float:
        scale = galfit.plate_scale(path) or PIXEL_SCALE
        if abs(scale - PIXEL_SCALE) > 0.005:
            message = f"its pixels are taken as {scale:g} arcsec, from GALFIT's plate scale"
            self._load.ledger.note(path, f"{message}; if that is wrong, give --pixel-scale")
        return scale

    def _identify(self, path: Path, image: str) -> tuple[Quasar | None, str]:
        """Quasar and band from the file's name, else its folders', else its input image's."""
        own = re.sub(r"(fit\.log|galfit\.\d+|\.(log|\d\d|fits?))(\.gz|\.bz2)?$", "", path.name)
        folders = [parent.name for parent in path.absolute().parents[:2]]
        records, quasar, band = self._load.records, None, ""
        for text in (own, *folders, re.sub(r"\.fits?(\.gz)?$", "", Path(image).name)):
            cuts = {0, len(text)} | {k for m in re.finditer(r"[-_. ]", text) for k in m.span()}
            pieces = [text[a:b] for a, b in combinations(sorted(cuts), 2)]
            name = value(
                records.connection, named_query("vetting/name_among"), [pieces, records.release]
            )
            if name:
                quasar = quasar or identify.find(records.connection, records.release, name)
                text = text.replace(name, "_")
            bands = set(re.findall(r"(?:^|[-_. ])([ugriz])(?:band)?(?=$|[-_. ])", text.lower()))
            band = band or (bands.pop() if len(bands) == 1 else "")
            if quasar and band:
                break
        return quasar, band


def _natural_order(entry: Input) -> tuple[bool, int]:
    """Named files as given, then those in folders, where galfit.100 comes after galfit.99."""
    return (True, len(entry.path.name)) if entry.in_folder else (False, 0)


def _store(running: RunningLoad, arguments: Sequence[str]) -> bool:
    with vetting_load(running) as load:
        FitImport(load, running.pixel_scale).load(arguments)
    return load.changed


def _describe_galfit(path: Path) -> str | None:
    runs = galfit.read_runs(path)
    return f"GALFIT output; its last run has {len(runs[-1].psfs)} PSFs" if runs else None


KIND = Kind(
    reader=FitTable,
    help="load these two-PSF fits: tables, GALFIT output, or a manifest of GALFIT output",
    store=_store,
    can_be_undone=True,
    changes_candidates=True,
    needs_quasars=True,
    file_names=FILE_NAMES,
    describe_other=_describe_galfit,
)
