import csv
import io
import json
from pathlib import Path

import pyarrow.parquet
import pytest
from astropy.io import fits, votable
from astropy.table import Table
from support import FIRST_ID, photo, quasar, write_csv
from vetted import load_sky

import sqls_db

QUERY = """SELECT q.name, q.ra, q.objid, m.m1, q.psf_width FROM sqls.quasars q
           JOIN sqls.morphology m USING (release, name) ORDER BY q.ra"""


@pytest.fixture(scope="module")
def small(databases, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    with databases() as db:
        db.ingest(
            quasars=write_csv(folder / "q.csv", [quasar("=1+1", dec=-1.5), quasar("é", 151)]),
            objects=write_csv(folder / "o.csv", [photo(0, dec=-1.5), photo(1, dec=-1.5, north=5)]),
        )
        db.sqls("criteria add", "deeper", "i_max=20.25")
        yield db


def test_csv_has_one_header_true_nulls_and_no_formulas(small):
    printed = small.sqls("query", QUERY.replace("q.ra,", "q.dec,"), "--format", "csv").out
    assert list(csv.reader(io.StringIO(printed))) == [
        ["name", "dec", "objid", "m1", "psf_width"],
        ["'=1+1", "-1.5", str(FIRST_ID), "false", ""],
        ["é", "0.0", "", "", ""],
    ]


@pytest.mark.filterwarnings("ignore:.*NULL")
@pytest.mark.parametrize("extension", ["ecsv", "fits", "vot"])
def test_files_carry_units_ucds_and_nulls(small, extension):
    small.sqls("query", QUERY, "-o", path := f"out.{extension}")
    table = Table.read(path)
    assert list(table["name"]) == ["=1+1", "\\xe9" if extension == "fits" else "é"]
    assert table["ra"].unit == "deg"
    assert table["objid"].tolist() == [FIRST_ID, None]
    assert table["psf_width"].tolist() == [None, None]
    if extension == "fits":
        with fits.open(path) as file:
            assert file[1].header["TUCD2"] == "pos.eq.ra;meta.main"
            assert list(file[1].data.base["m1"]) == [ord("F"), 0]
    else:
        assert table["ra"].meta["ucd"] == "pos.eq.ra;meta.main"
        assert table["m1"].tolist() == [False, None]


def test_parquet_carries_units_ucds_and_nulls(small):
    small.sqls("query", QUERY, "-o", "out.parquet")
    table = pyarrow.parquet.read_table("out.parquet")
    assert table["objid"].to_pylist() == [FIRST_ID, None]
    assert table["m1"].to_pylist() == [False, None]
    assert table.schema.field("ra").metadata[b"ucd"] == b"pos.eq.ra;meta.main"
    assert table.schema.metadata[b"IVOA.VOTable-Parquet.version"] == b"1.0"
    described = table.schema.metadata[b"IVOA.VOTable-Parquet.content"]
    assert b"<DATA" not in described
    fields = votable.parse_single_table(io.BytesIO(described), verify="exception").fields
    assert [field.name for field in fields] == table.column_names
    assert (fields[1].unit, fields[1].ucd) == ("deg", "pos.eq.ra;meta.main")


@pytest.mark.parametrize(
    ("extension", "read"),
    [
        ("ecsv", lambda path: Table.read(path).meta["thresholds"]["i_max"]),
        ("fits", lambda path: fits.getheader(path, 1)["thresholds i_max"]),
        (
            "vot",
            lambda path: {i.name: i.value for i in votable.parse(path).iter_info()}[
                "thresholds.i_max"
            ],
        ),
        (
            "parquet",
            lambda path: json.loads(pyarrow.parquet.read_schema(path).metadata[b"sqls"])[
                "thresholds"
            ]["i_max"],
        ),
    ],
)
def test_exports_record_their_criteria_even_when_empty(small, extension, read):
    small.sqls("candidates", "--criteria", "deeper", "-o", path := f"out.{extension}")
    assert float(read(path)) == 20.25
    assert extension == "parquet" or Table.read(path)["separation"].unit == "arcsec"
    small.sqls(
        "query", "SELECT * FROM sqls.select_candidates('r', 'deeper') WHERE false", "-o", path
    )
    assert float(read(path)) == 20.25


def test_export_errors_are_messages(small):
    assert "must end in" in small.sqls("candidates", "-o", "out.xls", ok=False).err
    assert "does not exist" in small.sqls("candidates", "-o", "no/out.csv", ok=False).err
    assert 'column "nope" does not exist' in small.sqls("query", "SELECT nope", ok=False).err


def test_the_python_interface_returns_astropy_tables(small):
    with sqls_db.connect(small.url) as database:
        candidates = database.candidates()
        assert candidates["separation"].quantity.to_value("arcmin") == pytest.approx([5 / 60])
        assert candidates["companion_objid"][0] == FIRST_ID + 1
        assert database.query("SELECT ra FROM sqls.quasars WHERE name = %s", ["é"])["ra"][0] == 151
        assert dict(database.funnel()["step", "count"].iterrows())["no_own_object"] == 1
        assert "cannot be judged" in database.explain("é").meta["conclusion"]
        with database.engine().connect() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM sqls.quasars").scalar() == 2
        with pytest.raises(sqls_db.SqlsError, match="no release named 'x'"):
            database.candidates("x")


@pytest.mark.parametrize("extension", ["csv", "ecsv"])
def test_a_note_that_looks_like_a_formula_comes_back_as_it_was(db, extension):
    notes = {"A": "-0.3 mag redder", "B": "'=not a guard", "C": "@home, +2 more"}
    for release in ("r", "again"):
        load_sky(db, release=release)
    for name, note in notes.items():
        db.sqls("verdict", name, "lens", "--release", "r", f"--note={note}")
    db.sqls("query", "SELECT * FROM sqls.followup", "-o", path := f"v.{extension}")
    assert extension != "csv" or "'-0.3 mag" in Path(path).read_text()
    for release in ("r", "again"):
        db.ingest(release=release, followup=path)
        assert (
            dict(db.rows("SELECT name, note FROM sqls.followup WHERE release = %s", release))
            == notes
        )
    assert db.value("SELECT count(*) FROM sqls.followup") == 6
