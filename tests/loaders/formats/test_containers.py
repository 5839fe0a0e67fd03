"""IPAC, column-oriented FITS and workbooks as other programs write them, and downloads that were cut."""

import datetime
import gzip
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import containers
import openpyxl
import pytest
from astropy.io import fits
from astropy.table import Table
from support import FIRST_ID, read, text_file

from loaders.formats.paths import expand
from sqls_db.errors import SqlsError

TWO = {
    "ra": ([30.0, 31.0], ""),
    "dec": ([1.0, 2.0], ""),
    "z": ([1.0, 1.5], ""),
    "psfMag_i": ([18.0, 19.0], ""),
}


def same(found, expected):
    return repr(found) == repr(expected)  # NaN equals NaN.


@pytest.mark.slow
def test_column_oriented_fits_by_stilts_equals_the_plain_file(sky, need):
    need(shutil.which("stilts"), "STILTS")
    table = Table.read(sky["quasars"])[:5]  # As many rows as a cell has bands.
    table.write("plain.fits")
    copy = ["stilts", "tcopy", "in=plain.fits", "out=by.colfits", "ofmt=colfits-basic"]
    subprocess.run(copy, check=True)
    Path("by.colfits.gz").write_bytes(gzip.compress(Path("by.colfits").read_bytes()))
    for path in ("by.colfits", "by.colfits.gz"):
        assert same(read("quasars", path)[0], read("quasars", "plain.fits")[0])


def test_ipac_by_astropy_with_nulls_and_a_value_under_a_bar():
    table = Table({name: cells for name, (cells, _) in TWO.items()}, masked=True)
    table["z"].mask[0], table["dec"] = True, [-11.25, 2]
    table.write("t.tbl", format="ipac")
    columns, _ = read("quasars", "t.tbl")
    assert same((columns["dec"], columns["redshift"]), ([-11.25, 2.0], [float("nan"), 1.5]))
    text_file("|  ra|  dec|  z|imag|\n   30-11.25 1.0 18.0 ", "t.tbl")
    with pytest.raises(SqlsError, match="reaches outside its column"):
        read("quasars", "t.tbl")


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("t.xlsx")
    return "t.xlsx"


def test_ipac_without_its_last_line_break_is_cut_only_if_the_row_is_short():
    content = "|  ra|  dec|  z|  imag |\n   30  1.25 1.0  18.25\n   31  2.25 1.0  18.75"
    Path("t.tbl").write_text(content)
    columns, report = read("quasars", "t.tbl")
    assert columns["psf_mag_i"] == [18.25, 18.75]
    assert "it ends without a line break; check that it is whole" in report.notices
    Path("t.tbl").write_text(content[:-1])
    with pytest.raises(SqlsError, match="truncated in row 2"):
        read("quasars", "t.tbl")


def test_angles_that_a_spreadsheet_took_for_times():
    row = ["A", datetime.time(10, 6, 0, 240_000), datetime.timedelta(hours=44, minutes=30)]
    columns, _ = read("known-lenses", workbook(["name", "ra", "dec", "sep"], row))
    assert (columns["ra"], columns["dec"]) == ([pytest.approx(151.501)], [44.5])


def test_a_workbook_gives_no_rounded_id_and_no_formula_without_its_value():
    header = ["objID", "ra", "dec", "type", "psfMag_i"]
    with pytest.raises(SqlsError, match=r"row 1 .* column objID.* rounded"):
        read("objects", workbook(header, [FIRST_ID, 1, 2, 6, 18]))
    with pytest.raises(SqlsError, match=r"column psfMag_i: '=9\*2' is not a number"):
        read("objects", workbook(header, [str(FIRST_ID), 1, 2, 6, "=9*2"]))
    with zipfile.ZipFile("t.xlsx") as old, zipfile.ZipFile("computed.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>18</v>", old.read(name)))
    assert read("objects", "computed.xlsx")[0]["psf_mag_i"] == [18]


def test_a_workbook_of_fits_loads_from_a_folder_past_excels_lock_file(db):
    Path("in").mkdir()
    fit = {"name": (["100000.00+000000.0"], ""), "theta_i": ([1.0], ""), "dm_i": ([1.0], "")}
    containers.write("workbook", fit, "in/fits.xlsx")
    Path("in/~$fits.xlsx").write_text("locked")
    told = db.ingest(quasars=text_file("ra,dec,z,psfMag_i\n150,0,1,18"), s1="in").err
    assert "only its sheet table is read, not Sheet" in told
    assert db.rows("SELECT separation FROM sqls.fits") == [(1,)]
    assert len(expand(["in"])) == 1


def cut_warning(path):
    return " ".join(
        notice for notice in read("quasars", path)[1].notices if "probably cut" in notice
    )


@pytest.mark.parametrize("limit", [2, 50])
def test_rows_that_equal_the_limit_of_a_download_are_reported(limit):
    tsv = containers.write("vizier_tsv", TWO, "t.tsv")
    tsv.write_text(f"#INFO\t-out.max={limit}\t\n{tsv.read_text()}")
    vot = containers.write("votable", TWO, "t.vot")
    info = f'<INFO name="-out.max" value="{limit}"/><RESOURCE'
    vot.write_text(vot.read_text().replace("<RESOURCE", info))
    Table.read(containers.write("plain_fits", TWO), format="fits").write("t.fits")
    fits.setval("t.fits", "COMMENT", value=f"#INFO -out.max={limit}")
    for path in (tsv, vot, "t.fits"):
        assert ("equal VizieR's -out.max" in cut_warning(path)) == (limit == 2)


def test_a_remark_after_the_rows_and_a_readmes_count_show_a_cut():
    tsv = containers.write("vizier_tsv", TWO)
    tsv.write_text(f"{tsv.read_text()}\n#INFO\tWarning=truncated result (maxtup=2)\n")
    assert "the service says" in cut_warning(tsv)
    description, _, rows = containers.write("cds", TWO).read_text().rpartition("-" * 80 + "\n")
    Path("ReadMe").write_text(f"t.txt  123  3  Quasars\n{description}{'-' * 80}\n")
    assert "counts 3" in cut_warning(text_file(rows.rstrip("\n"), "t.txt"))
