"""The shared cases of files that were once misread. Other files of each kind are tested where that
kind is handled."""

import gzip

import pytest
from support import read, text_file


@pytest.fixture
def cases(shared):
    return shared / "cases/misreads"


def test_quasar_files(db, cases):
    expected = {
        "unit_radian.fits": ([(151.5, 21.5, 1.2, None)], ""),
        "vizier_sdss.tsv": ([(151.5, 21.5, 1.2, None)], "Warning: column imag"),
        "johnson.csv": ([(151.5, 21.5, 1.2, None)], "Warning: column Imag"),
        "truncated.tsv": ([(151.5, 21.5, 1.5, None), (152.5, 22.5, 1.2, None)], "-out.max"),
        "repeat_spectra.csv": ([(151.5, 21.5, 1.5012, None), (152.5, 22.5, 1.1, None)], "1 merged"),
        "topcat.colfits": ([(151.5, 21.5, 1.2, None), (152.5, -0.5, 1.3, None)], ""),
        "ipac.tbl": ([(151.5, 21.5, 1.5, None), (152.5, 22.5, 1.2, None)], ""),
        "dered_sentinel.csv": ([(151.1, 21.2, 1.3, 19.6), (152.1, 22.2, 1.4, None)], ""),
    }
    query = "SELECT ra, dec, redshift, psf_mag_u FROM sqls.quasars WHERE release = %s ORDER BY ra"
    for name, (rows, notice) in expected.items():
        assert notice in db.ingest(release=name, quasars=cases / name).err
        assert db.rows(query, name) == rows
    assert "RA looks like hours" in db.ingest(quasars=cases / "hours.csv", ok=False).err


def test_lens_lists_and_fields(db, cases):
    db.ingest(quasars=cases / "base_quasars.csv", fields=cases / "psField-009001-2-0077.fit")
    assert db.rows("SELECT psf_width_i, sky_i FROM sqls_data.fields") == [
        (pytest.approx(1.3), None)
    ]
    expected = {
        "sep_unit.tsv": [(151.5, 21.5, 15)],
        "lenses_dash.csv": [
            (10.25, -5.5, None),
            (33, 4, None),
            (151.5, 21.5, None),
            (210, 44, None),
        ],
        "lenses_mrt.txt": [(151.5, -0.5, None), (151.75, 0.5, None)],
    }
    for name, rows in expected.items():
        db.ingest("--replace", known_lenses=cases / name)
        assert db.rows("SELECT ra, dec, separation FROM sqls.recovery ORDER BY ra") == rows


def test_a_dereddened_catalog(db, cases):
    told = db.ingest(quasars=cases / "dered_quasars.csv", objects=cases / "dered_objects.csv").err
    assert "--update --dereddened" in told
    db.ingest("--update", "--dereddened", quasars=cases / "dered_quasars.csv")
    assert db.value("SELECT i_cor FROM sqls.quasars") == 19.18


def test_the_most_reddened_quasars_of_dr3_alone_are_as_in_the_whole_catalog(shared):
    path = shared / "data/quasars/dr3_sdss_quasar.csv.gz"
    whole, _ = read("quasars", path)
    header, *lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    order = sorted(range(len(lines)), key=lambda k: -whole["extinction_i"][k])
    for count in (1, 150, 200, 400):
        part, _ = read(
            "quasars", text_file("\n".join([header, *(lines[k] for k in order[:count])]))
        )
        assert part["extinction_i"] == [whole["extinction_i"][k] for k in order[:count]]
    (line,) = (line for line in lines if "021121.04+121445.9" in line)
    alone, _ = read("quasars", text_file(f"{header}\n{line}"))
    assert round(alone["psf_mag_i"][0] - alone["extinction_i"][0], 3) == 18.877
