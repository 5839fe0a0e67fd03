"""One reader for each file format. All yield chunks of cells and know nothing of quasars."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from loaders.formats import streams
from loaders.formats.table import FileError, SourceTable

# Counts how many of the given column names the loader knows.
Recognizer = Callable[[list[str]], int]


def open_table(path: Path, recognize: Recognizer, encoding: str | None = None) -> SourceTable:
    """Open `path` with the reader that suits its content, whatever its extension."""
    with streams.open_bytes(path) as stream:
        start = stream.read(1 << 16)
    if not start:
        raise FileError(path, "the file is empty")
    if start.startswith(b"SIMPLE  ="):
        from loaders.formats import fits, fits_by_column, fits_headers

        extension = fits_headers.choose_table(path, recognize)
        if extension and extension.rows_in_cells:
            return fits_by_column.ColumnFitsTable(path, extension)
        if extension and extension.partner:
            return fits.JoinedFitsTables(path, extension, extension.partner)
        return fits.FitsTable(path, extension)
    if start.startswith(b"PAR1"):
        from loaders.formats.parquet import ParquetTable

        return ParquetTable(path)
    if start.startswith(b"PK\x03\x04"):
        from loaders.formats.workbook import WorkbookTable

        return WorkbookTable(path, recognize)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError(path, "this is an .xls workbook, or one with a password; save it as .xlsx")
    # Checked before reading lines, because XML may be all on one line.
    is_markup = start.lstrip().startswith(b"<")
    head = [] if is_markup else streams.first_lines(path, encoding)
    opening = ("".join(head[:50]) or start.decode("latin-1")).lstrip().lower()
    if opening.startswith("<"):
        if "<votable" not in opening and ":votable" not in opening:
            raise FileError(path, "this is a web page or XML, not a table; did a download fail?")
        from loaders.formats.votable import VoTable

        return VoTable(path, recognize)
    from loaders.formats import cds, ipac
    from loaders.formats.text import TextTable

    return (
        cds.open_described(path, head, encoding)
        or ipac.open_ipac(path, head, encoding)
        or TextTable(path, head, recognize, encoding)
    )
