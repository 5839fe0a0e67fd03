from pathlib import Path

import pytest

from sqls_db.server import binaries, clients

# They share one source.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("backup")]

MINE = """
CREATE VIEW mine AS SELECT name FROM sqls.select_candidates('r', 'deeper');
CREATE MATERIALIZED VIEW kept AS SELECT * FROM sqls.pairs WHERE selected;
CREATE MATERIALIZED VIEW wide AS SELECT * FROM sqls.objects_near('r', 180, 30, 36000);
CREATE TABLE stars AS SELECT ra, dec FROM sqls.quasars;
CREATE INDEX ON stars (q3c_ang2ipix(ra, dec));
CREATE VIEW pixels AS SELECT q3c_ang2ipix(ra, dec) FROM stars;
CREATE VIEW more_pixels AS TABLE pixels"""


@pytest.fixture(scope="module")
def source(databases, sky, tmp_path_factory):
    with databases("q3c") as db:
        db.ingest(**sky)
        db.sqls("criteria add", "deeper", "i_max=20")
        db.rows(MINE)
        db.dump = tmp_path_factory.mktemp("backup") / "all.dump"
        db.sqls("backup", db.dump)
        yield db


def test_a_backup_restores_with_the_analysts_own_work_even_without_q3c(each_db, source, sky):
    told = each_db.sqls("restore", source.dump)
    assert each_db.contents() == source.contents()
    reader = each_db.login("IN ROLE sqls_reader")
    assert sorted(reader.rows("SELECT name FROM sqls.select_candidates('r', 'deeper')")) == sorted(
        each_db.rows("TABLE mine")
    )
    for own in ("kept", "wide", "stars"):
        count = f"SELECT count(*) FROM {own}"
        assert each_db.value(count) == source.value(count) > 0
    has_q3c = "Q3C" in told.out
    for own in ("stars_q3c_ang2ipix_idx", "pixels", "more_pixels"):
        assert (each_db.value("SELECT to_regclass(%s)", own) is not None) == has_q3c
        assert (f"sqls.{own}" in told.err) != has_q3c
    assert "sqls_data" not in told.err

    assert "already holds data" in each_db.sqls("restore", source.dump, ok=False).err
    assert "not a backup" in each_db.sqls("restore", sky["fields"], ok=False).err
    each_db.ingest(release="next", **sky)
    assert each_db.contents("next") == source.contents()


def test_a_backup_made_with_the_wheels_newer_client_restores_on_the_older_server(
    source, new_db, monkeypatch
):
    target = new_db("q3c")
    with monkeypatch.context() as only_the_wheel:
        only_the_wheel.setenv("SQLS_PG_BIN", "wheel")
        source.sqls("backup", "newer.dump")
    target.sqls("restore", "newer.dump")
    assert target.contents() == source.contents()


def test_a_table_that_needs_q3c_is_never_left_out(new_db):
    source, target = new_db("q3c"), new_db("gist")
    source.rows("CREATE TABLE stars (pixel bigint DEFAULT q3c_ang2ipix(1.0, 2.0))")
    source.sqls("backup", "all.dump")
    assert "table sqls.stars needs" in target.sqls("restore", "all.dump", ok=False).err


def test_a_failed_client_is_reported_by_its_error_line(loaded):
    noisy = "DO $$ BEGIN RAISE NOTICE 'chatter'; RAISE 'the cause' USING DETAIL = repeat('x', 5000); END $$"
    Path("noisy.sql").write_text(noisy)
    psql = binaries.installations("psql")[0].bin / "psql"
    with pytest.raises(clients.SqlsError, match=r"^psql failed: ERROR: +the cause"):
        clients.run(psql, "-v", "ON_ERROR_STOP=1", "-f", "noisy.sql", url=loaded.url)
