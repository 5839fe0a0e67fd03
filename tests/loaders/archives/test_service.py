"""Pace, patience and resuming, against the stand-in."""

import time
from email.utils import formatdate
from itertools import pairwise
from pathlib import Path

import pytest
import skies
import stand_in as faults

from loaders.archives import circles, neighbors, service
from loaders.archives.service import ArchiveService, Question
from sqls_db.archive_addresses import archive_urls
from sqls_db.errors import SqlsError
from sqls_db.synthetic.sky import make_sky

CONTENT = bytes(range(256)) * 4000


class Clock:
    """Time that passes only in sleep."""

    now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def archives(serve, monkeypatch):
    served = serve(skies.synthetic(make_sky(100, seed=1)))
    served.files["/sas/file"] = Path("served").absolute()
    served.files["/sas/file"].write_bytes(CONTENT)
    clock, served.times = Clock(), []
    served.on_request = lambda asked: served.times.append(clock.now)
    monkeypatch.setattr(service, "time", clock)
    monkeypatch.setattr(service, "FIRST_WAIT", 1)
    return served


def get(sas=None):
    return (
        (sas or ArchiveService("SAS"))
        .download(Question("/file"), Path("got").absolute(), lambda _: None)
        .read_bytes()
    )


def waits(archives):
    return [round(after - before) for before, after in pairwise(archives.times)]


def test_no_minute_has_more_than_60_requests_to_skyserver(archives):
    paced = ArchiveService("SAS", neighbors.PER_MINUTE)
    for _ in range(125):
        get(paced)
    assert (
        min(late - early for early, late in zip(archives.times, archives.times[60:], strict=False))
        >= 60
    )
    assert archives.times[-1] - archives.times[0] <= 125


def test_the_waits_double_and_end_with_the_cause(archives):
    archives.faults["file"] += [faults.server_error] * 9
    with pytest.raises(
        SqlsError, match=r"SAS keeps failing: status 500 .*Runtime Error \(http.*/sas/file"
    ):
        get()
    assert waits(archives) == [1, 2, 4, 8, 16, 32]


def test_retry_after_is_honoured_as_seconds_and_as_a_date(archives):
    soon = formatdate(time.time() + 600, usegmt=True)
    archives.faults["file"] += map(faults.too_many_requests, ["90", soon, "whenever"])
    assert get() == CONTENT
    seconds, date, unreadable = waits(archives)
    assert (seconds, unreadable) == (90, 4)
    assert 500 < date <= 600


def test_a_wait_of_hours_is_left_to_the_user(archives):
    archives.faults["file"].append(faults.too_many_requests("7200"))
    with pytest.raises(SqlsError, match=r"asks us to wait 2\.0 hours"):
        get()


def test_a_cut_file_goes_on_where_it_ended(archives):
    archives.faults["file"] += [faults.cut_off, faults.server_error, faults.cut_off]
    assert get() == CONTENT
    starts = [int(asked.headers["Range"][6:-1]) for asked in archives.log[1:]]
    assert len(CONTENT) / 2 < starts[0] == starts[1] < starts[2]


def test_a_file_that_changed_meanwhile_starts_anew(archives):
    def cut_and_change(reply):
        archives.files["/sas/file"].write_bytes(CONTENT[::-1])
        return faults.cut_off(reply)

    archives.faults["file"].append(cut_and_change)
    assert get() == CONTENT[::-1]


def test_a_reply_at_the_documented_row_limit_is_split(archives, tmp_path):
    def padded(reply):
        *head, row = reply.body.split(b"\n")[:3]
        return faults.Reply(b"\n".join(head + [row.rpartition(b",")[0] + b",500000"] * 500_000))

    archives.faults["neighbors"].append(padded)
    sky = make_sky(100, seed=1).quasars
    wanted = circles.as_sent(zip(sky["ra"], sky["dec"], strict=True))
    assert len(neighbors.download(ArchiveService("SkyServer"), tmp_path, wanted, 30, {})) == 2
    assert [len(asked.positions) for asked in archives.log] == [100, 50, 50]


def test_a_file_that_was_whole_when_the_command_ended_is_not_sent_again(archives, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr("os.fsync", interrupt)
        get()
    assert get() == CONTENT
    assert [asked.headers.get("Range") for asked in archives.log] == [
        None,
        f"bytes={len(CONTENT)}-",
    ]


def test_vizier_has_mirrors_unless_its_variable_lists_others(monkeypatch):
    monkeypatch.setenv("SQLS_VIZIER_URL", "http://127.0.0.1:1/a,b/,http://127.0.0.1:2")
    assert archive_urls("VizieR") == ["http://127.0.0.1:1/a,b", "http://127.0.0.1:2"]
    monkeypatch.delenv("SQLS_VIZIER_URL")
    hosts = [url.removeprefix("https://vizier.") for url in archive_urls("VizieR")]
    assert hosts == ["cds.unistra.fr", "cfa.harvard.edu", "idia.ac.za"]


def test_each_mirror_has_its_own_waits_and_attempts(archives, monkeypatch):
    monkeypatch.setenv("SQLS_SAS_URL", f"{archives.base}/sas {archives.base}/sas")
    archives.faults["file"] += [faults.server_error] * 20
    with pytest.raises(SqlsError, match="SAS keeps failing"):
        get()
    assert waits(archives) == [0, 1, 0, 2, 0, 4, 0, 8, 0, 16, 0, 32, 0]
