import hashlib
from itertools import permutations

import pytest
from astropy.table import Table
from support import photo, quasar, write_csv


@pytest.mark.parametrize("order", list(permutations(["quasars", "objects", "fields"])))
def test_parts_may_come_in_any_order(db, loaded, sky, order):
    for kind in order:
        db.ingest(**{kind: sky[kind]})
    assert db.contents() == loaded.contents()
    assert db.rows("SELECT * FROM sqls_data.unused_parts") == []


@pytest.mark.slow
def test_overlapping_pieces_add_up_to_the_whole(each_db, loaded, sky):
    for piece in range(3):
        for kind, path in sky.items():
            table = Table.read(path)
            third = len(table) // 3 + 1
            table[piece * third : (piece + 1) * third + 50].write(name := f"{kind}{piece}.fits")
            each_db.ingest(**{kind: name})
    assert each_db.contents() == loaded.contents()


def test_loading_twice_changes_nothing(db, sky):
    views = ("quasars", "objects", "fields", "candidates", "funnel", "loads")
    db.ingest(**sky)
    before = db.contents(views=views)
    assert "Nothing changed" in db.ingest(**sky).err
    assert db.contents(views=views) == before
    Table.read(sky["objects"]).write("same.csv")
    assert "Nothing changed" in db.ingest(objects="same.csv").err


def test_a_later_file_fills_in_what_was_missing(db):
    db.ingest(
        quasars=write_csv("q.csv", [quasar()]),
        objects=write_csv("a.csv", [photo(0), photo(1, north=5, psfMag_u="")]),
    )
    assert db.funnel()["candidates"] == 0
    db.ingest(objects=write_csv("b.csv", [photo(1, north=5, psfMag_g="")]))
    assert db.funnel()["candidates"] == 1


def test_releases_never_mix(db):
    quasars, objects = (
        write_csv("q.csv", [quasar()]),
        write_csv("o.csv", [photo(0), photo(1, north=5)]),
    )
    db.ingest(release="whole", quasars=quasars, objects=objects)
    db.ingest(release="bare", quasars=quasars)
    assert (
        db.rows("SELECT release FROM sqls.candidates")
        == db.rows("SELECT release FROM sqls.pairs")
        == [("whole",)]
    )


def test_replace_swaps_only_the_kinds_it_is_given(db):
    db.ingest(
        quasars=write_csv("a.csv", [quasar("old")]),
        objects=write_csv("o.csv", [photo(0), photo(1, north=5)]),
    )
    db.ingest("--replace", quasars=write_csv("b.csv", [quasar("new")]))
    assert (
        db.rows("SELECT name FROM sqls.quasars")
        == db.rows("SELECT name FROM sqls.candidates")
        == [("new",)]
    )
    db.ingest(quasars="a.csv")
    assert db.funnel()["quasars"] == 2


def test_every_file_is_recorded_and_the_funnel_is_printed(db, sky):
    printed = db.ingest(**sky).out
    assert ["quasars", "2000"] in [line.split()[:2] for line in printed.splitlines()]
    assert sorted(db.rows("SELECT kind, path, sha256, rows_read FROM sqls.loads")) == sorted(
        (kind, str(path), hashlib.sha256(path.read_bytes()).hexdigest(), len(Table.read(path)))
        for kind, path in sky.items()
    )


def test_a_bad_last_file_undoes_the_whole_call(db, sky):
    db.ingest(quasars=write_csv("q.csv", [quasar()]))
    before = db.contents()
    db.ingest(
        "--replace",
        **sky
        | {"fields": write_csv("f.csv", [{"run": "x", "camcol": 1, "field": 1, "psfWidth_i": 1}])},
        ok=False,
    )
    assert db.contents() == before


def test_a_dry_run_refuses_a_pixel_scale_that_a_load_would(db, sky):
    done = db.ingest("--dry-run", "--pixel-scale", 50, quasars=sky["quasars"], ok=False)
    assert (done.status, "--pixel-scale is from" in done.err) == (2, True)
