"""`sqls candidates --samp`, with pyvo's hub on loopback and a program that loads tables."""

import socket
from contextlib import contextmanager
from urllib.request import urlopen

import pytest
from astropy.table import Table
from pyvo import samp
from support import call


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SAMP_HUB", f"std-lockurl:file://{tmp_path}/hub")


@contextmanager
def running_hub():
    with samp.conf.set_temp("use_internet", False):
        hub = samp.SAMPHubServer(web_profile=False, addr="127.0.0.1")
    hub.start()
    try:
        yield hub
    finally:
        hub.stop()


def connect_program(hub, name, load):
    with samp.conf.set_temp("use_internet", False):
        program = samp.SAMPIntegratedClient(name=name, addr="127.0.0.1")
    program.connect(hub=hub)

    def receive(_key, _sender, message_id, _mtype, params, _extra):
        program.reply(message_id, load(params))

    program.bind_receive_call("table.load.votable", receive)
    return program


def test_the_whole_table_reaches_the_programs_that_load_tables(loaded, monkeypatch):
    create_connection = socket.create_connection

    def on_loopback(address, *more, **options):
        assert address[0] in ("127.0.0.1", "localhost")
        return create_connection(address, *more, **options)

    monkeypatch.setattr(socket, "create_connection", on_loopback)

    def send(ok):
        return call("sqls_db.cli", "candidates", "--db", loaded.url, "--samp", ok=ok).err

    received = {}

    def load(params):
        with urlopen(params["url"]) as file:
            received[params["name"]] = Table.read(file, format="votable")
        return {"samp.status": "samp.ok", "samp.result": {}}

    def fail(_):
        return {"samp.status": "samp.error", "samp.error": {"samp.errortxt": "no memory"}}

    assert "Start TOPCAT here first" in send(ok=False)
    with running_hub() as hub:
        assert "no program at the SAMP hub loads tables" in send(ok=False)
        programs = [connect_program(hub, "full", fail)]
        assert "full did not load the table: no memory" in send(ok=False)
        programs.append(connect_program(hub, "viewer", load))
        said = send(ok=True)
        for program in programs:
            program.disconnect()
    expected = loaded.rows("SELECT name, objid FROM sqls.candidates ORDER BY name")
    table = received["r candidates (oguri2006)"]
    assert expected and sorted(table.iterrows("name", "objid")) == expected
    assert table["ra"].unit == "deg"
    assert f"Sent {len(expected)} rows to viewer" in said and "no memory" in said
