"""Writing a result as text or as a file, with units, UCDs, true nulls and its criteria."""

from __future__ import annotations

import csv
import json
import math
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

from sqls_db.errors import SqlsError, printable
from sqls_db.files import replacing
from sqls_db.results import Result, aastex, as_text, fits, journal, mrt, votable


def spreadsheet_text(text: str) -> str:
    """`text`, with an apostrophe before it if a spreadsheet would run it as a formula.

    The loaders take that apostrophe off again. So a text that has one of its own there gets another.
    """
    is_number = re.fullmatch(r"[+-]([\d.]+([eE][+-]?\d+)?|\d\d:\d\d:[\d.]+)", text)
    if re.match(r"'*(\s*[=+\-@]|[\t\r])", text) and not is_number:
        return "'" + text
    return text


def write_csv(result: Result, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(spreadsheet_text(column.name) for column in result.columns)
    writer.writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else as_text(cell) for cell in row]
        for row in result.rows
    )


def json_records(result: Result) -> list[dict[str, Any]]:
    """The rows as JSON can hold them: it has no NaN or infinity."""
    return [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in result.records()
    ]


def write_json(result: Result, out: TextIO) -> None:
    json.dump(json_records(result), out, indent=1, default=as_text)
    out.write("\n")


def write_aligned(result: Result, out: TextIO) -> None:
    def shown(cell: Any) -> str:
        return printable(f"{cell:.9g}" if isinstance(cell, float) else as_text(cell))

    lines = [[c.name for c in result.columns], *([shown(c) for c in row] for row in result.rows)]
    widths = [max(len(line[k]) for line in lines) for k in range(len(result.columns))]
    lines.insert(1, ["-" * width for width in widths])
    right = [journal.is_number(c) for c in result.columns]
    for line in lines:
        cells = (
            c.rjust(w) if r else c.ljust(w) for c, w, r in zip(line, widths, right, strict=True)
        )
        out.write("  ".join(cells).rstrip() + "\n")


def write_ecsv(result: Result, out: TextIO) -> None:
    result.to_table().write(out, format="ascii.ecsv")


def _write_votable(result: Result, path: Path) -> None:
    path.write_bytes(votable.document(result, result.flat_meta()))


def _write_parquet(result: Result, path: Path) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet
    from astropy.table.meta import get_yaml_from_table

    table = result.to_table()
    arrays, fields = [], []
    # astropy reads units from this header, TOPCAT from the VOTable below, others from each field.
    header = {"table_meta_yaml": "\n".join(get_yaml_from_table(table))}
    for column in result.columns:
        data = table[column.name]
        arrays.append(pa.array(np.ma.getdata(data.data), mask=np.ma.getmaskarray(data)))
        notes = {"unit": column.unit, "ucd": column.ucd, "description": column.description}
        metadata = {key: text for key, text in notes.items() if text}
        fields.append(pa.field(column.name, arrays[-1].type, metadata=metadata))
        if data.dtype.kind == "U":
            header[f"table::len::{column.name}"] = str(max(data.dtype.itemsize // 4, 4))
    header["sqls"] = json.dumps(result.meta)
    header["IVOA.VOTable-Parquet.version"] = "1.0"
    header["IVOA.VOTable-Parquet.content"] = votable.description(result).decode()
    pyarrow.parquet.write_table(pa.table(arrays, schema=pa.schema(fields, header)), path)


def _to_file(write: Callable[[Result, TextIO], None]) -> Callable[[Result, Path], None]:
    def write_file(result: Result, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as out:
            write(result, out)

    return write_file


TEXT_FORMATS = {"table": write_aligned, "csv": write_csv, "json": write_json, "ecsv": write_ecsv}
FILE_FORMATS: dict[str, Callable[[Result, Path], None]] = {
    "csv": _to_file(write_csv),
    "ecsv": _to_file(write_ecsv),
    "fits": fits.write,
    "vot": _write_votable,
    "parquet": _write_parquet,
    "json": _to_file(write_json),
    "tex": _to_file(lambda result, out: aastex.write(result.as_printed(), out)),
    "mrt": _to_file(mrt.write_mrt),
}
FOR_A_JOURNAL = ("tex", "mrt")
_OTHER_EXTENSIONS = {"fit": "fits", "xml": "vot", "votable": "vot", "pq": "parquet", "txt": "mrt"}


def file_format(path: Path) -> str:
    extension = path.suffix.lower().lstrip(".")
    extension = _OTHER_EXTENSIONS.get(extension, extension)
    if extension not in FILE_FORMATS:
        raise SqlsError(f"{path}: the name must end in one of .{', .'.join(FILE_FORMATS)}")
    return extension


def save(result: Result, path: Path) -> None:
    """Write `result` in the format that the extension names."""
    write = FILE_FORMATS[file_format(path)]
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # astropy's remarks on long keywords and XML ids
        write(result, scratch)
