"""A quasar is "not a candidate" only if nothing around it is known to be missing."""

import os
from pathlib import Path

import pytest
import skies
import stand_in as faults
from support import photo, quasar, write_csv

from loaders.archives import neighbors
from loaders.archives.kept import keep

FIELD = {"run": 3900, "camcol": 6, "field": 269}
NOT_LOADED, REJECTED = "no photometry loaded", "a rejected row nearby"


def outcomes(db, release="r", criteria=None):
    query = "SELECT name, coalesce(reason, outcome) FROM sqls.select_outcomes(%s, %s::text)"
    found = dict(db.rows(query, release, criteria))
    if criteria is None:
        stored = "SELECT name, coalesce(reason, outcome) FROM sqls.outcomes WHERE release = %s"
        assert dict(db.rows(stored, release)) == found
    return found


def archive(serve, *objects):
    fields = skies.columns([FIELD | {"psfWidth_i": 1.3}])
    return serve(faults.StandIn(skies.columns([FIELD | row for row in objects]), fields))


def fetch(db, *options, ok=True):
    return db.sqls("fetch", "--no-images", "--no-gaia", "--release", "r", *options, ok=ok).err


def quasars(**places):
    return write_csv(f"{''.join(places)}.csv", [quasar(n, *p) for n, p in places.items()])


def folder():
    return Path(os.environ["SQLS_HOME"], "downloads/neighbors")


def without_objects(reply):
    """As if the archive had lost the place: it even confirms that it has nothing."""
    is_confirmation = b"matched" in reply.body
    return (
        faults.Reply(b"objID,matched\nnull,null\n")
        if is_confirmation
        else faults.header_only(reply)
    )


@pytest.mark.parametrize("fault", [faults.header_only, without_objects])
@pytest.mark.parametrize("times", [1, 100])
def test_an_empty_reply_for_a_wider_radius_is_a_fault(db, serve, fault, times):
    archives = archive(serve, photo(0), photo(1, north=45))
    db.ingest(quasars=quasars(A=(150,)))
    fetch(db)
    db.sqls("criteria add", "wide", "separation_max=50")
    archives.faults["neighbors"] += [fault] * times
    assert "which an earlier one had there" in fetch(db, "--radius", 50, ok=times == 1)
    assert outcomes(db, criteria="wide") == {"A": "candidate" if times == 1 else NOT_LOADED}
    archives.faults.clear()
    fetch(db, "--radius", 50)
    assert outcomes(db, criteria="wide") == {"A": "candidate"}


@pytest.mark.parametrize("times", [1, 2, 100])
def test_a_first_reply_that_is_empty_is_believed_only_if_it_is_confirmed(db, serve, times):
    archives = archive(serve, photo(0), photo(1, north=5))
    db.ingest(quasars=quasars(A=(150,)))
    archives.faults["neighbors"] += [faults.header_only] * times
    assert "does not confirm that" in fetch(db, ok=times < 100)
    archives.faults.clear()
    fetch(db)
    assert outcomes(db) == {"A": "candidate"}


def test_an_empty_reply_that_an_earlier_version_kept_counts_for_nothing(db, serve):
    archive(serve, photo(0), photo(1, north=5))
    db.ingest(quasars=quasars(A=(150,)))
    fetch(db, "--folder", "elsewhere")
    header = next(Path("elsewhere/neighbors").glob("*.csv")).read_bytes()
    folder().mkdir(parents=True)
    Path("empty").write_bytes(faults.header_only(faults.Reply(header)).body)
    keep(Path("empty"), folder() / "old.csv", "", neighbors.QUERY, radius=60, positions=[[150, 0]])
    assert "do not count as searched" in db.ingest(objects=folder()).err
    assert db.value("SELECT fetched_radius FROM sqls.outcomes") == 30
    assert "downloaded before" not in fetch(db, "--radius", 60)
    assert db.value("SELECT fetched_radius FROM sqls.outcomes") == 60


@pytest.mark.parametrize("options", [(), ("--skip-bad-rows",)])
@pytest.mark.parametrize("cell", [{"psfMag_u": 312.5}, {"psfMag_i": -7}, {"type": 77}])
def test_an_impossible_cell_of_an_archive_is_missing_and_its_row_stays(db, serve, cell, options):
    archive(serve, photo(0), photo(1, north=5, **cell))
    db.ingest(quasars=quasars(A=(150,)))
    assert f"{next(iter(cell))} is impossible in 1 row" in fetch(db, *options)
    db.ingest(release="offline", quasars=quasars(A=(150,)), objects=folder())
    assert outcomes(db) == outcomes(db, "offline") == {"A": "incomplete colors"}


