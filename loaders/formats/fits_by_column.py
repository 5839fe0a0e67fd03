"""Column-oriented FITS, as TOPCAT (colfits) and IDL write it. astropy memory-maps the data."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from astropy.io import fits

from loaders.formats import streams
from loaders.formats.fits import physical_values
from loaders.formats.fits_headers import Extension
from loaders.formats.table import CHUNK_ROWS, Chunk, FileError, SourceColumn, SourceTable, numbered

MAX_BYTES = 2 << 30  # numpy's limit for one row


class ColumnFitsTable(SourceTable):
    def __init__(self, path: Path, extension: Extension) -> None:
        super().__init__(path, "column-oriented FITS")
        self._extension = extension
        extension.describe(self)
        if extension.header["NAXIS1"] >= MAX_BYTES:
            raise FileError(path, "column-oriented FITS is limited to 2 GiB; save it as plain FITS")

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        extension, n_rows = self._extension, self._extension.rows_in_cells
        source = streams.uncompressed(self.path, self)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                row = fits.getdata(source, extension.number, memmap=True).view(np.ndarray)
                whole = {
                    c: row[row.dtype.names[c.index]].reshape(n_rows, -1)[:, c.element or 0]
                    for c in wanted
                }
        except Exception as error:  # astropy raises many kinds of exception.
            raise FileError(self.path, f"the FITS table is damaged ({error})") from None
        for first in range(0, n_rows, CHUNK_ROWS):
            end = min(first + CHUNK_ROWS, n_rows)
            cells = {c: physical_values(extension, c, whole[c][first:end]) for c in wanted}
            yield Chunk(cells, numbered(first + 1, end - first), end / n_rows)
