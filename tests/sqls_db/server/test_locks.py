"""Writers among readers: each change ends, or names who is in its way, and no reader fails."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from support import finish, spawn

from sqls_db.server import locks

pytestmark = pytest.mark.slow

OUTDATED = "UPDATE sqls_data.installation SET checksum = 'older'"
CHANGES = {
    "load": lambda db, sky: db.start_ingest("--replace", **sky),
    "index": lambda db, sky: spawn("sqls_db", "init", "--db", db.url, "--index", "gist"),
    "upgrade": lambda db, sky: db.rows(OUTDATED) or spawn("sqls_db", "init", "--db", db.url),
}


@contextmanager
def dashboards(db, views, seconds):
    """A client for each view repeats a slow query, out of step, so that one is always running."""
    stop = threading.Event()

    def repeat(number):
        time.sleep(number * seconds / len(views))
        query = f"SELECT count(*), pg_sleep({seconds}) FROM sqls.{views[number]}"
        with db.connect() as connection:
            answers = {connection.execute(query, prepare=number == 0).fetchone()[0]}
            while not stop.is_set():
                answers.add(connection.execute(query, prepare=number == 0).fetchone()[0])
        return answers

    expected = [{db.value(f"SELECT count(*) FROM sqls.{view}")} for view in views]
    with ThreadPoolExecutor(len(views)) as pool:
        clients = pool.map(repeat, range(len(views)))
        time.sleep(seconds)
        try:
            yield
        finally:
            stop.set()
    assert list(clients) == expected


@pytest.mark.parametrize(
    ("change", "views", "seconds"),
    [
        ("load", ("quasars", "pairs", "candidates"), 3),
        ("index", ("objects", "pairs", "candidates"), 1.5),
        ("upgrade", ("candidates",) * 3, 1.5),
    ],
)
def test_a_change_ends_among_readers_that_never_pause(new_db, sky, change, views, seconds):
    db = new_db("q3c")
    db.ingest(**sky)
    with dashboards(db, views, seconds):
        finish(CHANGES[change](db, sky))
        # On a busy machine, the clearing may run out of patience and leave it to the next load.
        for _ in range(2):
            if change != "upgrade" and db.rows("TABLE sqls_data.unused_parts"):
                with db.connect() as connection:
                    locks.drop_unused_parts(connection)
        assert db.rows("TABLE sqls_data.unused_parts") == [] or change == "upgrade"


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_names_an_idle_reader_and_lets_others_read(new_db, sky, change):
    db, elsewhere = new_db("q3c"), new_db("q3c")  # Copies of one template share their tables' ids.
    db.ingest(**sky)
    with db.connect(autocommit=False) as idle, elsewhere.connect(autocommit=False) as stranger:
        for reader in (idle, stranger):
            reader.execute("SELECT * FROM sqls.candidates")
        writer = CHANGES[change](db, sky)
        told = writer.stderr.readline()
        assert f": {idle.info.backend_pid} (sqls, idle in transaction)\n" in told
        queued = "SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'relation'"
        for _ in range(20):
            assert db.value(queued) == 0
            time.sleep(0.05)
        assert db.funnel()["quasars"] == idle.execute("TABLE sqls.quasars").rowcount == 2000
        idle.commit()
        finish(writer)


def test_a_load_names_the_writer_that_it_waits_for(db, sky):
    with db.connect(autocommit=False) as reader:
        reader.execute("TABLE sqls.releases")
        first = db.start_ingest(**sky)
        assert "Waiting to commit" in first.stderr.readline()
        second = db.start_ingest(release="second", **sky)
        pid = db.value(
            "SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) "
            "WHERE locktype = 'advisory' AND granted AND datname = current_database()"
        )
        assert f"another load to finish (server process {pid})" in second.stderr.readline()
    finish(first)
    finish(second)
