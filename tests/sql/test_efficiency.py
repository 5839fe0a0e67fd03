from support import BLENDED, photo, quasar, write_csv
from vetted import fit_file


def test_table_4_is_binned_at_2_and_7_arcsec(db):
    separations = {"a": 1.99, "b": 2, "c": 7, "d": 7.01}
    fits = {n: {"theta_u": t, "theta_i": t, "dm_u": 1, "dm_i": 1} for n, t in separations.items()}
    objects = [photo(k, 150 + k, **BLENDED) for k in range(4)]
    objects += [photo(10 + k, 150 + k, north=t) for k, t in enumerate(separations.values())]
    db.ingest(
        quasars=write_csv("q.csv", [quasar(name, 150 + k) for k, name in enumerate(separations)]),
        objects=write_csv("o.csv", objects),
        s1=fit_file("fits.csv", **fits),
    )
    assert db.rows("SELECT separation_bin, n_mor, n_col, n_cand FROM sqls.efficiency LIMIT 3") == [
        ("<2", 1, 1, 1),
        ("2-7", 2, 2, 2),
        ("7-20", 1, 1, 1),
    ]
