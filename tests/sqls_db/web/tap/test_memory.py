"""Eight of each costly request at once, to a service that has 1 GB."""

import re
import resource
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import urlencode, urlsplit

import psutil
import pytest
import requests
from support import spawn, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("tap memory")]

GB = 10**9
SLOW = "SELECT COUNT(*) FROM quasars a, quasars b, quasars c WHERE a.ra + b.ra + c.ra < 0"


class Service:
    def __init__(self, db, process):
        self.db, self.process = db, psutil.Process(process.pid)
        self.site = next(
            m[0].rstrip("/") for line in process.stderr if (m := re.search(r"http://127\S+", line))
        )

    def ask(self, query, files=None, **more):
        """The status, and the beginning of the reply."""
        form = {"LANG": "ADQL", "QUERY": query} | more
        with requests.post(f"{self.site}/tap/sync", form, files=files, stream=True) as reply:
            return reply.status_code, next(reply.iter_content(10_000)).decode()

    def eight_times(self, *query, **more):
        with ThreadPoolExecutor(8) as clients:
            return list(clients.map(lambda _: self.ask(*query, **more), range(8)))

    def connect(self):
        return socket.create_connection(("127.0.0.1", urlsplit(self.site).port))

    def backends_memory(self):
        total = 0
        for (pid,) in self.db.rows(
            "SELECT pid FROM pg_stat_activity WHERE datname = current_database()"
        ):
            with suppress(psutil.NoSuchProcess):
                used = psutil.Process(pid).memory_info()
                total += used.rss - used.shared
        return total

    @contextmanager
    def watched(self):
        """The service and its database stay within 1 GB together, and the site answers all the while."""
        peak, statuses, done = [0], set(), threading.Event()

        def watch():
            while not (peak[0] and done.wait(0.05)):
                peak[0] = max(peak[0], self.process.memory_info().rss + self.backends_memory())

        def visit():
            while True:
                statuses.add(requests.get(f"{self.site}/candidates").status_code)
                if done.wait(0.5):
                    return

        with ThreadPoolExecutor(2) as pool:
            watching = [pool.submit(watch), pool.submit(visit)]
            try:
                yield
            finally:
                done.set()
            for future in watching:
                future.result()
        assert peak[0] < GB and statuses == {200}


@pytest.fixture(scope="module")
def running(databases, tmp_path_factory):
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.setenv("SQLS_HOME", str(tmp_path_factory.mktemp("home")))
        db.sqls("demo")
        process = spawn("sqls_db", "serve", "--tap", "--port", 0, "--db", db.url)
        try:
            if hasattr(resource, "prlimit"):
                resource.prlimit(process.pid, resource.RLIMIT_DATA, (GB, GB))
            yield Service(db, process)
        finally:
            process.terminate()
            assert "Traceback" not in process.communicate(timeout=60)[1]


@pytest.fixture
def service(running):
    with running.watched():
        yield running


def nested(template, innermost, depth):
    for _ in range(depth):
        innermost = template.format(innermost)
    return innermost


def joined(view, count):
    joins = (f"JOIN {view} a{k} USING (release, name)" for k in range(1, count))
    return f"SELECT TOP 0 name FROM {view} {' '.join(joins)}"


