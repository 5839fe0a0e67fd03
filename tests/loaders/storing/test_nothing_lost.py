"""Real kills, a real full disk and real concurrent processes."""

import os
import random
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest
from support import Db, call, finish, flags, photo, quasar, spawn, wait_until, write_csv

from sqls_db.results.identify import Quasar
from sqls_db.server import locks
from sqls_db.server.cluster import Cluster
from sqls_db.synthetic.sky import make_sky
from sqls_db.vetting.records import writing

pytestmark = pytest.mark.slow

BRIEF = ("candidates", "funnel", "loads")


@pytest.fixture(scope="module")
def larger(tmp_path_factory):
    return make_sky(15_000, seed=8).write(tmp_path_factory.mktemp("larger"))


def wait_for_statement(db, pattern):
    query = """SELECT pid FROM pg_stat_activity
               WHERE datname = current_database() AND query ~ %s AND pid <> pg_backend_pid()"""
    with db.connect() as connection:
        return wait_until(lambda: connection.execute(query, [pattern]).fetchone())[0]


def kill_with_children(server):
    """All are stopped first, so that none starts a process or goes on once another is dead."""
    server.suspend()
    processes = [server, *server.children()]
    for action in (psutil.Process.suspend, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):  # Workers and clients come and go.
                action(process)


def private_db():
    return Db(call("sqls_db.cli", "url").out.strip())


@pytest.mark.parametrize(
    "moment", ['^COPY "sqls_data"."objects', r"sqls_data\.refresh", "LOCK sqls_data"]
)
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_load_leaves_the_previous_state_and_runs_again(db, sky, larger, moment, how):
    db.ingest(**sky)
    before = db.contents(views=BRIEF)
    with db.connect(autocommit=False) as reader:
        reader.execute("SELECT count(*) FROM sqls.quasars")  # The load cannot commit meanwhile.
        load = db.start_ingest("--replace", **larger)
        wait_for_statement(db, moment)
        load.send_signal(how)
        finish(load, ok=False)
    assert db.contents(views=BRIEF) == before
    db.ingest("--replace", **larger)
    assert db.funnel()["quasars"] == 15_000


def test_a_load_killed_at_ten_random_moments_leaves_the_old_release_whole(db, sky):
    files = make_sky(35_000, seed=8).write(Path("large"))  # enough for a second connection
    start = time.monotonic()
    finish(db.start_ingest(release="timed", **files))
    seconds = time.monotonic() - start
    db.ingest(**sky)
    views = ("quasars", "objects", "pairs", "scores", *BRIEF)
    before, chance = db.contents(views=views), random.Random(os.environ.get("SQLS_TEST_SEED", "0"))
    for tenth in range(10):
        with db.connect(autocommit=False) as reader:
            reader.execute(
                "TABLE sqls.releases"
            )  # A quick load waits here, just before its commit.
            load = db.start_ingest("--replace", **files)
            time.sleep(seconds * (tenth + chance.random()) / 10)
            load.kill()
            finish(load, ok=False)
        assert db.contents(views=views) == before
    db.ingest("--replace", **files)
    assert db.contents(views=BRIEF[:2]) == db.contents("timed", views=BRIEF[:2])


def test_a_load_that_loses_its_server_leaves_the_previous_state_and_runs_again(sky, larger):
    db = private_db()
    db.ingest(**sky)
    before = db.contents(views=BRIEF)
    with closing(db.connect(autocommit=False)) as reader:
        reader.execute("SELECT count(*) FROM sqls.quasars")  # The load cannot commit meanwhile.
        server = psutil.Process(reader.info.backend_pid).parent()
        load = spawn("loaders.ingest", "--release", "r", "--replace", *flags(larger))
        wait_for_statement(db, r"sqls_data\.refresh")
        kill_with_children(server)
    assert "lost the connection" in finish(load, ok=False).err
    assert private_db().contents(views=BRIEF) == before
    call("loaders.ingest", "--release", "r", "--replace", *flags(larger))
    assert db.funnel()["quasars"] == 15_000


