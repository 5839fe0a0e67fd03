"""sqls fetch on the shared cases and the real DR3 catalog."""

import os
import random
import signal
import subprocess
import sys
import time

import psutil
import pytest
import skies
import stand_in as faults
from support import assert_expected, finish, read_csv, spawn, wait_until, write_csv

pytestmark = pytest.mark.slow

FITS = (
    "SELECT name, band, status, separation, delta_mag FROM sqls.fits WHERE is_current ORDER BY 1, 2"
)
SELECTION = (
    "SELECT name, by_morphology, by_color, s1, companion_objid FROM sqls.selection ORDER BY 1"
)
BARE = ("--no-images", "--no-gaia")
PICTURES = "SELECT name FROM sqls.pictures ORDER BY name"


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """For runs in this process. The pace has its own test."""
    monkeypatch.setattr("loaders.archives.neighbors.PER_MINUTE", 10_000)


def test_the_planted_sky_gives_the_expected_rows(db, shared, planted, serve):
    archives = serve(skies.planted_sky(shared))
    db.ingest(quasars=planted["quasars"])
    done = db.sqls("fetch")
    assert_expected(db, planted["quasars"].parent)
    assert ["candidates", "429"] in [line.split()[:2] for line in done.out.splitlines()]
    assert len(archives.asked("neighbors")) == 4
    assert db.value("SELECT count(*) FROM sqls.pictures") == 429
    # Its fields are made up, so the SAS has no frames, and S1 waits.
    assert "fields cannot be had" in done.err
    assert db.funnel()["s1_pending"] == 154


def test_the_planted_sky_gives_the_same_rows_through_every_fault(
    db, shared, planted, serve, tmp_path
):
    archives = serve(skies.planted_sky(shared))
    archives.row_limit = 2000
    for fault in (
        *(faults.error_page, faults.error_message, faults.server_error, faults.empty),
        *(faults.dropped, faults.cut_off, faults.cut_unseen, faults.cut_at_a_line),
        *(faults.cut_in_the_last_value, faults.too_many_requests("0")),
    ):
        archives.faults["neighbors"] += [fault, None]
    db.ingest(quasars=planted["quasars"])
    assert "ends after 2,000 of" in db.sqls("fetch", *BARE, "--folder", "kept").err
    assert not archives.faults["neighbors"]
    assert_expected(db, planted["quasars"].parent)
    db.ingest(release="offline", quasars=planted["quasars"], objects=tmp_path / "kept/neighbors")
    assert_expected(db, planted["quasars"].parent, "offline")


@pytest.fixture(scope="module")
def fitted(databases, shared, tmp_path_factory):
    """Every eighth quasar of the real field, loaded and fitted from its files."""
    photometry, some = (
        shared / "data/photometry",
        read_csv(shared / "cases/real_field/quasars.csv")[::8],
    )
    with databases() as db:
        db.quasars = write_csv(tmp_path_factory.mktemp("field") / "quasars.csv", some)
        db.ingest(
            quasars=db.quasars,
            objects=photometry / "photoObj-003900-6-0269.fits",
            fields=photometry / "photoField-003900-6.fits",
        )
        db.sqls("fit", "--images", shared / "data/images")
        yield db


def assert_fitted_alike(db, fitted):
    names = {name for (name,) in fitted.rows("SELECT name FROM sqls.quasars")}
    for query in (SELECTION, FITS):
        expected = [pytest.approx(row) for row in fitted.rows(query)]
        assert [row for row in db.rows(query) if row[0] in names] == expected != []
    assert db.rows(PICTURES) == db.rows("SELECT name FROM sqls.candidates ORDER BY name")


@pytest.mark.xdist_group("real field")
def test_the_real_field_goes_through_faulty_downloads_of_real_frames_to_s1(
    db, shared, serve, fitted
):
    archives = serve(skies.real_field(shared))
    db.ingest(quasars=shared / "cases/real_field/quasars.csv")
    assert "To get the frames of the 222 candidates" in db.sqls("fetch", "--no-images").err
    assert_expected(db, shared / "cases/real_field")
    some = [faults.error_page, faults.cut_unseen, faults.server_error, faults.cut_off, None]
    archives.faults["file"] += some * 3
    archives.faults["picture"] += some
    db.sqls("fetch")
    assert_fitted_alike(db, fitted)
    assert min(db.funnel()["s1_pass"], db.funnel()["s1_fail"]) > 0
    assert sum("Range" in asked.headers for asked in archives.asked("file")) == 3
    archives.log.clear()
    assert "Nothing needs to be downloaded" in db.sqls("fetch").err
    assert archives.log == []