CONES = " OR ".join(f"DISTANCE(ra, dec, {k}, 1) < 0.1" for k in range(300))
LONG_TEXT = f"(SELECT '{'é' * 9000}' AS a FROM objects) x"
IN_RADIUS = "SELECT MIN(ra) / 1000 FROM quasars WHERE DISTANCE(ra, dec, 10, 10) < ({})"
IN_CENTER = "SELECT MIN(ra) FROM quasars WHERE DISTANCE(ra, dec, ({}), 10) < 5"
IN_BETWEEN = "SELECT COUNT(*) FROM vetted WHERE ({}) BETWEEN ra AND 1e9"
IN_COLUMN = "SELECT a + a + a + a AS a FROM ({}) x"
IN_LIST = "CASE WHEN {} IN (ra, dec, ra + 1) THEN 1 END"
TOO_LARGE = "too large or nested too deeply"
# Each query, with the cause of its refusal if it is refused.
CASES = {
    "padded text": ("SELECT CAST(release AS CHAR(10000)) FROM objects", None),
    "long text": (f"SELECT TOP 5000 '{'&' * 9000}' FROM objects", None),
    "wide rows": (f"SELECT TOP 20 {'a, ' * 249}a FROM {LONG_TEXT}", None),
    "too wide rows": (f"SELECT {'a,' * 1500}a FROM {LONG_TEXT}", "limit of 250 columns of text"),
    "nested radii": (nested(IN_RADIUS, "SELECT 5.0", 7), None),
    "nested centers": (nested(IN_CENTER, "SELECT 5.0", 7), None),
    "many cones": (f"SELECT name FROM quasars WHERE {CONES}", None),
    "many rules": (f"SELECT TOP 9 {'sqls_c2(ra,dec,ra,dec),' * 700} 1 FROM quasars", None),
    "many views": (" UNION ".join(["SELECT name FROM recovery"] * 30), None),
    "many joins": (joined("recovery", 15), None),
    "too many joins": (joined("recovery", 30), TOO_LARGE),
    "repeated views": (nested(IN_BETWEEN, "SELECT 1", 15), TOO_LARGE),
    "copied columns": (nested(IN_COLUMN, "SELECT ra AS a FROM quasars", 15), TOO_LARGE),
    "copied lists": (f"SELECT {nested(IN_LIST, 'ra', 18)} FROM quasars", TOO_LARGE),
}


@pytest.mark.parametrize("case", CASES)
def test_a_costly_query_is_answered_or_refused(service, case):
    query, cause = CASES[case]
    replies = [reply for reply in service.eight_times(query) if "try again" not in reply[1]]
    assert replies
    for status, text in replies:
        assert (status, cause in text) == (400, True) if cause else status == 200, text


def test_large_uploads_are_answered_or_told_to_try_again(service):
    fields = "".join(f'<FIELD name="c{k}" datatype="double"/>' for k in range(10))
    rows = f"<TR>{'<TD>1</TD>' * 10}</TR>" * 175_000
    table = f"<VOTABLE><RESOURCE><TABLE>{fields}<DATA><TABLEDATA>{rows}</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>"
    replies = service.eight_times(
        "SELECT COUNT(*) FROM TAP_UPLOAD.t", {"p": table}, UPLOAD="t,param:p"
    )
    assert any(status == 200 for status, _ in replies)
    assert all("<TD>175000</TD>" in text or "try again" in text for _, text in replies)


@pytest.mark.parametrize(
    "kind", ["multipart/form-data; boundary=b", "application/x-www-form-urlencoded"]
)
def test_stalled_uploads_count_against_a_limit_and_are_ended(service, kind):
    head = f"POST /tap/sync HTTP/1.1\r\nHost: x\r\nContent-Type: {kind}\r\nContent-Length: 19900000\r\n\r\n"
    part = '--b\r\nContent-Disposition: form-data; name="p"\r\n\r\n'
    before = service.process.memory_info().rss
    with ExitStack() as stack:
        clients = [stack.enter_context(service.connect()) for _ in range(40)]
        for client in clients:
            with suppress(ConnectionError):
                client.sendall((head + part).encode() + b"<" * 19_000_000)
        assert service.process.memory_info().rss < before + 100e6
        assert service.ask("SELECT COUNT(*) FROM releases")[0] == 200
        statuses = [client.recv(12)[-3:] for client in clients]
    assert set(statuses) == {b"408", b"503"}


def test_a_query_whose_client_has_gone_gives_up_its_place(service):
    running = (
        "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query LIKE 'FETCH%%'"
    )
    request = (
        f"GET /tap/sync?{urlencode({'LANG': 'ADQL', 'QUERY': SLOW})} HTTP/1.1\r\nHost: x\r\n\r\n"
    )
    with ExitStack() as stack:
        for _ in range(8):
            stack.enter_context(service.connect()).sendall(request.encode())
        wait_until(lambda: service.db.value(running) == 8)
        assert service.ask("SELECT 1 FROM releases")[0] == 503
    wait_until(lambda: not service.db.value(running), seconds=15)  # The time limit is 30 s.
    wait_until(lambda: service.ask("SELECT 1 FROM releases")[0] == 200, seconds=5)
