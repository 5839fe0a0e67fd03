import os
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from astropy.io import fits
from support import finish, free_port, spawn, wait_until

from sqls_db.synthetic.sky import make_sky, write_columns

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def survey(tmp_path_factory, sky):
    """The sky's objects, among as many far from its quasars, dealt out over 200 files, so that
    nearly every pair lies across two files."""
    folder = tmp_path_factory.mktemp("survey")
    near, far = fits.getdata(sky["objects"]), make_sky(2000, seed=9).objects
    far["objID"] += 1000
    objects = {name: np.concatenate([near[name], cells]) for name, cells in far.items()}
    for k in range(200):
        (folder / str(k % 7)).mkdir(exist_ok=True)
        write_columns(
            {name: cells[k::200] for name, cells in objects.items()},
            folder / f"{k % 7}/photoObj-{k}.fits",
        )
    return folder


@pytest.fixture(scope="module")
def plain(databases, sky, survey):
    with databases() as db:
        db.ingest(**sky | {"objects": survey})
        return db.contents(), db.value("SELECT count(*) FROM sqls.objects")


def files_spooled():
    for path in Path("home/sweeps").glob("*.spool"):
        with closing(sqlite3.connect(path)) as spool:
            if spool.execute("SELECT * FROM sqlite_master WHERE name = 'files'").fetchone():
                return spool.execute("SELECT count(*) FROM files").fetchone()[0]
    return 0


def test_a_sweep_that_loses_a_local_worker_equals_the_plain_load(db, sky, survey, plain):
    load = db.start_ingest("--near-quasars", "--workers", 2, **sky | {"objects": survey})
    wait_until(files_spooled)
    next(
        p for p in psutil.Process(load.pid).children() if "spawn_main" in " ".join(p.cmdline())
    ).kill()
    assert "A worker was lost" in finish(load).err
    assert db.contents() == plain[0]
    assert db.value("SELECT count(*) FROM sqls.objects") < 0.35 * plain[1]
    assert files_spooled() == 0
    db.sqls("criteria add", "wide", "separation_max=25")
    assert "within 20.1 arcsec" in db.sqls("candidates", "--criteria", "wide").err


def test_a_dask_sweep_that_loses_a_worker_equals_the_plain_load(db, sky, survey, plain):
    """The scheduler, each worker and the load are processes of their own."""
    from distributed import Client

    port = free_port()
    address, local = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    scheduler = spawn("distributed.cli.dask_scheduler", "--port", port, *local)
    options = (address, "--no-nanny", "--nthreads", 1, *local)
    workers = [spawn("distributed.cli.dask_worker", *options) for _ in range(2)]
    try:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        files = sky | {"objects": survey}
        load = db.start_ingest("--near-quasars", "--scheduler", address, **files)
        wait_until(lambda: files_spooled() > 10)
        workers[0].kill()
        assert files_spooled() < 200
        finish(load)
    finally:
        for process in (*workers, scheduler):
            process.kill()
            process.communicate()
    assert db.contents() == plain[0]


def test_an_interrupted_sweep_shows_nothing_and_resumes_without_rereading(db, sky, survey, plain):
    files = sky | {"objects": survey}
    load = db.start_ingest("--near-quasars", **files)
    wait_until(files_spooled)
    load.send_signal(signal.SIGKILL)
    finish(load, ok=False)
    assert db.rows("SELECT * FROM sqls.releases") == []
    # The first file was finished. Were it read again, these zeros would be refused.
    first = survey / "0/photoObj-0.fits"
    content, status = first.read_bytes(), first.stat()
    first.write_bytes(bytes(len(content)))
    os.utime(first, ns=(status.st_atime_ns, status.st_mtime_ns))
    try:
        assert "Resuming" in db.ingest("--near-quasars", **files).err
    finally:
        first.write_bytes(content)
    assert db.contents() == plain[0]


def test_unreadable_files_are_all_named_and_the_rest_is_kept_for_next_time(db, sky):
    for name in ("a.fits", "b.fits"):
        Path(name).write_bytes(sky["objects"].read_bytes()[:50_000])
    told = db.ingest(
        "--near-quasars", **sky | {"objects": ["a.fits", sky["objects"], "b.fits"]}, ok=False
    ).err
    assert "a.fits: it is truncated" in told
    assert "b.fits: it is truncated" in told
    assert db.rows("SELECT * FROM sqls.releases") == []
    assert "Resuming: 1 of 1" in db.ingest("--near-quasars", **sky).err


def test_a_sweep_needs_quasars(db, sky):
    assert "has none" in db.ingest("--near-quasars", objects=sky["objects"], ok=False).err
