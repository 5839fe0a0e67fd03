"""The export of every public view, before the checkers of the two standards."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from astropy.io import fits
from PIL import Image
from support import BLENDED, photo, quasar, write_csv

import sqls_db
from sqls_db.server import glossary

# They share the exports.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("standards")]

NAMES = ["bell\x07 & <é>\uffff \U0001f52d", "back\\slash\ttab", "x" * 200]


@pytest.fixture(scope="module")
def exports(databases, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.setenv("SQLS_HOME", str(folder / "home"))
        db.sqls("demo", "--quasars", 300)
        for extension in ("vot", "fits"):
            db.sqls("statistics", "-o", folder / f"probabilities.{extension}")
        db.sqls("query", "SELECT repeat('x', 30000) AS wide", "-o", folder / "wide.fits")
        odd = [{"name": name, "verdict": "lens", "note": name} for name in NAMES]
        db.ingest(
            release="ödd",
            quasars=write_csv(folder / "q.csv", [quasar(n, 150 + k) for k, n in enumerate(NAMES)]),
            objects=write_csv(folder / "o.csv", [photo(k, 150 + k, **BLENDED) for k in range(3)]),
            followup=write_csv(folder / "v.csv", odd),
        )
        with sqls_db.connect(db.url) as database:
            for extension in ("vot", "fits"):
                db.sqls("candidates", "--release", "ödd", "-o", folder / f"list.{extension}")
                for view in glossary.public_views():
                    query = f"SELECT * FROM sqls.{view} LIMIT 400 -- {'a long query, é ' * 9}"
                    database.export(query, folder / f"{view}.{extension}")
    return folder


def test_fitsverify_reports_nothing(exports, need):
    need(shutil.which("fitsverify"), "fitsverify")
    paths = list(exports.glob("*.fits"))
    done = subprocess.run(["fitsverify", "-q", *paths], capture_output=True, text=True)
    assert [
        line for line in done.stdout.splitlines() if not line.startswith("verification OK")
    ] == []
    assert done.stdout.count("verification OK") == len(glossary.public_views()) + 3


def test_votlint_reports_nothing(exports, need):
    """Java starts slowly, so all documents are joined in one. IDs are checked in each."""
    need(shutil.which("stilts"), "STILTS")
    done = subprocess.run(
        ["stilts", "votlint", exports / "list.vot"], capture_output=True, text=True
    )
    assert done.stdout + done.stderr == ""
    parts = []
    for number, path in enumerate(exports.glob("*.vot")):
        opening, start, rest = path.read_text().partition("<RESOURCE")
        parts.append(start + rest.replace("</VOTABLE>", "").replace(' ID="', f' ID="t{number}.'))
    Path("all.vot").write_text(f"{opening}{''.join(parts)}</VOTABLE>")
    done = subprocess.run(["stilts", "votlint", "all.vot"], capture_output=True, text=True)
    assert (len(parts), done.stdout + done.stderr) == (len(glossary.public_views()) + 2, "")


def test_escaped_text_loads_back_as_it_was(exports, db):
    db.ingest("--map", "psf_mag_i=i_cor", quasars=exports / "list.fits")
    assert {name for (name,) in db.rows("SELECT name FROM sqls.quasars")} == set(NAMES)


def test_a_picture_comes_back_whole_from_fits_beside_the_other_columns(exports):
    pictures = fits.getdata(exports / "pictures.fits")
    jpegs = [cell.tobytes() for cell in pictures["jpeg"]]
    assert {Image.open(io.BytesIO(jpeg)).convert("L").size for jpeg in jpegs} == {(256, 256)}
    assert (set(pictures["release"]), set(pictures["is_cut"])) == ({"demo"}, {True})


STILTS_FORMATS = {
    "csv": "csv(header=true)",  # If all columns are text, it cannot guess that.
    "ecsv": "ecsv",
    "fits": "fits",
    "vot": "votable",
    "mrt": "mrt",
    "parquet": "parquet",
}


def test_stilts_reads_every_format_that_it_knows_with_the_right_number_of_rows(db, need):
    need(shutil.which("stilts"), "STILTS")
    db.sqls("demo", "--quasars", 300)
    note = '-0.3 mag, "redder" # é\nNote (1): two lines'
    db.sqls("verdict", db.value("SELECT min(name) FROM sqls.candidates"), "lens", f"--note={note}")
    queries = [f"SELECT * FROM sqls.{view} LIMIT 30" for view in glossary.public_views()]
    with sqls_db.connect(db.url) as database:
        counts = {query: len(database.query(query)) for query in [*queries, "SELECT 1 AS a"]}
        for extension, form in STILTS_FORMATS.items():
            db.sqls("candidates", "-o", f"candidates.{extension}")
            expected = {f"candidates.{extension}": db.funnel("demo")["candidates"]}
            for k, (query, count) in enumerate(counts.items()):
                # STILTS fails on any empty CSV, and on fixed-width lines as long as an image.
                is_too_wide = extension == "mrt" and re.search("fit_stamps|pictures", query)
                if (count or extension not in ("mrt", "csv")) and not is_too_wide:
                    database.export(query, f"{k}.{extension}")
                    expected[f"{k}.{extension}"] = count
            command = [
                "stilts",
                "tmulti",
                f"ifmt={form}",
                "ofmt=votable",
                *(f"in={path}" for path in expected),
            ]
            done = subprocess.run(command, capture_output=True, text=True)
            if form in ("ecsv", "parquet") and "Unknown format" in done.stderr:
                continue  # Debian's build lacks these.
            assert done.returncode == 0, (form, done.stderr)
            found = [table.count("<TR>") for table in done.stdout.split("</TABLE>")[:-1]]
            assert dict(zip(expected, found, strict=True)) == expected
