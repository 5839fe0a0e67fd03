"""db.load gives what the command gives, from paths and from tables in memory."""

import os
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from support import BLENDED, FIRST_ID, assert_expected, photo, quasar

import sqls_db

pytestmark = pytest.mark.slow


def frame(path):
    return Table.read(path).to_pandas()


FORMS = {
    "path": Path,
    "astropy": Table.read,
    "FITS records": fits.getdata,
    "pandas": frame,
    "pandas, nullable": lambda path: frame(path).apply(
        lambda c: c.astype("Int64") if c.dtype.kind == "i" else c
    ),
    "Arrow": lambda path: pa.table(frame(path)),
    "two halves": lambda path: [Table.read(path)[:500], frame(path)[500:]],
}


@pytest.fixture
def database(db):
    with sqls_db.connect(db.url) as opened:
        yield opened


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_rows_of_the_files(db, database, loaded, sky, form):
    funnel = database.load("r", **{kind: form(path) for kind, path in sky.items()})
    assert db.contents() == loaded.contents()
    assert dict(funnel["step", "count"].iterrows()) == loaded.funnel()
    assert all(Path(path).exists() for (path,) in db.rows("SELECT path FROM sqls.loads"))


def test_a_real_photoobj_table_with_its_five_band_columns(db, database, shared):
    case, photometry = shared / "cases/real_field", shared / "data/photometry"
    database.load(
        "r",
        quasars=pd.read_csv(case / "quasars.csv", index_col="name"),
        objects=Table.read(photometry / "photoObj-003900-6-0269.fits", unit_parse_strict="silent"),
        fields=fits.getdata(photometry / "photoField-003900-6.fits"),
    )
    assert_expected(db, case)


def test_units_masks_and_coordinates_keep_their_meaning(db, database):
    common = {"z": MaskedColumn([1.5, 2.0], mask=[False, True]), "psfMag_i": [18, 19] * u.mag}
    radians = QTable({"name": ["A", "B"], "ra": [np.pi, 0] * u.rad, "dec": [0, 1] * u.deg} | common)
    galactic = SkyCoord([0, 0], [90, -90], unit="deg", frame="galactic")
    database.load("r", quasars=[radians, Table({"name": ["N", "S"], "where": galactic} | common)])
    found = db.rows(
        "SELECT round(ra::numeric, 2)::float8, redshift FROM sqls.quasars ORDER BY name"
    )
    assert found == [(180, 1.5), (0, None), (192.86, 1.5), (12.86, None)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"quasars": pd.DataFrame([quasar(), quasar("B", dec=91)])},
            "^the table given as quasars: row 2, column dec",
        ),
        ({"quasars": pd.DataFrame([quasar(), quasar("B", z="high")])}, "row 2, column z: 'high'"),
        ({"quasars": pd.DataFrame([quasar(), quasar(z=2)])}, "repeated with conflicting values"),
        ({"quasars": pd.DataFrame([[1, 2]], columns=["ra", "ra"])}, "2 columns named ra"),
        ({"objects": pd.DataFrame([photo(0)]).astype({"objID": float})}, "was rounded"),
        ({"quasars": "nothing.fits"}, "no such file"),
        ({"quasars": {"ra": [1]}}, "not a dict"),
        ({"quasars": pd.DataFrame([quasar()]), "replace": True, "update": True}, "only one of"),
        ({}, "at least one of"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(db, database, given, message):
    with pytest.raises(sqls_db.SqlsError, match=message):
        database.load("r", **given)
    assert db.rows("TABLE sqls.releases") == []
    assert not list(Path(os.environ["SQLS_HOME"]).glob("tables/*"))


def test_running_a_cell_again_changes_nothing_and_overrides_no_newer_verdict(db, database):
    def cell():
        database.load(
            "r",
            quasars=pd.DataFrame([quasar()]).rename(columns={"z": "mine"}),
            objects=pd.DataFrame([photo(0, **BLENDED)]),
            followup=pd.DataFrame({"name": ["Q"], "verdict": ["star"], "note": [np.nan]}),
            map={"redshift": "mine"},
        )

    cell()
    database.verdict("Q", "lens")
    cell()
    assert db.rows("SELECT objid, verdict FROM sqls.candidates") == [(FIRST_ID, "lens")]
    assert db.value("SELECT count(*) FROM sqls.loads") == 3


def test_sqls_load_is_the_loader(db, loaded, sky):
    files = [part for kind, path in sky.items() for part in (f"--{kind}", path)]
    assert "lens candidates" in db.sqls("load", "--release", "r", *files).out
    assert db.contents() == loaded.contents()
    helped = db.sqls("load", "-h").out
    assert helped.startswith("usage: sqls load") and "--near-quasars" in helped
    assert (
        "unrecognized arguments: --quasar-file"
        in db.sqls("load", "--quasar-file", "x", ok=False).err
    )
