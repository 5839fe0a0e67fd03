"""--dry-run: how each column of each file would be read, and what the load would do with the rows.

Where rows can meet others, in the release or in these files, only the load itself can tell. It is
then run and rolled back. Otherwise no database is needed.
"""

from __future__ import annotations

import uuid
from collections import defaultdict
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from loaders.catalogs import readers
from loaders.commands import rehearsal, release
from loaders.commands.release import LoadRequest
from loaders.formats.paths import TABLE_NAMES, Input, expand
from loaders.formats.table import Fault, FileError
from loaders.simulated import systems
from loaders.storing.ledger import Ledger
from loaders.storing.rejects import Rejects
from loaders.storing.repeats import KEYS
from loaders.tables import column_names, parsing
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import Options, Reader, Report, row_counts
from loaders.vetting import fits, galfit
from loaders.vetting.fit_tables import FitTable
from loaders.vetting.gaia import Gaia
from loaders.vetting.known_lenses import KnownLenses
from loaders.vetting.verdicts import Verdicts
from sqls_db.errors import printable
from sqls_db.messages import Message, log, warn
from sqls_db.server.connection import value

_FAULTS_SHOWN = 10
_NEEDING_QUASARS = ("s1", "followup")


def of_release(url: str | None, request: LoadRequest) -> None:
    """An empty `request.release` stands for a new one."""
    reports, has_repeats = _read_all(request.files, request.options)
    is_needed = has_repeats or request.near_quasars or "known-lenses" in request.files
    if "quasars" in request.files:  # Its rows meet their objects, fits and verdicts.
        is_needed |= bool(request.files.keys() & {"objects", *_NEEDING_QUASARS})
    own = rehearsal.usable_database(url) if request.release or is_needed else None
    with own or nullcontext():
        query = "SELECT true FROM sqls_data.releases WHERE name = %s"
        exists = own is not None and value(own, query, [request.release])
        if request.release and not exists and not request.files.keys() & readers.READERS.keys():
            warn(f"found no release {request.release}, and these files cannot begin one")
        if not exists and "quasars" not in request.files:
            reports, request = _without_quasars(reports, request)
        if not request.files or not (exists or is_needed):
            _print_counts(reports)
            return
        request = replace(request, release=request.release or uuid.uuid4().hex, is_rehearsal=True)
        with nullcontext(own) if own else rehearsal.scratch_database() as connection:
            _print_outcome(release.load(connection, request))


def of_simulation(url: str | None, files: list[str], options: Options) -> None:
    reports, has_repeats = _read_all({"simulation": files}, options)
    if has_repeats:  # grid points of a ready table, which the load refuses
        own, name = rehearsal.usable_database(url), uuid.uuid4().hex
        rejects = Rejects(name, None, is_rehearsal=True)
        with (
            own or rehearsal.scratch_database() as connection,
            connection.transaction(force_rollback=True),
        ):
            systems.load(connection, name, files, options, rejects, replace=False)
    _print_counts(reports)


def _without_quasars(
    reports: list[Report], request: LoadRequest
) -> tuple[list[Report], LoadRequest]:
    """Fits and verdicts can be read, but what becomes of them depends on the release."""
    for report in reports:
        if report.kind in _NEEDING_QUASARS:
            sound = f"{report.rows_kept:,} of {report.rows_read:,} rows can be read"
            advice = "To see which would be kept, name a loaded release with --release"
            print(printable(f"{report.path}: {sound}. {advice}"))
    files = {kind: given for kind, given in request.files.items() if kind not in _NEEDING_QUASARS}
    return [r for r in reports if r.kind in files], replace(request, files=files)


