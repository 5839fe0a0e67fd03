"""--dry-run: how each column of each file would be read. No database is needed."""

from __future__ import annotations

from loaders import parsing
from loaders.formats.table import Fault
from loaders.reading import Reader
from sqls_db.errors import printable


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
