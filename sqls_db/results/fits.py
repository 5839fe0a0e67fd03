"""Writing results as FITS tables, whose text must be printable ASCII."""

from __future__ import annotations

import re
from pathlib import Path

from sqls_db.messages import log
from sqls_db.results import Result

_WIDEST_TEXT = 28_799  # CFITSIO reads no wider column.


def write(result: Result, path: Path) -> None:
    import numpy as np
    from astropy.io import fits

    table = result.to_table()
    table.meta.clear()
    texts = {
        c.name: np.ma.filled(c.data, "").tolist() for c in table.itercols() if c.dtype.kind == "U"
    }
    unfit = [name for name, cells in texts.items() if re.search("[^ -~]", "".join(cells))]
    as_bytes: dict[int, list[bytes]] = {}  # keyed by the index of the column
    for name, cells in texts.items():
        k, cells = table.colnames.index(name), list(map(_escaped, cells)) if unfit else cells
        if result.columns[k].type == "bytea":
            as_bytes[k] = [row[k] or b"" for row in result.rows]
        elif max(map(len, cells), default=0) > _WIDEST_TEXT:
            as_bytes[k] = [cell.encode() for cell in cells]
            log.warning(
                f"The text in {name} is too long for FITS readers, so it is written as bytes"
            )
        table[name] = np.array([""] * len(cells) if k in as_bytes else cells, "S")
    table.rename_columns(table.colnames, [_escaped(name) for name in table.colnames])
    hdu = fits.table_to_hdu(table, character_as_bytes=True)
    if as_bytes and result.rows:
        columns = list(hdu.columns)
        for k, contents in as_bytes.items():
            arrays = [np.frombuffer(content, np.uint8) for content in contents]
            columns[k] = fits.Column(columns[k].name, "PB()", array=arrays)
        hdu = fits.BinTableHDU.from_columns(columns, character_as_bytes=True)
    hdu.header["LONGSTRN"] = "OGIP 1.0", "long text goes on in CONTINUE cards"
    if unfit:  # The loader undoes the escapes if it finds this keyword.
        hdu.header["TEXTESC"] = "python", "text has backslash escapes, as in Python"
        log.warning(
            f"FITS holds only ASCII, so text in {', '.join(unfit)} has escapes such as \\xe9"
        )
    for number, column in enumerate(result.columns, 1):
        for keyword, text in (("TUCD", column.ucd), ("TCOMM", column.description)):
            if text:
                hdu.header[f"{keyword}{number}"] = _escaped(text)
    for key, entry in result.flat_meta().items():
        if isinstance(entry, str) and len(key) <= 8:
            hdu.header[key] = _escaped(entry)
        elif isinstance(entry, str) or len(key) > 45 or not re.fullmatch(r"[\w.-]+", key, re.ASCII):
            hdu.header["COMMENT"] = _escaped(f"{key} = {entry}")
        else:
            hdu.header[f"HIERARCH {key.replace('.', ' ')}"] = entry
    hdu.writeto(path, overwrite=True)
    if not result.rows:
        return
    # Patch the missing booleans in the file. FITS marks them with a zero byte, but astropy has
    # written false.
    with fits.open(path) as written:
        start, layout = written[1].fileinfo()["datLoc"], written[1].data.dtype
    stored = np.memmap(path, layout, "r+", start, len(table))
    for column in table.itercols():
        if column.dtype.kind == "b":
            stored[column.name][np.ma.getmaskarray(column)] = 0
    stored.flush()


def _escaped(text: str) -> str:
    return text.encode("unicode_escape").decode()
