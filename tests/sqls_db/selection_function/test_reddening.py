from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

VECTORS = """SELECT d_ug, d_gr, d_ri, d_iz FROM sqls.reddening WHERE model = %s
             AND delta_ebv <= 0.3 ORDER BY redshift, lens_redshift, delta_ebv"""


def test_the_built_in_spectrum_reddens_like_the_composite(db, shared):
    db.sqls("reddening")
    db.sqls(
        "reddening", "--name", "composite", "--template", shared / "data/spectra/VandenBerk2001.dat"
    )
    built_in, composite = (np.array(db.rows(VECTORS, model)) for model in ("ccm", "composite"))
    assert built_in.shape == (15 * 31, 4)
    assert np.abs(built_in - composite).max() < 0.02


def test_dust_at_redshift_zero_has_the_colors_of_galactic_extinction(db):
    Path("flat.txt").write_text(
        "A flat spectrum\n" + "".join(f"{w} {1e8 / w**2}\n" for w in range(1000, 12000, 50))
    )
    db.sqls(
        "reddening",
        "--template",
        "flat.txt",
        "--redshift",
        1,
        "--lens-redshift",
        0,
        "-o",
        "table.ecsv",
        "--plot",
        "plot.png",
    )
    table = Table.read("table.ecsv")
    row = table[table["delta_ebv"] == 0.1][0]
    # Schlegel et al. (1998), for another spectrum: A / E(B-V) = 5.155, 3.793, 2.751, 2.086, 1.479.
    assert [row[f"d_{c}"] for c in ("ug", "gr", "ri", "iz")] == pytest.approx(
        [0.136, 0.104, 0.067, 0.061], abs=0.03
    )
    assert (row["c1"], row["c2"], table["c2"][-1]) == (True, True, False)
    assert Path("plot.png").stat().st_size > 10_000


def test_the_smc_law_has_no_bump(db):
    for law in ("ccm", "smc"):
        db.sqls(
            "reddening", "--law", law, "--redshift", 2, "--lens-redshift", 1.2
        )  # 2175 A falls in g
    ug = dict(db.rows("SELECT model, d_ug FROM sqls.reddening WHERE delta_ebv = 0.1"))
    assert ug["ccm"] < 0 < 0.2 < ug["smc"]


@pytest.mark.parametrize(
    ("content", "message"), [("3000 1\n4000 1\n", "covers 3000 to 4000"), ("1 1\n2 x\n", "line 2")]
)
def test_a_bad_template_is_named(db, content, message):
    Path("bad.txt").write_text(content)
    told = db.sqls("reddening", "--template", "bad.txt", ok=False).err
    assert "bad.txt" in told
    assert message in told
