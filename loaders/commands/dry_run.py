"""--dry-run: how each column of each file would be read, and what the load would do with the rows.

If rows may repeat others, in the release or in these files, only the load itself can tell. It is
then run and rolled back. Otherwise no database is needed.
"""

from __future__ import annotations

import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from loaders.catalogs import readers
from loaders.commands import rehearsal, release
from loaders.commands.release import LoadRequest
from loaders.formats.paths import Input, expand
from loaders.formats.table import Fault, FileError
from loaders.kinds import KINDS
from loaders.simulated import systems
from loaders.storing.kind import Kind
from loaders.storing.ledger import Ledger
from loaders.storing.rejects import Rejects
from loaders.tables import column_names, parsing
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import Options, Reader, Report, row_counts
from sqls_db.messages import Warnings, collecting_warnings, log, warn
from sqls_db.results import Column, Result
from sqls_db.server import releases

_FAULTS_SHOWN = 10
_SIMULATION = Kind(reader=systems.Simulated, help="", key=("lens", "separation", "log_flux_ratio"))


# Is given each line of the report as it is made, so that a file that cannot be read still leaves the
# lines before it.
Show = Callable[[str], None]


@dataclass(frozen=True)
class DryRun:
    files: list[Report]  # with the rows that each would keep
    lines: list[str]  # the report in words
    warnings: Warnings

    def to_result(self) -> Result:
        counts = ("rows_read", "rows_kept", "rows_merged", "rows_rejected")
        columns = [Column("path", "text"), Column("kind", "text")]
        columns += [Column(name, "int8") for name in counts]
        table = [tuple(getattr(file, column.name) for column in columns) for file in self.files]
        return Result(columns, table, {"report": "\n".join(self.lines)}).with_warnings(
            self.warnings
        )


def of_release(url: str | None, request: LoadRequest, show: Show) -> DryRun:
    """An empty `request.release` stands for a new one."""
    return _reported(partial(_try_release, url, request), show)


def of_simulation(url: str | None, files: list[str], options: Options, show: Show) -> DryRun:
    return _reported(partial(_try_simulation, url, files, options), show)


def _reported(attempt: Callable[[Show], list[Report]], show: Show) -> DryRun:
    lines = []

    def keep_and_show(line: str) -> None:
        lines.append(line)
        show(line)

    with collecting_warnings() as warnings:
        reports = attempt(keep_and_show)
    for report in reports:
        keep_and_show(f"{report.path}: would keep {''.join(row_counts([report]))}")
    return DryRun(reports, lines, tuple(warnings))


def _try_release(url: str | None, request: LoadRequest, show: Show) -> list[Report]:
    with (
        rehearsal.usable_database(url, is_quiet=True) if request.release else None
    ) or nullcontext() as own:
        request = request.in_its_survey(own)
    reports, has_repeats = _read_all(request.files, request.options, show)
    kinds = [KINDS[name] for name in request.files]
    is_needed = has_repeats or request.near_quasars or any(kind.needs_rehearsal for kind in kinds)
    if "quasars" in request.files:  # Its rows are compared with their objects, fits and verdicts.
        is_needed |= "objects" in request.files or any(kind.needs_quasars for kind in kinds)
    own = rehearsal.usable_database(url) if request.release or is_needed else None
    with own or nullcontext():
        exists = own is not None and releases.exists(own, request.release)
        if request.release and not exists and not any(kind.is_catalog for kind in kinds):
            warn(f"found no release {request.release}, and these files cannot begin one")
        if not exists and "quasars" not in request.files:
            reports, request = _without_quasars(reports, request, show)
        if not request.files or not (exists or is_needed):
            return reports
        request = replace(request, release=request.release or uuid.uuid4().hex, is_rehearsal=True)
        with nullcontext(own) if own else rehearsal.scratch_database() as connection:
            ledger = release.load(connection, request)
    _show_outcome(ledger, show)
    return ledger.reports


def _try_simulation(
    url: str | None, files: list[str], options: Options, show: Show
) -> list[Report]:
    reports, has_repeats = _read_all({"simulation": files}, options, show)
    if has_repeats:  # grid points of a ready table, which the load refuses
        own, name = rehearsal.usable_database(url), uuid.uuid4().hex
        rejects = Rejects(name, None, is_rehearsal=True)
        with (
            own or rehearsal.scratch_database() as connection,
            connection.transaction(force_rollback=True),
        ):
            systems.load(connection, name, files, options, rejects, replace=False)
    return reports


