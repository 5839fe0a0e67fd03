"""Correcting a few rows of a catalog, and replacing all of it."""

from support import BLENDED, photo, quasar, write_csv
from vetted import load_sky


def test_the_advice_for_a_conflict_corrects_a_few_rows_and_keeps_the_rest(db):
    catalog = [quasar("A", extinction_i=0.1), quasar("B", 151), quasar("C", 152)]
    db.ingest(quasars=write_csv("q.csv", catalog))
    correction = write_csv("fix.csv", [quasar("A", z=2.5, extinction_i=""), quasar("D", 153)])
    assert "use --update" in db.ingest(quasars=correction, ok=False).err
    told = db.ingest("--update", quasars=correction).err
    assert "corrected 1 quasar and added 1\n  A: redshift from 1.5 to 2.5\n" in told
    corrected = "SELECT redshift, extinction_i, in_source_sample FROM sqls.quasars WHERE name = 'A'"
    assert (db.rows(corrected), db.funnel()["quasars"]) == ([(2.5, 0.1, False)], 4)
    db.ingest(quasars="q.csv")
    assert db.rows(corrected) == [(2.5, 0.1, False)]
    db.ingest("--update", quasars="q.csv")
    assert db.rows(corrected) == [(1.5, 0.1, True)]


def test_rows_moved_by_a_correction_give_what_a_fresh_load_does(each_db):
    quasars = [quasar("A"), quasar("B", dec=5 / 3600), quasar("C", 151), quasar("D", 152)]
    objects = [photo(0), photo(1, north=5), photo(2, 151), photo(3, 151, north=4), photo(4, 152)]
    each_db.ingest(quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects))
    quasars[1], objects[3] = quasar("B", 160), photo(3, 152, north=4)
    told = each_db.ingest(
        "--update",
        quasars=write_csv("q1.csv", [quasars[1]]),
        objects=write_csv("o1.csv", [objects[3]]),
    ).err
    assert "Gained 1 candidate: D\nLost 2 candidates: B, C\n" in told
    each_db.ingest(
        release="fresh", quasars=write_csv("q2.csv", quasars), objects=write_csv("o2.csv", objects)
    )
    assert each_db.contents() == each_db.contents("fresh")


def test_replace_says_how_many_rows_it_removes_and_warns_when_most_go(db):
    load_sky(db)
    told = db.ingest("--replace", quasars=write_csv("2.csv", [quasar("A"), quasar("B", 151)])).err
    assert "removed 1 of the 3 quasars" in told
    assert "Warning" not in told
    told = db.ingest("--replace", objects=write_csv("1.csv", [photo(0, **BLENDED)])).err
    assert "removed 2 of the 3 objects" in told
    assert "Warning: most of the objects are gone" in told
    assert "Lost 1 candidate: B" in told
