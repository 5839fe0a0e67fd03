"""Large object files are copied on a second connection. The load stays all or nothing."""

import shutil
import signal
import time

import pytest
from support import finish, photo, quasar, wait_until, write_csv

from loaders.storing import parallel_copy
from sqls_db.synthetic.sky import make_sky

pytestmark = pytest.mark.slow

UNATTACHED = "SELECT relname FROM pg_class WHERE relname ~ '^objects_\\d+$' AND NOT relispartition"


@pytest.fixture(autouse=True)
def for_any_size(monkeypatch):
    """Lists each second connection that a load gets, or None where it gets none."""
    opened = []
    connect = parallel_copy.open_second_connection
    monkeypatch.setattr(parallel_copy, "SMALLEST_BYTES", 0)
    monkeypatch.setattr(
        parallel_copy,
        "open_second_connection",
        lambda c: opened.append(connect(c)) or opened[-1],
    )
    return opened


def test_the_result_is_that_of_one_connection(each_db, loaded, sky, for_any_size):
    twice = [sky["objects"], shutil.copy(sky["objects"], "again.fits")]
    for objects in (sky["objects"], twice):
        told = (
            each_db.login("IN ROLE sqls_loader")
            .ingest("--replace", **sky | {"objects": objects})
            .err
        )
        assert each_db.contents() == loaded.contents()
        assert (
            told.index("quasars: kept") < told.index("objects: kept") < told.index("fields: kept")
        )
    assert [second.closed for second in for_any_size] == [True, True]
    indexes = "SELECT count(*) FROM pg_indexes WHERE tablename ~ '^objects_\\d+$'"
    assert each_db.value(indexes) == 2


def test_a_login_with_one_connection_can_load(db, loaded, sky, for_any_size):
    db.login("CONNECTION LIMIT 1 IN ROLE sqls_loader").ingest(**sky)
    assert for_any_size == [None]
    assert db.contents() == loaded.contents()


def test_a_server_that_ends_idle_transactions_lets_the_load_wait(db, sky, monkeypatch):
    loader = db.login("IN ROLE sqls_loader")
    loader.rows("ALTER ROLE current_user SET idle_in_transaction_session_timeout = '1s'")
    index = parallel_copy.ParallelCopy._index
    monkeypatch.setattr(
        parallel_copy.ParallelCopy, "_index", lambda self: time.sleep(3) or index(self)
    )
    loader.ingest(**sky)
    assert db.funnel()["quasars"] == 2000


@pytest.mark.parametrize(
    ("kind", "rows", "cause"),
    [
        ("quasars", [quasar(dec=91)], "Dec 91 is outside"),
        ("objects", [photo(0, dec=91)], "Dec 91 is outside"),
        ("objects", [photo(0), photo(0, north=9)], "conflicting values"),
        ("followup", [{"name": "Q", "verdict": "banana"}], "is none of"),
    ],
)
def test_a_bad_file_of_any_kind_leaves_nothing_behind(db, sky, kind, rows, cause):
    db.ingest(quasars=write_csv("q.csv", [quasar()]))
    before = db.contents(views=("quasars", "objects", "loads"))
    told = db.ingest("--replace", **sky | {kind: write_csv("bad.csv", rows)}, ok=False).err
    assert "bad.csv" in told
    assert cause in told
    assert db.contents(views=("quasars", "objects", "loads")) == before
    assert db.rows(UNATTACHED) == []


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_the_objects_of_a_killed_load_belong_to_no_release_and_are_cleared(db, sky, tmp_path, how):
    db.ingest(**sky)
    before = db.contents(views=("objects", "loads"))
    with db.connect(autocommit=False) as reader:
        reader.execute("TABLE sqls.releases")  # The load cannot commit meanwhile.
        load = db.start_ingest("--replace", **make_sky(35_000).write(tmp_path / "large"))
        wait_until(lambda: db.rows(UNATTACHED))
        load.send_signal(how)
        finish(load, ok=False)
    assert db.contents(views=("objects", "loads")) == before
    db.ingest(release="next", quasars=sky["quasars"])
    assert db.rows(UNATTACHED) == []
