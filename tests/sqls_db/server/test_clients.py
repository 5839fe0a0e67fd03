"""A server of its own on loopback, with TLS and without the roles."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
import trustme
from support import Db, free_port

from sqls_db.server import binaries
from sqls_db.server.cluster import Cluster

pytestmark = pytest.mark.xdist_group("tls")  # They share the server.


@pytest.fixture(scope="module")
def server(need):
    need(any(i.has_q3c for i in binaries.installations()), "PostgreSQL with Q3C")
    cluster, port = Cluster(Path(tempfile.mkdtemp(prefix="sqls-test-"))), free_port()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sqls_db.server.cluster.PORT", port)
        cluster.start()
        admin, key = Db(cluster.url()), cluster.data / "server.pem"
        trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(key)
        key.chmod(0o600)
        os.chown(key, cluster.data.stat().st_uid, -1)
        settings = {"ssl": "on", "listen_addresses": "127.0.0.1", "fsync": "off"}
        for name, setting in (settings | {"ssl_key_file": key, "ssl_cert_file": key}).items():
            admin.rows(f"ALTER SYSTEM SET {name} = '{setting}'")
        admin.rows("CREATE ROLE anna LOGIN; ALTER DATABASE sqls OWNER TO anna")
        cluster.stop()
        cluster.start()
    owner = Db(f"postgresql://anna@127.0.0.1:{port}/sqls?sslmode=require")
    yield admin, owner, owner.sqls("init").err
    cluster.stop()
    shutil.rmtree(cluster.folder.parent)


def test_a_plain_owner_gets_the_sql_for_the_roles(server):
    admin, owner, told = server
    assert "CREATE ROLE sqls_loader NOLOGIN;" in told
    admin.rows(told.partition("then run sqls init:")[2])
    assert owner.sqls("init").err == ""
    assert admin.login("IN ROLE sqls_reader").rows("TABLE sqls.candidates") == []


def test_the_wheels_clients_are_not_used_where_tls_is_required(server, monkeypatch):
    _, owner, _ = server
    owner.sqls("backup", "by-the-system.dump")
    monkeypatch.setenv("SQLS_PG_BIN", "wheel")
    for command in (["backup", "x.dump"], ["psql"]):
        assert "wheel has no TLS" in owner.sqls(*command, ok=False).err
    optional = Db(owner.url.replace("require", "prefer"))
    assert "without encryption" in optional.sqls("backup", "x.dump").err