def _without_quasars(
    reports: list[Report], request: LoadRequest, show: Show
) -> tuple[list[Report], LoadRequest]:
    """Fits and verdicts can be read, but what becomes of them depends on the release."""
    for report in reports:
        if KINDS[report.kind].needs_quasars:
            sound = f"{report.rows_kept:,} of {report.rows_read:,} rows can be read"
            advice = "To see which would be kept, name a loaded release with --release"
            show(f"{report.path}: {sound}. {advice}")
    files = {kind: given for kind, given in request.files.items() if not KINDS[kind].needs_quasars}
    return [r for r in reports if r.kind in files], replace(request, files=files)


def _read_all(
    files: dict[str, list[str]], options: Options, show: Show
) -> tuple[list[Report], bool]:
    """Describe and check every file. Also tells whether two rows may have one key."""
    reports = []
    keys: dict[str, list[NDArray[np.int64]]] = defaultdict(list)
    for name, given in files.items():
        kind = _SIMULATION if name == _SIMULATION.name else KINDS[name]
        for entry in expand(given, kind.file_names):
            if reader := _open(kind, entry, options, show):
                _show_columns(reader, show)
                keys[name] += _check_rows(reader, kind.key, show)
                reports.append(reader.report)
    options.check_overrides(reports)
    hashed = (np.concatenate(parts) for parts in keys.values() if parts)
    return reports, any(len(np.unique(of_kind)) < len(of_kind) for of_kind in hashed)


def _open(kind: Kind, entry: Input, options: Options, show: Show) -> Reader | None:
    if kind.describe_other and (description := kind.describe_other(entry.path)):
        show(f"{entry}: {description}")
        return None
    try:
        if kind.name in readers.READERS:
            return readers.open_catalog(kind.name, entry, options)
        return kind.reader(entry.path, options)
    except FileError as error:
        # A folder may hold other catalogs, or GALFIT's images. The load passes over those too.
        if not (isinstance(error, readers.OtherKind) or (kind.describe_other and entry.in_folder)):
            raise
        log.warning(str(error))
        return None


def _show_columns(reader: Reader, show: Show) -> None:
    show(f"{reader.path}: {reader.kind}, {reader.table.container}")
    first = next(reader.table.chunks(list(dict.fromkeys(reader.columns.values()))), None)
    for ours, column in reader.columns.items():
        cells = parsing.texts(first.cells[column][:1]) if first else []
        example = f"e.g. {cells[0][:40]}" if cells and cells[0] else ""
        unit = _unit_in_words(reader, ours)
        show(f"  {ours:<18} <- {column.label:<24} {example:<28} {unit}".rstrip())
    if reader.kept.columns:
        show(f"  kept: {', '.join(column.label for column in reader.kept.columns.values())}")
    read = {column.name for column in (*reader.columns.values(), *reader.kept.columns.values())}
    if others := [n for n in dict.fromkeys(c.name for c in reader.table.columns) if n not in read]:
        show(f"  not read: {', '.join(others)}")


def _unit_in_words(reader: Reader, ours: str) -> str:
    our_unit = column_names.our_unit(reader.table_kind, ours)
    if our_unit and reader.unit(ours):
        return f"in {reader.unit(ours)}"
    return "" if our_unit in ("", "1") else f"{our_unit} assumed"


def _check_rows(reader: Reader, key: Sequence[str], show: Show) -> list[NDArray[np.int64]]:
    """Check every row as a load would. Returns a hash of each one's key."""
    faults: list[Fault] = []
    if isinstance(reader, systems.Simulated) and not reader.is_table:
        key = ()  # Simulated systems may be alike.
    batches = reader.batches(lambda f: faults.append(f) if len(faults) < _FAULTS_SHOWN else None)
    hashes = [_hashes(batch, key) for batch in batches]
    for message in (*dict.fromkeys(reader.notices), *faults):
        show(f"  note: {message}")
    return hashes


def _hashes(batch: Batch, key: Sequence[str]) -> NDArray[np.int64]:
    columns = (np.nan_to_num(batch[name]).tolist() for name in key)
    return np.fromiter(map(hash, zip(*columns, strict=True)), np.int64)


def _show_outcome(ledger: Ledger, show: Show) -> None:
    """What the rehearsal has shown beyond what reading the files did."""
    for message, paths in ledger.notes.items():
        for path in dict.fromkeys(paths):
            show(f"{path}: {message}")
    for path, fault in ledger.rejects.first:
        show(f"{path}: would reject {fault}")
    if ledger.effects:
        show("The load would say:")
    for effect in ledger.effects:
        show(f"  {effect}" if isinstance(effect, str) else f"  Warning: {effect}")
