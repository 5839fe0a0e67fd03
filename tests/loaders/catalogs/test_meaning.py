"""What a catalog's columns and marks mean, beyond their names."""

import re

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from support import photo, quasar, read, text_file, write_csv

from sqls_db.errors import SqlsError

A_I = [0.05, 0.08, 0.12, 0.2, 0.1]


def quasars(content, **options):
    columns, report = read("quasars", text_file(content), **options)
    return columns, report, " ".join(report.notices)


@pytest.fixture
def with_objects(db):
    objects = [
        photo(k, 150 + k, extinction_i=a, type=3 if k == 0 else 6) for k, a in enumerate(A_I)
    ]
    db.ingest(objects=write_csv("o.csv", objects))
    return db


def catalog(offsets):
    rows = [quasar(f"Q{k}", 150 + k, psfMag_i=18 + offset) for k, offset in enumerate(offsets)]
    return write_csv("q.csv", rows)


def test_own_objects_show_what_the_catalogs_magnitudes_are(with_objects):
    for offsets, expected in [
        ([0.01, -0.02, 0, 0.015, -0.01], None),
        ([-a for a in A_I], "looks dereddened"),
        ([-0.4] * 5, "0.40 mag brighter"),
        ([-0.5, 0.01, -0.01, 0, 0], "as a model magnitude would be"),
    ]:
        told = with_objects.ingest("--replace", quasars=catalog(offsets)).err
        assert expected in told if expected else "Warning" not in told


def test_a_small_file_is_compared_even_where_a_large_one_is_only_sampled(db, sky, monkeypatch):
    monkeypatch.setattr("loaders.catalogs.own_objects._SAMPLE", 50)
    objects = [sky["objects"], write_csv("o.csv", [photo(0, extinction_i=0.12)])]
    told = db.ingest(quasars=[sky["quasars"], catalog([-0.12])], objects=objects).err
    assert re.findall(r"(\S+): Warning: for (\d+) quasars? compared", told) == [("q.csv", "1")]


def test_dereddened_magnitudes_are_not_corrected_twice_in_any_order_of_calls(db):
    db.ingest("--dereddened", quasars=catalog([-0.12]))
    assert db.rows("SELECT i_cor, extinction_source FROM sqls.quasars") == [(17.88, "dereddened")]
    assert "Warning" not in db.ingest(objects=write_csv("o.csv", [photo(0, extinction_i=0.12)])).err
    assert db.value("SELECT i_cor FROM sqls.quasars") == 17.88
    assert "corrected by the catalog" in db.sqls("explain", "Q0").out
    assert "not dereddened" in db.ingest("--update", "--dereddened", quasars=catalog([0])).err
    db.ingest("--update", quasars=catalog([0]))
    assert db.value("SELECT i_cor FROM sqls.quasars") == 17.88


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "ra,dec,z,imag\n30,2,1,18",
            "column imag is taken as the SDSS PSF magnitude in i, not corr",
        ),
        ("ra,dec,z,bestObjID,mag_i\n30,2,1,5,18", "beside bestObjID it may be a model magnitude"),
        ("ra,dec,z,VMAG,IMAG\n30,2,1,19,18", "column IMAG .* Johnson"),
        (
            "#Column\timag\t(F5.2)\tModel magnitude\nra\tdec\tz\timag\n30\t2\t1\t18",
            "described as 'Model",
        ),
        ("#Column\timag\t(F5.2)\tPSF, dereddened\nra\tdec\tz\timag\n30\t2\t1\t18", "described as"),
        (
            "#Column\timag\t(F5.2)\tPSF, not corrected for extinction\nra\tdec\tz\timag\n30\t2\t1\t18",
            "^$",
        ),
        ("ra,dec,z,psfMag_i,Vmag\n30,2,1,18,19", "^$"),
    ],
)
def test_what_a_magnitude_is_taken_for_is_said(content, expected):
    said = " ".join(notice for notice in quasars(content)[1].notices if "no names" not in notice)
    assert re.search(expected, said)


