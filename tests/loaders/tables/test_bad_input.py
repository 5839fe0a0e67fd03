import gzip
from pathlib import Path

import containers
import pytest
from astropy.table import Table
from support import FIRST_ID, photo, quasar, read_csv, write_csv

HEADER = "name,ra,dec,z,imag\n"
GOOD = "A,1,2,1.5,18\n"


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("B,1,91,1.5,18", "row 2 (line 4), column dec: Dec 91 is outside"),
        ("B,361,2,1.5,18", "column ra: RA 361 is outside"),
        ("B,,2,1.5,18", "column ra: the position is missing"),
        ("B,NaN,2,1.5,18", "column ra: the position is missing"),
        ("B,inf,2,1.5,18", "column ra: RA inf is outside"),
        ("B,25:00:00,2,1.5,18", "not a valid sexagesimal"),
        ("#DIV/0!,x,2,1.5,18", "column ra: 'x' is not a number"),
        ("B,1,2,high,18", "column z: 'high' is not a number"),
        ("B,1,2,1.5,-26", "column imag: -26 is not an apparent magnitude"),
        ('B,1,2,"1,234",18', "ambiguous"),
        ("B,1,2,1.5", "row 2 (line 4): it has 4 values where 5 are expected"),
        ("B,1,2,1,5,18", "it has 6 values"),
        ('"B,1,2,1.5,18', "a quote is never closed"),
        ("B" * 300 + ",1,2,1.5,18", "at most 200 characters"),
    ],
)
def test_a_bad_row_is_named_and_changes_nothing_unless_skipped(db, row, expected):
    Path("bad.csv").write_text(f"# note\n{HEADER}{GOOD}{row}\nC,3,4,1.5,18\n")
    told = db.ingest(quasars="bad.csv", ok=False).err
    assert "bad.csv" in told
    assert expected in told
    assert db.rows("SELECT * FROM sqls.releases") == []
    assert "r-rejects.csv" in db.ingest("--skip-bad-rows", quasars="bad.csv").err
    assert db.rows("SELECT name FROM sqls.quasars ORDER BY 1") == [("A",), ("C",)]
    (reject,) = read_csv("r-rejects.csv")
    assert (reject["file"], reject["row"], reject["line"]) == ("bad.csv", "2", "4")
    assert expected.split(": ")[-1] in reject["reason"]


@pytest.mark.parametrize(
    "rounding", [lambda i: f"{i:.5E}", lambda i: i // 10_000 * 10_000, lambda i: int(float(i))]
)
def test_rounded_ids_are_refused(db, rounding):
    rows = [photo(k, objID=rounding(FIRST_ID + 70_001 * k)) for k in range(5)]
    told = db.ingest(objects=write_csv("o.csv", rows), ok=False).err
    assert "column objID" in told
    assert "rounded" in told


def test_ids_stored_as_floats_are_refused(db):
    Table([photo(0, objID=float(FIRST_ID))]).write("o.fits")
    assert "rounded" in db.ingest(objects="o.fits", ok=False).err


def test_conflicting_repeats_name_both_places(db):
    first = write_csv("a.csv", [photo(0), photo(1, north=5)])
    second = write_csv("b.csv", [photo(2, north=9), photo(1, north=5, psfMag_g=18.01)])
    told = db.ingest(objects=[first, second], ok=False).err
    assert (
        f"b.csv: row 2, column psf_mag_g: objid {FIRST_ID + 1} is repeated with conflicting" in told
    )
    assert "a.csv, row 2" in told
    db.ingest("--skip-bad-rows", release="both", objects=[first, second])
    assert db.rows("SELECT objid - %s FROM sqls.objects ORDER BY 1", FIRST_ID) == [(0,), (2,)]
    assert len(read_csv("both-rejects.csv")) == 2

    db.ingest(objects=first)
    assert "--replace" in db.ingest(objects=second, ok=False).err
    db.ingest("--skip-bad-rows", objects=second)
    assert db.rows("SELECT psf_mag_g FROM sqls.objects WHERE release = 'r'") == [(18,)] * 3


@pytest.mark.parametrize(
    "extension", ["fits", "fits.gz", "csv", "csv.gz", "parquet", "vot", "ecsv"]
)
@pytest.mark.parametrize("share", [0.1, 0.6])
def test_a_truncated_file_is_refused_even_when_skipping_bad_rows(db, sky, extension, share):
    path = Path(f"cut.{extension}")
    plain = path.with_suffix("") if extension.endswith("gz") else path
    containers.save(Table.read(sky["quasars"], character_as_bytes=False)[:300], plain)
    content = plain.read_bytes() if plain == path else gzip.compress(plain.read_bytes())
    end = int(len(content) * share)
    path.write_bytes(content[: content.index(b"\n", end) + 25 if "csv" in path.suffix else end])
    told = db.ingest("--skip-bad-rows", quasars=path, ok=False).err
    assert str(path) in told
    assert "truncated" in told


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (lambda: b"", "empty"),
        (lambda: b"<!DOCTYPE html><html>Error 500</html>", "web page"),
        (lambda: b"PK\x03\x04", "workbook"),
        (lambda: bytes(range(256)) * 20, "not a table"),
        (lambda: b"SIMPLE  = nonsense".ljust(80) + b"END".ljust(2800), "damaged"),
        (lambda: b"just some words\n", "needs a column"),
        (lambda: (HEADER + GOOD + "x" * 3_000_000).encode(), "line 3 is longer than the limit"),
        (lambda: (HEADER.strip() + ",c" * 6000 + "\n").encode(), "the limit is 5,000"),
        (
            lambda: gzip.compress(HEADER.encode()) + gzip.compress(b"\n" * 2**24) * 100,
            "decompressed size",
        ),
        (lambda: b'<VOTABLE><STREAM href="file:///nothing"/></VOTABLE>', "only links"),
    ],
)
def test_what_is_no_catalog_gets_a_message(db, content, expected):
    Path("odd").write_bytes(content())
    told = db.ingest(quasars="odd", ok=False).err
    assert "odd: " in told
    assert expected in told


