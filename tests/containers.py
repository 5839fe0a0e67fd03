"""One table written in each container that the loader reads, with its units as each declares them.

A table is {name: (cells, unit)}. The units go in as text, so that they need not be valid.
"""

import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
from astropy.io import fits
from astropy.io.votable import writeto
from astropy.table import Table


def _rows(table):
    return list(zip(*(cells for cells, _ in table.values()), strict=True))


def _units(table):
    return [unit for _, unit in table.values()]


def _plain(table):
    return Table({name: cells for name, (cells, _) in table.items()})


def _with_stand_ins(table, path, write):
    """astropy writes valid units only, so each is put in afterwards."""
    plain, stand_ins = _plain(table), [f"m{k + 2}" for k in range(len(table))]
    for name, stand_in in zip(table, stand_ins, strict=True):
        plain[name].unit = stand_in
    text = write(plain)
    for stand_in, unit in zip(stand_ins, _units(table), strict=True):
        text = text.replace(f"unit: {stand_in},", f"unit: '{unit}',")
        for spelled in (stand_in, f"m**{stand_in[1:]}"):
            text = text.replace(f'unit="{spelled}"', f'unit="{unit}"')
    path.write_text(text, encoding="utf-8")


def _delimited(path, rows, delimiter):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)


def csv_with_units_in_names(table, path):
    names = [f"{name} [{unit}]" if unit else name for name, (_, unit) in table.items()]
    _delimited(path, [names, *_rows(table)], ",")


def vizier_tsv(table, path):
    _delimited(path, [list(table), _units(table), ["---"] * len(table), *_rows(table)], "\t")


def ecsv(table, path):
    def write(plain):
        plain.write(text := io.StringIO(), format="ascii.ecsv")
        return text.getvalue()

    _with_stand_ins(table, path, write)


def votable(table, path, form="tabledata"):
    def write(plain):
        writeto(plain, content := io.BytesIO(), tabledata_format=form)
        return content.getvalue().decode()

    _with_stand_ins(table, path, write)


def binary_votable(table, path):
    votable(table, path, "binary2")


def _write_fits(table, path, hdu):
    for number, unit in enumerate(_units(table), 1):
        hdu.header[f"TUNIT{number}"] = unit
    hdu.writeto(path, overwrite=True)


def plain_fits(table, path):
    _write_fits(table, path, fits.table_to_hdu(_plain(table)))


def fits_by_column(table, path):
    one_row = Table({name: np.array([cells]) for name, (cells, _) in table.items()})
    _write_fits(table, path, fits.table_to_hdu(one_row))


def _arrow(table):
    return pa.table({name: cells for name, (cells, _) in table.items()})


def parquet(table, path):
    arrow = _arrow(table)
    fields = [f.with_metadata({"unit": table[f.name][1]}) for f in arrow.schema]
    pyarrow.parquet.write_table(arrow.cast(pa.schema(fields)), path)


def astropy_parquet(table, path):
    lines = (
        f"- {{name: '{n}', unit: '{unit}', datatype: string}}" for n, (_, unit) in table.items()
    )
    header = {"table_meta_yaml": "\n".join(["datatype:", *lines])}
    pyarrow.parquet.write_table(_arrow(table).replace_schema_metadata(header), path)


def vo_parquet(table, path):
    fields = "".join(f'<FIELD name="{n}" unit="{unit}"/>' for n, (_, unit) in table.items())
    content = f'<VOTABLE xmlns="urn:any"><RESOURCE><TABLE>{fields}</TABLE></RESOURCE></VOTABLE>'
    header = {"IVOA.VOTable-Parquet.version": "1.0", "IVOA.VOTable-Parquet.content": content}
    pyarrow.parquet.write_table(_arrow(table).replace_schema_metadata(header), path)


def _padded(row):
    return [f"{cell:>30}" for cell in map(str, row)]


def ipac(table, path):
    types = ["char" if isinstance(cells[0], str) else "double" for cells, _ in table.values()]
    lines = ["\\origin = 'synthetic'"]
    lines += [f"|{'|'.join(_padded(row))}|" for row in (table, types, _units(table))]
    lines += [f" {' '.join(_padded(row))} " for row in _rows(table)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def cds(table, path):
    rule = "-" * 80
    lines = [
        "Byte-by-byte Description of file: t.txt",
        rule,
        " Bytes Format Units Label Explanations",
        rule,
    ]
    for k, (name, (_, unit)) in enumerate(table.items()):
        lines.append(
            f"{31 * k + 1:4d}-{31 * k + 30:3d} A30 {unit.replace(' ', '.') or '---'} {name} Synthetic"
        )
    lines += [rule, *(" ".join(_padded(row)) for row in _rows(table))]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def workbook(table, path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the next sheet"])
    sheet = book.create_sheet("table")
    for row in (["A synthetic table"], [], list(table), _units(table), *_rows(table)):
        sheet.append([str(c) if isinstance(c, int) and c > 1e15 else c for c in row])
    book.save(path)


WRITERS = {
    write.__name__: write
    for write in (
        *(csv_with_units_in_names, vizier_tsv, ecsv, votable, binary_votable, plain_fits),
        *(fits_by_column, parquet, astropy_parquet, vo_parquet, ipac, cds, workbook),
    )
}


def write(container, table, name="table"):
    WRITERS[container](table, path := Path(name))
    return path


def save(table, path):
    """An astropy table, by the extension. Its own VOTable writer is unsafe; see results/votable.py."""
    if str(path).endswith(".vot"):
        writeto(table, str(path))
    else:
        table.write(str(path))
