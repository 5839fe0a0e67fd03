"""pandas on db.engine()."""

import pandas as pd
import pytest
import sqlalchemy

import sqls_db

IDS = "SELECT name, companion_objid AS id, companion_objid_text AS text FROM sqls.candidates"


@pytest.mark.parametrize(
    "options",
    [{}, {"dtype_backend": "numpy_nullable"}, {"dtype_backend": "pyarrow"}, {"chunksize": 3}],
    ids=str,
)
def test_pandas_reads_ids_exactly_beside_missing_ones(loaded, options):
    with sqls_db.connect(loaded.url) as db:
        frame = pd.read_sql(IDS, db.engine(), **options)
        frame = pd.concat(frame) if "chunksize" in options else frame
    assert 0 < frame["id"].isna().sum() < len(frame)
    assert list(frame["id"].isna()) == list(frame["text"].isna())
    assert [str(objid) for objid in frame["id"].dropna()] == list(frame["text"].dropna())


def test_ids_stay_exact_through_a_merge_to_sql_and_an_astropy_table(db, sky):
    db.ingest(**sky)
    expected = db.rows("SELECT name, companion_objid FROM sqls.candidates ORDER BY name")
    with sqls_db.connect(db.url) as database:
        engine = database.engine()
        candidates = pd.read_sql_table("candidates", engine, schema="sqls")
        objects = pd.read_sql("SELECT objid AS companion_objid, ra FROM sqls.objects", engine)
        merged = candidates.merge(objects, on="companion_objid")
        assert len(merged) == db.funnel()["by_color"] > 0
        for frame in (candidates, database.candidates().to_pandas()):
            frame.to_sql("mine", engine, if_exists="replace")
            assert (
                db.rows('SELECT name, companion_objid FROM mine ORDER BY name COLLATE "C"')
                == expected
            )


def test_other_callers_get_none_and_small_integers_stay_numbers(loaded):
    with sqls_db.connect(loaded.url) as db, db.engine().connect() as connection:
        assert connection.execute(sqlalchemy.text(IDS)).all() == loaded.rows(IDS)
        counts = pd.read_sql("VALUES (1::bigint), (NULL)", connection)
    assert counts["column1"].dtype == float


@pytest.mark.parametrize("last_type", [3, None], ids=["bigint", "float8"])
def test_the_rules_take_the_columns_that_to_sql_makes(db, last_type):
    mine = pd.DataFrame({"type": [6, 3, last_type], "lnl": -9, "theta": 10, "d": 0, "plane": 1})
    with sqls_db.connect(db.url) as database:
        mine.to_sql("mine", database.engine())
    fit = "(type, lnl, lnl, lnl, lnl)"
    assert db.rows(
        f"""SELECT sqls.m1{fit}, sqls.m2{fit}, sqls.m3{fit}, sqls.by_morphology{fit},
                   sqls.is_companion(theta, d, type), selected,
                   sqls.c2_region(plane, 0, 0) = sqls.c2_region(1, 0, 0)
            FROM mine, sqls.color_rules(theta, d, type, d, d, d, d, 1, 1, 1, 1)
            ORDER BY index LIMIT 2"""
    ) == [
        (True, True, False, True, True, True, True),
        (False, False, True, True, False, False, True),
    ]
