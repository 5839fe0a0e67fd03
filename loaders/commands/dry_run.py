"""--dry-run: how each column of each file would be read. No database is needed."""

from __future__ import annotations

from loaders.catalogs import readers
from loaders.formats.paths import TABLE_NAMES, Input, expand
from loaders.formats.table import Fault, FileError
from loaders.simulated.systems import Simulated
from loaders.tables import parsing
from loaders.tables.reader import Options, Reader
from loaders.vetting import fits, galfit
from loaders.vetting.fit_tables import FitTable
from loaders.vetting.known_lenses import KnownLenses
from loaders.vetting.verdicts import Verdicts
from sqls_db.errors import notice, printable


def show(files: dict[str, list[str]], options: Options) -> None:
    reports = []
    for kind, given in files.items():
        for entry in expand(given, fits.FILE_NAMES if kind == "s1" else TABLE_NAMES):
            if reader := _open(kind, entry, options):
                describe(reader)
                reports.append(reader.report)
    options.check_overrides(reports)


def _open(kind: str, entry: Input, options: Options) -> Reader | None:
    if kind == "s1" and (runs := galfit.read_runs(entry.path)):
        print(printable(f"{entry}: GALFIT output; its last run has {len(runs[-1].psfs)} PSFs"))
        return None
    others = {reader.kind: reader for reader in (FitTable, Verdicts, KnownLenses, Simulated)}
    try:
        if kind in others:
            return others[kind](entry.path, options)
        return readers.open_catalog(kind, entry, options)
    except FileError as error:
        if not (isinstance(error, readers.OtherKind) or (kind == "s1" and entry.in_folder)):
            raise
        notice(str(error))
        return None


def describe(reader: Reader) -> None:
    """Print the mapping, then check every row as a load would."""
    print(printable(f"{reader.path}: {reader.kind}, {reader.table.container}"))
    first = next(reader.table.chunks(list(dict.fromkeys(reader.columns.values()))), None)
    for ours, column in reader.columns.items():
        cells = parsing.texts(first.cells[column][:1]) if first else []
        example = f"e.g. {cells[0][:40]}" if cells and cells[0] else ""
        print(printable(f"  {ours:<18} <- {column.label:<24} {example}".rstrip()))
    read = {column.name for column in reader.columns.values()}
    if others := [n for n in dict.fromkeys(c.name for c in reader.table.columns) if n not in read]:
        print(printable(f"  not read: {', '.join(others)}"))
    faults: list[Fault] = []
    for _ in reader.batches(lambda fault: faults.append(fault) if len(faults) < 10 else None):
        pass
    for message in (*dict.fromkeys(reader.notices), *faults):
        print(printable(f"  note: {message}"))
    print(f"  would keep {reader.report.rows_kept:,} of {reader.report.rows_read:,} rows")