def _read_all(files: dict[str, list[str]], options: Options) -> tuple[list[Report], bool]:
    """Describe and check every file. Also tells whether two rows may have one key."""
    reports = []
    keys: dict[str, list[NDArray[np.int64]]] = defaultdict(list)
    for kind, given in files.items():
        for entry in expand(given, fits.FILE_NAMES if kind == "s1" else TABLE_NAMES):
            if reader := _open(kind, entry, options):
                _print_columns(reader)
                keys[kind] += _check_rows(reader)
                reports.append(reader.report)
    options.check_overrides(reports)
    hashed = (np.concatenate(parts) for parts in keys.values() if parts)
    return reports, any(len(np.unique(of_kind)) < len(of_kind) for of_kind in hashed)


def _open(kind: str, entry: Input, options: Options) -> Reader | None:
    if kind == "s1" and (runs := galfit.read_runs(entry.path)):
        print(printable(f"{entry}: GALFIT output; its last run has {len(runs[-1].psfs)} PSFs"))
        return None
    others = {r.kind: r for r in (FitTable, Verdicts, KnownLenses, Gaia, systems.Simulated)}
    try:
        if kind in others:
            return others[kind](entry.path, options)
        return readers.open_catalog(kind, entry, options)
    except FileError as error:
        if not (isinstance(error, readers.OtherKind) or (kind == "s1" and entry.in_folder)):
            raise
        log.warning(str(error))
        return None


def _print_columns(reader: Reader) -> None:
    print(printable(f"{reader.path}: {reader.kind}, {reader.table.container}"))
    first = next(reader.table.chunks(list(dict.fromkeys(reader.columns.values()))), None)
    for ours, column in reader.columns.items():
        cells = parsing.texts(first.cells[column][:1]) if first else []
        example = f"e.g. {cells[0][:40]}" if cells and cells[0] else ""
        unit = _unit_in_words(reader, ours)
        print(printable(f"  {ours:<18} <- {column.label:<24} {example:<28} {unit}".rstrip()))
    read = {column.name for column in reader.columns.values()}
    if others := [n for n in dict.fromkeys(c.name for c in reader.table.columns) if n not in read]:
        print(printable(f"  not read: {', '.join(others)}"))


def _unit_in_words(reader: Reader, ours: str) -> str:
    our_unit = column_names.our_unit(reader.kind, ours)
    if our_unit and reader.unit(ours):
        return f"in {reader.unit(ours)}"
    return "" if our_unit in ("", "1") else f"{our_unit} assumed"


def _check_rows(reader: Reader) -> list[NDArray[np.int64]]:
    """Check every row as a load would. Returns a hash of each one's key."""
    faults: list[Fault] = []
    key = ["source_id", "epoch"] if reader.kind == "gaia" else KEYS.get(reader.kind, [])
    if isinstance(reader, systems.Simulated) and reader.is_table:
        key = ["lens", "separation", "log_flux_ratio"]
    batches = reader.batches(lambda f: faults.append(f) if len(faults) < _FAULTS_SHOWN else None)
    hashes = [_hashes(batch, key) for batch in batches]
    for message in (*dict.fromkeys(reader.notices), *faults):
        print(printable(f"  note: {message}"))
    return hashes


def _hashes(batch: Batch, key: list[str]) -> NDArray[np.int64]:
    columns = (np.nan_to_num(batch[name]).tolist() for name in key)
    return np.fromiter(map(hash, zip(*columns, strict=True)), np.int64)


def _print_outcome(ledger: Ledger) -> None:
    """What the rehearsal has shown beyond what reading the files did."""
    for message, paths in ledger.notes.items():
        for path in dict.fromkeys(paths):
            print(printable(f"{path}: {message}"))
    for path, fault in ledger.rejects.first:
        print(printable(f"{path}: would reject {fault}"))
    if ledger.effects:
        print(
            "The load would say:",
            *(printable(f"  {_as_line(m)}") for m in ledger.effects),
            sep="\n",
        )
    _print_counts(ledger.reports)


def _as_line(message: Message) -> str:
    return message if isinstance(message, str) else f"Warning: {message}"


def _print_counts(reports: Iterable[Report]) -> None:
    for report in reports:
        print(printable(f"{report.path}: would keep {''.join(row_counts([report]))}"))