def test_a_file_of_another_kind_names_the_right_flag(db, sky):
    assert "would load with --objects" in db.ingest(quasars=sky["objects"], ok=False).err
    assert "no such file" in db.ingest(quasars="*.nothing", ok=False).err


def test_header_only_and_one_row_files_load(db):
    Path("none.csv").write_text(HEADER)
    Path("one.csv").write_text(HEADER + GOOD.strip())
    assert "no rows" in db.ingest(quasars="none.csv").err
    db.ingest(quasars="one.csv")
    assert db.funnel()["quasars"] == 1


def test_missing_photometry_never_blocks_a_catalog(db):
    spellings = ["", "null", "NaN", -9999, 0, "N/A", 99.99]
    db.ingest(
        quasars=write_csv(
            "q.csv", [quasar(f"Q{k}", psfMag_i=cell) for k, cell in enumerate([18, *spellings])]
        )
    )
    funnel = db.funnel()
    assert (funnel["source_sample"], funnel["missing_z_or_i"]) == (1, len(spellings))


def test_whole_numbers_as_spreadsheets_write_them(db):
    Path("points.csv").write_text('run,camcol,field,psfWidth_i\n"1,000",1.0,11,1.25\n')
    Path("commas.csv").write_text("run;camcol;field;psfWidth_i\n2.000;1,0;11;1,25\n")
    db.ingest(fields=["points.csv", "commas.csv"])
    assert db.rows("SELECT run, camcol, psf_width FROM sqls.fields ORDER BY 1") == [
        (1000, 1, 1.25),
        (2000, 1, 1.25),
    ]


def test_a_stray_byte_does_not_garble_the_utf8_around_it(db):
    Path("q.csv").write_bytes(f"{HEADER}é,1,2,1.5,18\n".encode() + b"\xb0,1,2,1.5,18\n")
    db.ingest(quasars="q.csv")
    assert set(db.rows("SELECT name FROM sqls.quasars")) == {("é",), ("°",)}


def test_a_code_page_is_announced_and_can_be_chosen(db):
    Path("q.csv").write_bytes(f"{HEADER}Šč,1,2,1.5,18\n".encode("cp1250"))
    assert "--encoding" in db.ingest(quasars="q.csv").err
    db.ingest("--replace", "--encoding", "cp1250", quasars="q.csv")
    assert db.value("SELECT name FROM sqls.quasars") == "Šč"
