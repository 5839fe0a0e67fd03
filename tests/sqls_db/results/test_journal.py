import re
from pathlib import Path

import astropy.io.ascii.latex
import pytest
from astropy.table import Table
from support import BLENDED, FIRST_ID, photo, quasar, write_csv

import sqls_db
from sqls_db.server import glossary

NAMES = ["A_1 & 50% #$", "[b] {x} \\ ~^ é θ"]


@pytest.fixture
def odd(db):
    quasars = [quasar(NAMES[0], 150.12345678, -0.5, z=1.23456), quasar(NAMES[1], 151, -1e-9)]
    objects = [photo(0, 150.12345678, -0.5), photo(1, 150.12345678, -0.5, north=-3.456)]
    objects.append(photo(2, 151, **BLENDED))
    db.ingest(quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects))
    return db


def test_aastex_is_rounded_and_escaped(odd):
    odd.sqls("candidates", "-o", "t.tex")
    text = Path("t.tex").read_text()
    assert re.search(r"startdata\n(.*)\n\\enddata", text, re.S)[1].splitlines() == [
        r"A\_1 \& 50\% \#\$ & 150.123457 & -0.500000 & 1.235 & 18.00 & no & yes"
        r" &  & 3.46 &  & 180.0 & 0.00 \pm 0.03 \\",
        r"{}[b] \textbraceleft{}x\textbraceright{} \textbackslash{} \textasciitilde{}\textasciicircum{} é $\theta$"
        " & 151.000000 & 0.000000 & 1.500 & 18.00 & yes & no & pending &  &  &  & ",
    ]
    symbols, units = (
        re.findall(r"colhead\{(.*?)\}(?: &|%|\}$)", line)
        for line in text.splitlines()
        if "colhead" in line
    )
    assert list(zip(symbols, units, strict=True))[3:5] == [
        ("$z$", ""),
        (r"$i_\mathrm{cor}$", "(mag)"),
    ]
    assert units[symbols.index(r"$\theta$")] == "(arcsec)"
    assert "from release r under the criteria oguri2006" in text and "NULL" not in text


@pytest.mark.skipif(
    not hasattr(astropy.io.ascii.latex, "_split_outside_braces"),
    reason="this astropy splits a row at an escaped &",
)
def test_aastex_reads_back_in_astropy(odd):
    odd.sqls("candidates", "-o", "t.tex")
    table = Table.read("t.tex", format="ascii.aastex")
    assert re.sub(r"\\(.)", r"\1", table["Name"][0]) == NAMES[0]
    assert table[r"$\theta$"].tolist() == [3.46, None]
    assert table["R.A."].tolist() == [150.123457, 151]


def test_a_machine_readable_table_has_every_column_with_its_unit(odd):
    assert "only ASCII" in odd.sqls("candidates", "-o", "t.mrt").err
    table = Table.read("t.mrt", format="ascii.mrt")
    assert table["Name"].tolist() == [NAMES[0], r"[b] {x} \ ~^ \xe9 \u03b8"]
    assert table["companion_objid"].tolist() == [FIRST_ID + 1, None]
    assert (table["Sep"].tolist(), table["Sep"].unit) == ([3.46, None], "arcsec")
    assert table["DEdeg"].tolist() == [-0.5, 0]
    assert "Table: Lens candidates of release r" in Path("t.mrt").read_text()
    assert (
        "at least one row" in odd.sqls("query", "SELECT 1 WHERE false", "-o", "t.mrt", ok=False).err
    )


def test_computed_columns_keep_their_digits_and_every_view_can_be_written(loaded):
    with sqls_db.connect(loaded.url) as db:
        query = "VALUES (359.1234567, 1e-12::float8, 'NaN'::float8, 2::int8), (0.5, 3, 1.5, NULL)"
        for extension, form in (("tex", "aastex"), ("mrt", "mrt")):
            db.export(query, f"t.{extension}")
            assert Table.read(f"t.{extension}", format=f"ascii.{form}").as_array().tolist() == [
                (359.123457, 1e-12, None, 2),
                (0.5, 3, 1.5, None),
            ]
        for view in glossary.public_views():
            if found := db.query(query := f"SELECT * FROM sqls.{view} LIMIT 5"):
                db.export(query, "t.mrt")
                again = Table.read("t.mrt", format="ascii.mrt")
                assert (len(again.colnames), len(again)) == (len(found.colnames), len(found)), view


def test_a_machine_readable_table_has_standard_labels_and_loads_back(odd):
    query = "SELECT name, ra, dec, redshift, psf_mag_i, psf_err_i, i_cor FROM sqls.quasars"
    odd.sqls("query", query, "-o", "t.mrt")
    labels = ["Name", "RAdeg", "DEdeg", "z", "imag", "e_imag", "i_cor"]
    assert Table.read("t.mrt", format="ascii.mrt").colnames == labels
    odd.ingest(release="again", quasars="t.mrt")
    assert odd.value("SELECT max(redshift) FROM sqls.quasars WHERE release = 'again'") == 1.5
    odd.sqls("query", "SELECT ra / 15 AS ra, redshift, 1 AS z FROM sqls.quasars", "-o", "t.mrt")
    assert Table.read("t.mrt", format="ascii.mrt").colnames == ["ra", "redshift", "z"]


def test_a_fit_gives_its_errors_and_no_view_prints_a_name_or_note_of_the_database(odd):
    fit = {
        "name": NAMES[1],
        "separation": 1.2346,
        "separation_err": 0.004,
        "delta_mag": 0.5,
        "delta_mag_err": 0.06,
    }
    odd.ingest(s1=write_csv("f.csv", [fit | {"band": band} for band in "ui"]))
    odd.sqls("candidates", "-o", "t.tex")
    assert re.search(r"1\.235 \\pm 0\.004 &.*& 0\.50 \\pm 0\.06\n", Path("t.tex").read_text())
    with sqls_db.connect(odd.url) as db:
        for view in glossary.public_views():
            db.export(f"SELECT * FROM sqls.{view} LIMIT 0", "t.tex")
            text = Path("t.tex").read_text()
            assert "NULL" not in text and not re.search(r"colhead\{[^}]*\\_", text), view