def test_rows_marked_as_no_quasars_are_left_out_and_counted(db):
    marks = [1, 0, -2, 2, ""]
    rows = [
        quasar(f"Q{k}", 150 + k, IS_QSO_FINAL=mark, CLASS="STAR") for k, mark in enumerate(marks)
    ]
    told = db.ingest(quasars=write_csv("q.csv", rows)).err
    assert "left out 2 rows that IS_QSO_FINAL marks as no quasar" in told
    assert db.rows("SELECT name FROM sqls.quasars ORDER BY 1") == [("Q0",), ("Q3",), ("Q4",)]
    assert db.rows("SELECT rows_read, rows_kept, rows_passed_over FROM sqls.loads") == [(5, 3, 2)]
    content = "name,ra,dec,z,psfMag_i,class\nA,1,2,1,18,QSO\nB,2,2,bad,18,STAR\nC,3,2,1,18,3"
    assert quasars(content)[0]["name"] == [b"A", b"C"]


def test_a_repeat_spectrum_is_never_used_wherever_its_primary_is():
    columns, report, told = quasars(
        "ra,dec,z,psfMag_i,sciencePrimary\n30.0001,2,1.1,18,false\n30,2,1.2,18,true\n40,2,1.3,18,false"
    )
    assert (columns["redshift"], report.rows_kept, report.rows_merged) == ([1.2], 1, 1)
    assert "no primary spectrum for 1" in told
    assert read("quasars", "t.csv", overrides={"is_primary_spectrum": "-"})[1].rows_kept == 3


def test_placeholders_are_neither_names_nor_magnitudes():
    columns, _, told = quasars("name,ra,dec,z,psfMag_i\n-,15,0,1,-9999.21\nN/A,30,0,1,98.87")
    assert columns["name"] == [b"010000.00+000000.0", b"020000.00+000000.0"]
    assert np.isnan(columns["psf_mag_i"]).all()
    assert "2 rows is a placeholder" in told
    with pytest.raises(SqlsError, match="'Total' is a spreadsheet's summary"):
        quasars("name,ra,dec,z,psfMag_i\nA,15,0,1,18\nTotal,15,0,1,18")


def test_the_m_i_of_a_later_catalog_is_refused_whole_or_named():
    # With DM(1.5) = 45.189 and the K-correction of 0.497, M_i = -26.692 - A_i for i = 18.
    def later(count):
        rows = (f"Q{k},{k},0,1.5,18,{-26.692 - 0.5 - k % 2 / 5}" for k in range(count))
        return quasars("\n".join(["name,ra,dec,z,psfMag_i,M_i", *rows]))

    assert np.isnan(later(200)[0]["extinction_i"]).all()
    assert "right only if M_i is defined as in the DR3 catalog" in later(1)[2]


def test_the_scale_of_a_rows_extinction_is_told_by_that_row_or_said_to_be_guessed():
    header, sure, coarse = (
        "ra,dec,z,psfMag_i,Au,Ai",
        "30,0,1,18,0.21195,0.08490",
        "31,0,1,18,0.1,0.04",
    )
    alone, _, _ = quasars(f"{header}\n{sure}", convert_extinction="detected")
    both, _, told = quasars(f"{header}\n{sure}\n{coarse}", convert_extinction="detected")
    assert both["extinction_i"][0] == alone["extinction_i"][0] == pytest.approx(0.1043)
    assert "1 row has too few digits" in told


def test_built_objids_equal_those_of_the_dr7_catalog_for_every_rerun(shared):
    data = fits.getdata(shared / "data/quasars/dr7qso_BAL.fit.gz")
    best = np.array(list(map(int, data["BESTID"])))
    best = best[(best >> 59 == 1) & (best >> 28 & 1 == 0)]  # without the first-field bit
    parts = {
        "rerun": (48, 11),
        "run": (32, 16),
        "camcol": (29, 3),
        "field": (16, 12),
        "obj": (0, 16),
    }
    table = Table({name: best >> shift & (1 << bits) - 1 for name, (shift, bits) in parts.items()})
    table["ra"], table["dec"], table["type"], table["psfMag_i"] = 1.0, 2.0, 6, 18.0
    table.write("o.fits")
    assert 648 in table["rerun"]
    assert read("objects", "o.fits")[0]["objid"] == best.tolist()
