"""A kind of input that is in the registry has everything else, as docs/development.md says."""

from pathlib import Path

import pytest
from support import call, quasar, write_csv

import sqls_db
from loaders.kinds import KINDS
from loaders.storing.kind import Kind
from loaders.tables import column_names
from loaders.tables.reader import Reader, checksum


class Fluxes(Reader):
    kind = "fluxes"

    def choose_columns(self):
        self.require("flux")

    def convert(self, rows):
        return {"flux": rows.floats("flux", 0, 1000)}


def store(running, arguments):
    for path in map(Path, arguments):
        reader = Fluxes(path, running.ledger.options)
        running.ledger.begin(reader.report)
        reader.report.sha256 = checksum(path)
        for batch in reader.batches(print):
            insert = "INSERT INTO public.fluxes SELECT unnest(%s::float8[])"
            running.records.connection.execute(insert, [batch["flux"].tolist()])
    return True


@pytest.fixture
def new_kind(monkeypatch):
    entries, added = column_names._entries, {"flux": (["peak", "flux"], "")}
    monkeypatch.setattr(column_names, "_entries", lambda k: added if k == "fluxes" else entries(k))
    monkeypatch.setitem(KINDS, "fluxes", Kind(reader=Fluxes, help="load these fluxes", store=store))


def test_a_registered_kind_has_its_option_its_argument_a_dry_run_and_a_record(db, new_kind):
    db.rows("CREATE TABLE public.fluxes (flux float8)")
    db.ingest(quasars=write_csv("q.csv", [quasar(z=3)]))
    assert "load these fluxes" in call("loaders.ingest", "--help").out
    first, second = (write_csv(f"{flux}.csv", [{"peak": flux}]) for flux in (3, 4))
    assert "would keep 1 of 1 rows" in db.ingest("--dry-run", fluxes=first).out
    assert db.rows("TABLE public.fluxes") == []
    db.ingest(fluxes=first)
    with sqls_db.connect(db.url) as session:
        session.load("r", fluxes=second)
        with pytest.raises(TypeError, match="flusex"):
            session.load("r", flusex=second)
    assert db.rows("TABLE public.fluxes") == [(3,), (4,)]
    assert db.value("SELECT count(*) FROM sqls.loads WHERE kind = 'fluxes'") == 2