def test_a_sweep_of_downloads_counts_only_around_the_quasars_that_it_had(db, serve):
    archive(
        serve,
        photo(0),
        photo(1, north=15),
        photo(2, north=28),
        photo(3, 160),
        photo(4, 160, north=5),
    )
    all_three = quasars(A=(150,), B=(150, 15 / 3600), C=(160,))
    db.ingest(release="all", quasars=all_three)
    db.sqls("fetch", "--no-images", "--no-gaia")
    db.ingest("--near-quasars", quasars=quasars(A=(150,)), objects=folder())
    db.ingest(quasars=all_three)
    assert outcomes(db) == {"A": "candidate", "B": "candidate", "C": NOT_LOADED}
    radii = "SELECT name, fetched_radius FROM sqls.outcomes WHERE release = 'r' ORDER BY 1"
    assert db.rows(radii) == [("A", 20.1), ("B", 5.1), ("C", None)]
    assert "downloaded before" in fetch(db)
    assert outcomes(db) == dict.fromkeys("ABC", "candidate")


def test_a_sweep_of_own_files_counts_only_around_the_quasars_that_it_had(db):
    # B's own object is kept as a faint neighbor of A. Its twin is further out.
    faint = {f"psfMag_{band}": 20 for band in "ugriz"}
    objects = write_csv(
        "o.csv", [photo(0), photo(1, north=15, **faint), photo(2, north=30, **faint)]
    )
    db.ingest("--near-quasars", "--radius", 20.3, quasars=quasars(A=(150,)), objects=objects)
    db.ingest(quasars=quasars(B=(150, 15 / 3600)))
    assert outcomes(db) == {"A": "not a candidate", "B": NOT_LOADED}
    for radius, outcome in ((20.3, "not a candidate"), (20.4, NOT_LOADED)):
        db.sqls("criteria add", f"r{radius}", f"separation_max={radius}")
        assert outcomes(db, criteria=f"r{radius}")["A"] == outcome
    assert 'loaded out to 5.3" only' in db.sqls("explain", "B").out
    db.ingest(objects=objects)
    assert outcomes(db) == {"A": "not a candidate", "B": "candidate"}


@pytest.mark.parametrize("more", [(), ("--near-quasars",)])
@pytest.mark.parametrize(
    "twin",
    [
        [photo(1, north=5, psfMag_u=312.5)],
        [photo(1, north=5, mode="")],
        [photo(1, north=5, objID="x")],
        [photo(1, north=5), photo(1, north=5, psfMag_g=19)],
    ],
    ids=["magnitude", "mode", "id", "conflict"],
)
def test_a_rejected_row_of_an_own_file_keeps_its_quasar_from_being_judged(each_db, twin, more):
    db = each_db
    secondary = photo(3, 160, north=5, mode=2, psfMag_u=312.5)
    objects = write_csv("o.csv", [photo(0), *twin, photo(2, 160), secondary])
    db.ingest("--skip-bad-rows", *more, quasars=quasars(A=(150,), B=(160,)), objects=objects)
    assert outcomes(db) == {"A": REJECTED, "B": "not a candidate"}
    assert "row of a neighbor was rejected" in db.sqls("explain", "A").out
    db.ingest("--update", objects=write_csv("mended.csv", [photo(1, north=5, psfMag_i=22)]))
    assert outcomes(db) == dict.fromkeys("AB", "not a candidate")


def test_a_rejected_row_counts_within_the_search_radius_and_until_a_fetch(db, serve):
    archive(serve, photo(0), photo(1, north=25.5, psfMag_i=22))
    whole = {"psfWidth_i": 1.3}
    rows = [photo(0, **whole), photo(1, north=25, psfMag_u="x"), photo(2, ra="x")]
    told = db.ingest("--skip-bad-rows", quasars=quasars(A=(150,)), objects=write_csv("o.csv", rows))
    assert "1 row left out without a readable position" in told.err
    db.sqls("criteria add", "wide", "separation_max=29")
    assert (outcomes(db), outcomes(db, criteria="wide")) == (
        {"A": "not a candidate"},
        {"A": REJECTED},
    )
    fetch(db, "--criteria", "wide")
    assert outcomes(db, criteria="wide") == {"A": "not a candidate"}
