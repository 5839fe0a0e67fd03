import numpy as np
import pytest
from astropy.table import Table
from support import gaia, quasar, read, text_file, write_csv

import sqls_db
from sqls_db.errors import SqlsError

VIZIER = """\
#Column\tRA_ICRS\t(F15.11)\tBarycentric right ascension (ICRS) at Ep=2015.5 (ra)\t[ucd=pos.eq.ra]
RAJ2000\tDEJ2000\tRA_ICRS\tDE_ICRS\tSource\tPlx\te_Plx\tpmRA\te_pmRA\tpmDE\te_pmDE
deg\tdeg\tdeg\tdeg\t \tarcsec\tAngle[mas]\tmas.yr**-1\tmas/yr\tmas/yr\tmas/yr
---\t---\t---\t---\t---\t---\t---\t---\t---\t---\t---
30.1\t2.1\t30.0\t2.0\t4472832130942575872\t0.002\t0.1\t-99\t0.2\t3\t0.2
31.1\t2.1\t31.0\t2.0\t4472832130942576000\t0\t0\t0\t0\t0\t0"""


def test_viziers_columns_units_and_epoch_and_zeros_for_no_astrometry():
    columns, _ = read("gaia", text_file(VIZIER))
    first = [columns[ours][0] for ours in ("source_id", "ra", "epoch", "parallax", "pmra")]
    assert first == [4472832130942575872, 30, 2015.5, 2, -99]
    assert np.isnan([columns[ours][1] for ours in ("parallax", "pmra", "pmdec_error")]).all()


def test_positions_for_2000_and_an_assumed_epoch():
    assert read("gaia", text_file("Source,RAJ2000,DEJ2000\n1,30,2"))[0]["epoch"] == [2000]
    columns, report = read("gaia", text_file("source_id,ra,dec\n1,30,2"))
    assert columns["epoch"] == [2016]
    assert "it has no ref_epoch, so positions are taken at 2016.0" in report.notices
    assert "Warning: it has no pmra, so stars will be missed" in report.notices


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("ra,dec\n30,2", "needs a column for source_id"),
        ("source_id,ra,dec,pmra,pmdec\n1,30,2,5,5", "needs a column for pmra_error"),
        ("source_id,ra,dec\n4.47283E+18,30,2", "was rounded"),
        ("source_id,ra,dec,ref_epoch\n1,30,2,57388", "57388 is not a year"),
    ],
)
def test_what_cannot_be_used_is_refused(content, message):
    with pytest.raises(SqlsError, match=message):
        read("gaia", text_file(content))


def test_repeats_corrections_and_taking_a_file_back(db):
    def parallaxes():
        return [p for (p,) in db.rows("SELECT parallax FROM sqls.gaia ORDER BY source_id")]

    db.ingest(quasars=write_csv("q.csv", [quasar()]))
    first = write_csv("a.csv", [gaia(0), gaia(1, north=9), gaia(0, parallax=0.0004)])
    assert "would keep 2 of 3 rows; 1 merged" in db.ingest("--dry-run", gaia=first).out
    assert "Warning" not in db.ingest(gaia=first).err
    assert "Nothing changed" in db.ingest(gaia=first).err
    second = write_csv("b.csv", [gaia(1, north=9, parallax=5), gaia(2, north=20, parallax=7)])
    assert "other values for 1 source, and stays: 3000000000000000128" in db.ingest(gaia=second).err
    assert parallaxes() == [0, 0, 7]
    db.ingest("--update", gaia=second)
    assert parallaxes() == [0, 5, 7]
    assert "removed 1 of the 3 Gaia rows" in db.ingest("--replace", gaia=first).err
    assert parallaxes() == [0, 0]
    with sqls_db.connect(db.url) as database:
        database.load("r", gaia=Table([gaia(3, north=1, parallax=9.0)]))
    assert db.rows("SELECT is_pair, likely_star FROM sqls.gaia_matches") == [
        (True, False),
        (True, True),
    ]