UNHURRIED = """
from loaders.archives import neighbors
from sqls_db.cli import main
neighbors.PER_MINUTE, neighbors.BATCH = 10_000, 200
main()
"""


def survive_ten_kills(new_db, quasars, archives, check, *options):
    """Each run is killed a random while after its first request, or its start if it makes none.
    Where one gets to the end first, the kills go on in a new database and folder."""
    chance, kills = random.Random(int(os.environ.get("SQLS_TEST_SEED", 1))), 0
    while kills < 10:
        db, status, earlier_kills = new_db(), None, kills
        db.ingest(quasars=quasars)
        archives.log.clear()
        command = ["-c", UNHURRIED, "fetch", "--db", db.url, "--folder", f"after {kills}", *options]
        while status != 0:
            before, deadline = len(archives.log), time.monotonic() + chance.uniform(1, 3)
            run = subprocess.Popen([sys.executable, *command])
            if kills < 10:
                wait_until(lambda: len(archives.log) > before or time.monotonic() > deadline)  # noqa: B023
                time.sleep(chance.expovariate(3))
                run.kill()
            status = run.wait(180)
            assert status in (0, -signal.SIGKILL)
            kills += status != 0
        check(db, kills - earlier_kills)


def test_the_planted_sky_gives_the_same_rows_after_ten_kills(new_db, shared, planted, serve):
    archives = serve(skies.planted_sky(shared))
    archives.on_request = lambda asked: time.sleep(0.1)

    def check(db, kills):
        assert_expected(db, planted["quasars"].parent)
        assert len(archives.log) <= 20 + kills  # Only one that was under way is made again.

    survive_ten_kills(new_db, planted["quasars"], archives, check, *BARE)


@pytest.mark.xdist_group("real field")
def test_the_real_field_gives_the_same_rows_after_ten_kills(new_db, shared, serve, fitted):
    archives = serve(skies.real_field(shared))

    def check(db, kills):
        assert_fitted_alike(db, fitted)
        assert len(archives.log) <= 2 + 3 + len(db.rows(PICTURES)) + kills

    survive_ten_kills(new_db, fitted.quasars, archives, check)


def peak_memory(run):
    peak, process = 0, psutil.Process(run.pid)
    while run.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    return peak, finish(run)


def test_dr3_takes_few_requests_and_no_more_memory_than_a_tenth_of_it(
    db, new_db, shared, planted, serve
):
    archives = serve(skies.planted_sky(shared))
    archives.catalogs["VII/243"] = skies.dr3_by_viziers_names(shared)
    small = new_db()
    small.ingest(quasars=planted["quasars"])
    usual, _ = peak_memory(spawn("sqls_db", "fetch", "--db", small.url, *BARE, "--folder", "small"))
    archives.log.clear()
    peak, done = peak_memory(spawn("sqls_db", "fetch", "dr3", "--db", db.url, *BARE))
    assert peak < 1.5 * usual
    assert done.err.startswith("Expecting about 48 requests")
    assert len(archives.log) == 48
    assert len({p for asked in archives.log for p in asked.positions}) == 46_420
    funnel = db.funnel("dr3")
    assert (funnel["quasars"], funnel["magnitude_range"]) == (46_420, 23_315)
    assert "sqls fetch --release dr3" not in done.err.partition("To get the frames")[0]


def test_dr3_with_one_plate_says_what_is_missing_and_the_command_gets_it(db, shared, serve):
    told = db.ingest(
        quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz",
        objects=shared / "data/photometry/calibplate_test.fits",
    ).err
    assert "19 of 23,315 source quasars (less than 0.1%) could be judged" in told
    assert "23,296 cannot be judged: photometry is missing" in told
    assert told.endswith("run: sqls fetch --release r\n")
    said = db.sqls("explain", "J0924+0219").out.splitlines()[0]
    assert said == (
        "092455.79+021924.9 cannot be judged: photometry is missing. "
        "To get the photometry, run: sqls fetch --release r"
    )
    assert db.funnel()["morphology_undecided"] == 23_296
    serve(skies.planted_sky(shared))
    assert "photometry is missing" not in db.sqls("fetch", "--release", "r", *BARE).err
