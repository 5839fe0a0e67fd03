"""Behind a real PgBouncer that gives every client the same one session, a transaction at a time."""

import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.request import urlopen

import psycopg
import pytest
from support import Db, free_port, photo, quasar, wait_until, write_csv

from sqls_db.server.cluster import Cluster

pytestmark = pytest.mark.slow

SETTINGS = """SELECT current_user, array_agg(setting ORDER BY name),
                     coalesce(current_setting('sqls.criteria_used', true), ''),
                     (SELECT count(*) FROM pg_prepared_statements)
              FROM pg_settings WHERE name !~ '^(application_name|plpgsql)'"""


@pytest.fixture
def pooled(db, need):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    need(program, "PgBouncer")
    with db.connect() as connection:
        server = f"host={connection.info.host} dbname={connection.info.dbname} user=sqls"
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "pgbouncer.ini")
        settings.write_text(
            f"[databases]\nsqls = {server}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
        )
        # It refuses to run as root, and must reach the private socket as the server does.
        become = Cluster()._become
        pooler = subprocess.Popen([*become, program, "--quiet", settings])
        through = Db(f"postgresql://sqls@127.0.0.1:{port}/sqls")

        def answers():
            assert pooler.poll() is None
            with suppress(psycopg.OperationalError):
                return through.value("SELECT true")

        try:
            wait_until(answers)
            yield through
        finally:
            pooler.kill()
            pooler.wait()


def test_the_site_and_the_commands_leave_nothing_to_other_clients(pooled, serving):
    before = pooled.rows(SETTINGS)
    pooled.ingest(
        quasars=write_csv("q.csv", [quasar()]),
        objects=write_csv("o.csv", [photo(0), photo(1, north=5)]),
    )
    assert "oguri2006" in pooled.sqls("query", "SELECT * FROM select_candidates('r')").out
    with serving("--db", pooled.url) as address:
        for _ in range(7):  # psycopg would prepare a query at its sixth use.
            for path in ("/", "/healthz", "/scs/r/candidates?RA=150&DEC=0&SR=1"):
                with urlopen(address + path) as reply:
                    assert b"ERROR" not in reply.read()
        assert pooled.rows(SETTINGS) == before
    pooled.rows("CREATE TABLE mine ()")
