"""Streamed VOTable rows, against what astropy reads from the same file."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from astropy.io import votable
from astropy.table import MaskedColumn, Table

from loaders.formats import open_table
from loaders.formats.table import FileError
from loaders.tables import parsing


def read(path):
    table = open_table(Path(path), lambda names: "wanted" in names)
    chunks = list(table.chunks(table.columns))
    texts = {
        c.label: [t for chunk in chunks for t in parsing.texts(chunk.cells[c])]
        for c in table.columns
    }
    return texts, [str(fault) for chunk in chunks for fault in chunk.faults]


def document(fields, *rows, after=""):
    lines = (f"<TR>{''.join(f'<TD>{cell}</TD>' for cell in row)}</TR>" for row in rows)
    return (
        f'<VOTABLE version="1.3"><RESOURCE><TABLE>{fields}<DATA><TABLEDATA>{"".join(lines)}'
        f"</TABLEDATA></DATA></TABLE>{after}</RESOURCE></VOTABLE>"
    )


def test_text_rows_equal_binary_ones_in_the_second_of_three_tables():
    count = np.arange(9000)
    table = Table(
        {
            "wanted": MaskedColumn(count + 2**60, mask=count % 7 == 0),
            "flag": count % 2 == 0,
            "name": [f"<é&{k}>" for k in count],
            "bands": MaskedColumn(np.outer(count, [1, 2, 3, 4, 5]) / 4 + 0.125),
        }
    )
    file = votable.from_table(Table({"other": [1, 2]}))
    for more in (table, Table({"last": [3]})):
        file.resources[0].tables.append(votable.tree.TableElement.from_table(file, more))
    file.resources[0].tables[1].fields[0].values.null = -1  # astropy 6 writes no null without one.
    votable.writeto(file, "text.vot", tabledata_format="tabledata")
    votable.writeto(file, "binary.vot", tabledata_format="binary2")
    texts, faults = read("text.vot")
    assert (texts, faults) == read("binary.vot")
    assert texts["wanted"][:2] == ["", str(2**60 + 1)]
    assert (texts["name"][-1], texts["bands[z]"][4]) == ("<é&8999>", "5.125")


def test_a_declared_null_is_missing_and_a_short_row_is_a_fault():
    fields = (
        '<FIELD name="a" datatype="short"><VALUES null="-1"/></FIELD>'
        '<FIELD name="b" datatype="float"><VALUES null="9.99"/></FIELD>'
    )
    Path("t.vot").write_text(document(fields, ["-1", "9.990"], ["5"], ["2", "1.5"]))
    assert read("t.vot") == (
        {"a": ["", "2"], "b": ["", "1.5"]},
        ["row 2: it has 1 values where 2 are expected"],
    )


def test_an_overflow_noted_after_the_rows_is_refused():
    overflow = '<INFO name="QUERY_STATUS" value="OVERFLOW"/>'
    Path("t.vot").write_text(document('<FIELD name="a" datatype="int"/>', [1], after=overflow))
    with pytest.raises(FileError, match="service truncated"):
        read("t.vot")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_rows():
    fields, peaks = '<FIELD name="a" datatype="double"/><FIELD name="b" datatype="double"/>', []
    for count in (10_000, 10_000, 60_000):  # The first run imports.
        Path("t.vot").write_text(document(fields, *[["1.2345678901234"] * 2] * count))
        tracemalloc.start()
        table = open_table(Path("t.vot"), len)
        tracemalloc.reset_peak()
        assert sum(len(chunk.rows) for chunk in table.chunks(table.columns)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]
