"""The planted sky gives the expected rows in every container, however it was saved or typed."""

import bz2
import gzip
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import Angle
from astropy.io import fits
from astropy.table import Table
from support import BANDS, assert_expected

pytestmark = pytest.mark.slow


def body(text):
    return text.removeprefix("#Table1\n")


def header(change):
    def apply(text):
        first, rest = body(text).split("\n", 1)
        return ",".join(map(change, first.split(","))) + "\n" + rest

    return apply


def column(name, change):
    def apply(text):
        rows = [line.split(",") for line in body(text).splitlines()]
        if name in rows[0]:
            k = rows[0].index(name)
            for row, cell in zip(
                rows[1:], change(np.array([float(r[k]) for r in rows[1:]])), strict=True
            ):
                row[k] = str(cell)
        return "".join(",".join(row) + "\n" for row in rows)

    return apply


def sexagesimal(sep):
    ra = column("ra", lambda x: Angle(x, u.deg).to_string(u.hour, sep=sep or "hms", precision=7))
    dec = column(
        "dec", lambda x: Angle(x, u.deg).to_string(sep=sep or "dms", precision=6, alwayssign=True)
    )
    return lambda text: ra(dec(text))


def missing_as(word):
    return lambda text: re.sub(r"(?<=,)-9999(\.0)?(?=[,\n])", word, text)


def vizier(text):
    first, rest = body(text).replace(",", "\t").split("\n", 1)
    names = first.split("\t")
    units = "\t".join("deg" if n in ("ra", "dec") else "mag" if "Mag" in n else " " for n in names)
    notes = "".join(f"#Column\t{name}\t(F9.5)\tabout {name}\t[ucd=meta.id]\n" for name in names)
    dashes = "\t".join("-----" for _ in names)
    return (
        f"#\n#   VizieR Astronomical Server\n\n{notes}\n{first}\n{units}\n{dashes}\n{rest}\n#END#\n"
    )


TEXT_FORMS = {
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "cp1252": lambda t: f"Données à 30°\n{t}".encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "decimal commas": lambda t: re.sub(
        r"(?m)(^|;)(-?\d+)\.(\d+(?:e-\d+)?)(?=;|$)", r"\1\2,\3", t.replace(",", ";")
    ),
    "upper case": header(str.upper),
    "padded": lambda t: header(lambda name: f" {name.lower()} ")(t).replace(",", " , "),
    "quoted": lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', body(t)),
    "title": lambda t: f"My sample: ra, dec and z\nmade in 2024,,,\n\n# a comment\n{body(t)}",
    "commented header": lambda t: "# " + body(t),
    "blank rows": lambda t: t.replace("5\n", "5\n\n").replace("7\n", "7\n,,,\n") + "\n\n",
    "colons": sexagesimal(":"),
    "letters": sexagesimal(None),
    "spaced angles": sexagesimal(" "),
    "negative ra": column("ra", lambda x: np.where(x > 180, x - 360, x)),
    "empty": missing_as(""),
    "null": missing_as("null"),
    "nan": missing_as("NaN"),
    "zero magnitudes": column("psfMag_u", lambda x: np.where(x == -9999, 0, x)),
    "repeated": lambda t: t + "".join(t.splitlines(keepends=True)[2::3]),
    "joined files": lambda t: t + t,
    "tabs": lambda t: t.replace(",", "\t"),
    "spaces": lambda t: t.replace(",", "   "),
    "vizier": vizier,
    "gzip": lambda t: gzip.compress(t.encode(), 1),
    "bz2": lambda t: bz2.compress(t.encode(), 1),
}


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_text_as_saved(db, planted, form):
    files = {kind: Path(f"{kind}.txt") for kind in planted}
    for kind, path in files.items():
        saved = TEXT_FORMS[form](planted[kind].read_text())
        path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    db.ingest(**files)
    assert_expected(db, planted["quasars"].parent)


def with_arrays(table):
    """As SDSS writes: single precision, five bands to a column."""
    for stem in ("psfMag", "psfMagErr", "lnLStar"):
        names = [f"{stem}_{band}" for band in BANDS]
        if names[0] in table.colnames:
            table[stem.upper()] = np.column_stack([table[n] for n in names]).astype("f4")
            table.remove_columns(names)
    for name in {"z", "extinction_i", "psfWidth_i"} & set(table.colnames):
        table[name] = table[name].astype("f4")
    return table