def test_a_load_that_fills_the_disk_leaves_the_previous_state_and_runs_again(
    sky, larger, monkeypatch
):
    disk = Path("disk").resolve()
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=300m", "sqls-test", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small disk needs root")
    monkeypatch.setenv("SQLS_HOME", str(disk))
    try:
        db = private_db()
        db.ingest(**sky)
        before = db.contents(views=BRIEF)
        room = os.statvfs(disk)
        (disk / "filler").write_bytes(bytes(room.f_bavail * room.f_frsize - 5_000_000))
        assert "disk is full" in db.ingest("--replace", **larger, ok=False).err
        (disk / "filler").unlink()
        assert private_db().contents(views=BRIEF) == before
        db.ingest("--replace", **larger)
        assert db.funnel()["quasars"] == 15_000
    finally:
        Cluster().stop()
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_readers_see_the_old_release_or_the_new_one(db, sky, larger):
    query = """SELECT (SELECT count(*) FROM sqls.quasars), (SELECT count(*) FROM sqls.objects),
                      (SELECT count(*) FROM sqls.candidates)"""
    db.ingest(**sky)
    (old,) = db.rows(query)
    seen = set()
    with db.connect() as reader, db.connect() as early:
        early.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        load = db.start_ingest("--replace", **larger)
        while load.poll() is None:
            seen.add(reader.execute(query).fetchone())
        finish(load)
        new = reader.execute(query).fetchone()
        assert early.execute(query).fetchone() == old
    assert new[0] == 15_000
    assert seen | {new} == {old, new}
    db.ingest(**larger)  # The early reader has gone, so this clears the replaced parts.
    assert db.rows("SELECT * FROM sqls_data.unused_parts") == []


def test_clearing_replaced_rows_leaves_the_next_load_alone(db, sky, caplog):
    caplog.set_level("INFO", "sqls")
    db.ingest(**sky)
    with db.connect() as early:  # Its snapshot keeps the replaced rows.
        early.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        db.ingest("--replace", quasars=sky["quasars"])
    unused = db.rows("SELECT * FROM sqls_data.unused_parts")
    assert unused
    with ThreadPoolExecutor() as pool, db.connect() as done, db.connect(autocommit=False) as load:
        locks.take_write_lock(load)
        load.execute("SELECT FROM sqls_data.releases")
        clearing = pool.submit(locks.drop_unused_parts, done)
        while not clearing.done():
            time.sleep(0.02)
            with load.transaction(force_rollback=True):
                locks.pause_readers(load, "commit")
        clearing.result()
    assert caplog.text == ""
    assert db.rows("SELECT * FROM sqls_data.unused_parts") == unused


def test_a_fit_stored_during_a_load_waits_for_it(db, sky):
    db.ingest(**sky)
    (fitted,) = db.rows("SELECT name, ra, dec FROM sqls.quasars LIMIT 1")

    def store():
        with db.connect(autocommit=False) as fitter:
            fitter.execute("SET lock_timeout = '30s'")
            with writing(fitter, "r") as records:
                records.add_fit(Quasar(*fitted), band="i", status="flagged", source="test")

    with ThreadPoolExecutor() as pool, db.connect(autocommit=False) as reader:
        reader.execute("SELECT * FROM sqls.quasars")
        load = db.start_ingest("--replace", quasars=sky["quasars"])
        while "Waiting to commit" not in load.stderr.readline():
            assert load.poll() is None
        storing = pool.submit(store)
        blocked = """SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()
                     AND wait_event IN ('advisory', 'transactionid')"""
        wait_until(lambda: db.value(blocked))
    finish(load)
    storing.result()
    assert db.rows("SELECT name, band FROM sqls_data.fits") == [(fitted[0], "i")]


def test_simultaneous_loads_on_a_first_start_all_end_correctly(loaded, sky):
    loads = [
        spawn("loaders.ingest", "--release", "r", f"--{kind}", path) for kind, path in sky.items()
    ]
    loads.append(spawn("loaders.ingest", "--release", "other", *flags(sky)))
    assert sum("Creating a private" in finish(load).err for load in loads) == 1
    db = private_db()
    assert db.contents() == db.contents("other") == loaded.contents()


def test_names_stay_text_in_sql(db):
    name = 'x\'); DROP TABLE sqls_data.releases; -- %s {0} \\ "é"'
    db.ingest(release=name, quasars=write_csv("q.csv", [quasar(name)]))
    db.ingest(release=name, objects=write_csv("a.csv", [photo(0)]))
    db.ingest(release=name, objects=write_csv("b.csv", [photo(1, north=5)]))
    db.sqls("criteria add", name, "i_max=20")
    assert db.rows(
        "SELECT release, name, criteria FROM sqls.select_candidates(%s, %s::text)", name, name
    ) == [(name,) * 3]
    assert "is a candidate" in db.sqls("explain", name, "--criteria", name).out
