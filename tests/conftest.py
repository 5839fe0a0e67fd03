"""Real servers: the system's PostgreSQL with Q3C, and the wheel's without it."""

import os
import re
import shutil
import signal
import socket
import tempfile
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from pytest_postgresql.janitor import DatabaseJanitor

pytest.register_assert_rewrite("support")

import stand_in  # noqa: E402
from planted import write_planted_sky  # noqa: E402
from support import ROOT, Db, spawn  # noqa: E402

from sqls_db.server import binaries, schema  # noqa: E402
from sqls_db.server.cluster import PORT, USER, Cluster  # noqa: E402
from sqls_db.synthetic.sky import make_sky  # noqa: E402

# A shell starts background jobs with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def nowhere():
    """An address on loopback that refuses connections."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch, nowhere):
    """No test reaches the user's own database or files, or an archive."""
    monkeypatch.delenv("SQLS_DATABASE_URL", raising=False)
    monkeypatch.setenv("SQLS_HOME", str(tmp_path / "home"))
    for name, address in stand_in.variables(nowhere).items():
        monkeypatch.setenv(name, address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    yield
    Cluster(tmp_path / "home").stop()
    shutil.rmtree(tmp_path / "home", ignore_errors=True)


@pytest.fixture(scope="session")
def shared():
    named = os.environ.get("SQLS_TEST_DATA")
    folder = (ROOT / (named or "../shared")).resolve()
    if not (folder / "cases").is_dir():
        if named and os.environ.get("CI"):
            pytest.fail(f"SQLS_TEST_DATA names {folder}, which is missing")
        pytest.skip(f"the test data is not in {folder}; set SQLS_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def need():
    """Skip a test that lacks something, except in CI, which installs everything."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")

    return check


@pytest.fixture(scope="session")
def databases(need):
    """`databases(index)` is a context with a new database that has the schema."""
    clusters = {}

    def start(index):
        cluster = Cluster(Path(tempfile.mkdtemp(prefix="sqls-test-")))
        with pytest.MonkeyPatch.context() as environment:
            environment.delenv("SQLS_PG_BIN", raising=False)
            if index == "gist":
                environment.setenv("SQLS_PG_BIN", "wheel")
            cluster.start()
        clusters[index] = cluster
        # These servers are thrown away. The tests of crashes make their own.
        # Autovacuum, if it happens to hold a replaced part, leaves that to the next load.
        for setting in ("fsync", "full_page_writes", "autovacuum"):
            Db(cluster.url()).rows(f"ALTER SYSTEM SET {setting} = off")
        Db(cluster.url()).rows("SELECT pg_reload_conf()")
        schema.install(cluster.url(), index)

    has_q3c = any(installation.has_q3c for installation in binaries.installations())

    @contextmanager
    def database(index=None, empty=False):
        if index == "q3c" or os.environ.get("CI"):
            need(has_q3c, "PostgreSQL with Q3C")
        index = index or ("q3c" if has_q3c else "gist")
        if index not in clusters:
            start(index)
        name, host = f"test_{uuid.uuid4().hex}", str(clusters[index].socket / "s")
        template = None if empty else "sqls"
        with DatabaseJanitor(
            user=USER, host=host, port=PORT, dbname=name, template_dbname=template
        ):
            yield Db(clusters[index].url(name))

    yield database
    for cluster in clusters.values():
        cluster.stop()
        shutil.rmtree(cluster.folder.parent)


@pytest.fixture
def new_db(databases):
    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(databases(*args, **options))


@pytest.fixture
def db(new_db):
    return new_db()


@pytest.fixture(params=schema.SKY_INDEXES)
def each_db(new_db, request):
    return new_db(request.param)


@pytest.fixture(scope="session")
def sky(tmp_path_factory):
    """The files of a synthetic sky of 2,000 quasars."""
    return make_sky(2000, seed=7).write(tmp_path_factory.mktemp("sky"))


@pytest.fixture(scope="session")
def loaded(databases, sky):
    """A database with that sky as release r, for tests that only read."""
    with databases() as database:
        database.ingest(**sky)
        yield database


@pytest.fixture(scope="session")
def hard_sky(tmp_path_factory):
    """The files of a synthetic sky with values on the limits of the rules."""
    return write_planted_sky(tmp_path_factory.mktemp("hard"))


@pytest.fixture(scope="session")
def planted(shared):
    case = shared / "cases/planted_sky"
    names = {"quasars": "quasars", "objects": "neighbors", "fields": "fields"}
    return {kind: case / f"{name}.csv" for kind, name in names.items()}


@pytest.fixture
def serve(monkeypatch):
    """`serve(archives)` puts a stand-in in place of the archives. The waits after a fault are short."""
    monkeypatch.setattr("loaders.archives.service.FIRST_WAIT", 0.002)
    with ExitStack() as stack:

        def start(archives):
            archives.base = stack.enter_context(archives.serving())
            for name, address in stand_in.variables(archives.base).items():
                monkeypatch.setenv(name, address)
            return archives

        yield start


@pytest.fixture(scope="session")
def serving():
    """`serving(*arguments)` is a context with the address of a running `sqls serve`."""

    @contextmanager
    def serve(*arguments):
        server = spawn("sqls_db", "serve", "--port", 0, *arguments)
        try:
            yield next(
                found[0].rstrip("/")
                for line in server.stderr
                if (found := re.search(r"http://127\S+", line))
            )
        finally:
            server.terminate()
            assert "Traceback" not in server.communicate(timeout=30)[1]

    return serve