def with_masks(table):
    table = Table(table, masked=True)
    for name in [n for n in table.colnames if n.endswith("_u")]:
        hidden = table[name] == -9999
        table[name][hidden] = -7 if "lnL" in name else 18  # What lies under a mask is not data.
        table[name].mask = hidden
    return table


@pytest.mark.parametrize(
    ("extension", "reshape"),
    [
        *((extension, Table) for extension in ("fits", "fits.gz", "ecsv", "vot", "parquet")),
        *((extension, with_arrays) for extension in ("fits", "ecsv", "parquet")),
        *((extension, with_masks) for extension in ("fits", "parquet")),
    ],
)
def test_containers(db, need, planted, extension, reshape):
    files = {kind: f"{kind}.{extension}" for kind in planted}
    for kind, path in files.items():
        table = reshape(Table.read(planted[kind], format="ascii.csv", comment="#"))
        table.meta.clear()
        if extension == "vot":  # astropy would take ten times as long.
            need(shutil.which("stilts"), "STILTS")
            table.write("plain.fits", overwrite=True)
            subprocess.run(
                ["stilts", "tcopy", "in=plain.fits", f"out={path}", "ofmt=votable"], check=True
            )
        else:
            table.write(path)
    db.ingest(**files)
    assert_expected(db, planted["quasars"].parent)


def quasar_rows(planted):
    return [line.split(",") for line in planted["quasars"].read_text().splitlines()[1:]]


@pytest.mark.parametrize("name", ["table.dat", "table.dat.gz"])
def test_cds_text_with_its_readme(db, planted, name):
    labels = [
        "SDSS",
        "RAdeg",
        "DEdeg",
        "z",
        *(f"{b}mag" for b in BANDS),
        *(f"e_{b}mag" for b in BANDS),
        "Ai",
    ]
    rule = "-" * 80
    lines = [
        "VII/000   A synthetic catalog",
        rule,
        "Byte-by-byte Description of file: table.dat",
        rule,
        "   Bytes Format Units   Label     Explanations",
        rule,
    ]
    for k, label in enumerate(labels):
        lines.append(
            f" {20 * k + 1:3d}-{20 * k + 20:3d}  {'F20.6' if k else 'A20  '} ---     {label:9} A column"
        )
    Path("ReadMe").write_text("\n".join([*lines, rule, "(End)"]) + "\n")
    text = "".join(
        "".join(cell.rjust(20) for cell in row) + "\n" for row in quasar_rows(planted)
    ).encode()
    Path(name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    db.ingest(**planted | {"quasars": [name, "ReadMe"]})
    assert_expected(db, planted["quasars"].parent)


def test_fits_ascii_table(db, planted):
    table = Table.read(planted["quasars"])
    columns = [
        fits.Column(c.name, "A18" if c.name == "name" else "F14.8", array=c.data)
        for c in table.itercols()
    ]
    fits.TableHDU.from_columns(columns).writeto("ascii.fits")
    db.ingest(**planted | {"quasars": "ascii.fits"})
    assert_expected(db, planted["quasars"].parent)


def test_headerless_catalog_after_a_preamble(db, planted):
    """Synthetic rows in the published column order of dr7qso.dat."""
    real = [row for row in quasar_rows(planted) if row[0][0].isdigit()]
    lines = ["The quasar catalog", "", *(f"  {k}  RA and Dec, z and u mag" for k in range(78))]
    for k, row in enumerate(real):
        photometry = [cell for pair in zip(row[4:9], row[9:14], strict=True) for cell in pair]
        other_name = "SDSS J1 2" if k % 2 else "0"
        lines.append(
            "  ".join(
                [*row[:4], *photometry, f"{float(row[14]) / 0.40466:.6f}", *["0"] * 58, other_name]
            )
        )
    Path("dr7qso.dat").write_text("\n".join(lines) + "\n")
    db.ingest(quasars="dr7qso.dat")
    db.ingest(release="clean", quasars=planted["quasars"])
    query = """SELECT name, ra, dec, redshift, round(i_cor::numeric, 5), psf_mag_z, psf_err_u
               FROM sqls.quasars WHERE release = %s AND name ~ '^[0-9]' ORDER BY 1"""
    assert db.rows(query, "r") == db.rows(query, "clean") != []
