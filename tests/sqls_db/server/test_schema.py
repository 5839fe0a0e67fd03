import shutil
import subprocess

import psycopg
import pytest
from astropy.io.votable.ucd import check_ucd
from astropy.units import Unit
from support import FIRST_ID, ROOT, write_csv

from sqls_db.server import clients, glossary, schema

pytestmark = pytest.mark.slow


def client(db, program, *arguments):
    with db.connect() as connection:
        path = clients.for_server(connection, program)
    done = subprocess.run([path, "--dbname", db.url, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def definition(db):
    return [
        line
        for line in client(db, "pg_dump", "--schema-only").splitlines()
        if "restrict" not in line
    ]


@pytest.fixture
def new_release_of_sql(tmp_path, monkeypatch):
    """Returns a function that edits a copy of sql/, as a later version of the product would."""
    for name in ("sql", "migrations"):
        shutil.copytree(ROOT / name, tmp_path / name)

    def edit(name, old, new):
        path = tmp_path / "sql" / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        monkeypatch.setattr(schema, "package_data", lambda name: tmp_path / name)
        schema._checksum.cache_clear()

    yield edit
    schema._checksum.cache_clear()


def test_every_public_object_is_described(loaded):
    columns = loaded.rows("SELECT view, name, type, unit, ucd, description FROM sqls.columns")
    assert {view for view, *_ in columns} == glossary.public_views()
    for view, name, _, unit, ucd, description in columns:
        assert description, (view, name)
        assert ucd and check_ucd(ucd, check_controlled_vocabulary=True), (view, name)
        Unit(unit or "", format="vounit")
    undescribed = """
        SELECT proname FROM pg_proc WHERE pronamespace = 'sqls'::regnamespace AND obj_description(oid) IS NULL
        UNION SELECT relname FROM pg_class
        WHERE relnamespace = 'sqls'::regnamespace AND relkind <> 'i' AND obj_description(oid) IS NULL"""
    assert loaded.rows(undescribed) == []


@pytest.mark.parametrize("revision", schema.revisions()[:-1])
def test_an_upgraded_schema_equals_a_fresh_one(db, new_db, revision):
    old = new_db(empty=True)
    schema.install(old.url, revision=revision)
    assert "sqls init" in old.sqls("status", ok=False).err
    old.sqls("init")
    assert definition(old) == definition(db)


def test_an_upgrade_applies_new_rules_and_keeps_grants_and_analysts_views(
    db, sky, new_release_of_sql
):
    db.ingest(**sky)
    colleague = db.login("IN ROLE pg_monitor")
    role = colleague.value("SELECT current_user")
    db.rows(f"GRANT USAGE ON SCHEMA sqls TO {role}; GRANT SELECT ON sqls.candidates TO {role}")
    db.rows("CREATE VIEW mine AS SELECT * FROM sqls.candidates WHERE by_morphology")
    assert db.value("SELECT count(*) FROM mine") > 0
    new_release_of_sql("21_morphology.sql", "SELECT objc_type = ", "SELECT objc_type = 10 + ")
    db.sqls("init")
    assert db.value("SELECT count(*) FROM mine") == 0
    assert colleague.value("SELECT count(*) FROM sqls.candidates") == db.funnel()["by_color"] > 0


def test_an_upgrade_that_would_break_an_analysts_view_stops_and_names_it(db, new_release_of_sql):
    db.rows("CREATE VIEW my_fields AS SELECT * FROM sqls.fields")
    before = definition(db)
    new_release_of_sql(
        "40_catalogs.sql",
        "CREATE OR REPLACE VIEW sqls.fields",
        "DROP VIEW sqls.fields; CREATE OR REPLACE VIEW sqls.fields",
    )
    assert "my_fields" in db.sqls("init", ok=False).err
    assert definition(db) == before


@pytest.mark.parametrize(
    "change",
    [
        "alembic_version SET version_num = '9999'",
        "installation SET version = '99.0', checksum = 'x'",
    ],
)
def test_a_newer_database_is_refused(db, sky, change):
    db.rows(f"UPDATE sqls_data.{change}")
    for told in (
        db.sqls("status", ok=False),
        db.sqls("init", ok=False),
        db.ingest(**sky, ok=False),
    ):
        assert "newer than this code" in told.err


def test_the_reader_reads_every_view_and_writes_nothing(loaded):
    reader = loaded.login("IN ROLE sqls_reader")
    for query in [
        *(f"sqls.{view}" for view in glossary.public_views()),
        "sqls.select_candidates('r')",
    ]:
        assert len(reader.rows(f"SELECT * FROM {query}")) == loaded.value(
            f"SELECT count(*) FROM {query}"
        )
    assert not reader.rows("""
        SELECT relname FROM pg_class WHERE relnamespace::regnamespace::text ~ '^sqls' AND relkind IN ('r', 'p', 'v')
          AND has_table_privilege(oid, 'INSERT, UPDATE, DELETE, TRUNCATE')""")
    # One function runs with the owner's rights. It is STABLE, so PostgreSQL refuses a write in it.
    assert reader.rows("""
        SELECT proname, provolatile, 'search_path=pg_catalog, pg_temp' = ANY (proconfig) FROM pg_proc
        WHERE prosecdef AND has_function_privilege(oid, 'EXECUTE')""") == [
        ("objects_for_pairs", "s", True)
    ]
    for statement in (
        "INSERT INTO sqls.criteria (name) VALUES ('x')",
        "CREATE TABLE sqls.t ()",
        "SELECT sqls_data.refresh(1)",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.rows(statement)
    assert (
        "is a candidate"
        in reader.sqls("explain", reader.value("SELECT min(name) FROM sqls.candidates")).out
    )


def test_the_loader_role_can_load_extend_and_replace(db, loaded, sky):
    loader = db.login("IN ROLE sqls_loader")
    loader.ingest(**sky | {"objects": [sky["objects"], shutil.copy(sky["objects"], "again.fits")]})
    loader.ingest(fields=write_csv("f.csv", [{"run": 1, "camcol": 1, "field": 1, "psfWidth_i": 1}]))
    loader.ingest("--replace", quasars=sky["quasars"])
    assert db.contents() == loaded.contents()
    assert db.rows("SELECT * FROM sqls_data.unused_parts") == []


def test_plain_dump_and_restore_round_trip(each_db, new_db, sky):
    each_db.ingest(**sky)
    each_db.rows("CREATE MATERIALIZED VIEW mine AS SELECT * FROM sqls.pairs WHERE selected")
    client(each_db, "pg_dump", "--format=custom", "--file=plain.dump")
    copy = new_db(each_db.value("SELECT sky_index FROM sqls_data.installation"), empty=True)
    client(copy, "pg_restore", "--exit-on-error", "plain.dump")
    assert copy.contents() == each_db.contents()
    assert copy.value("SELECT count(*) FROM mine") == each_db.value("SELECT count(*) FROM mine") > 0
    copy.ingest(release="next", **sky)
    assert copy.contents("next") == copy.contents()
    marks = "SELECT count(*) FROM pg_proc WHERE proname LIKE 'q3c%' AND proparallel = 's'"
    assert copy.value(marks) == each_db.value(marks)


def test_the_index_can_be_switched_and_status_names_it(new_db, sky):
    db = new_db("q3c")
    db.ingest(**sky)
    before = db.contents()
    assert "sky index  GiST" in db.sqls("init", "--index", "gist").out
    assert db.contents() == before
    assert "sky index  Q3C" in db.sqls("init").out


def test_a_plain_owner_of_a_managed_database_gets_the_stock_index(new_db, loaded, sky):
    db = new_db("q3c", empty=True)
    owner = db.login("IN ROLE pg_monitor")
    db.rows(
        f"ALTER DATABASE {db.value('SELECT current_database()')} OWNER TO {owner.value('SELECT current_user')}"
    )
    assert "CREATE EXTENSION q3c" in owner.ingest(**sky).err
    told = owner.sqls("init")
    assert "GiST" in told.out
    assert owner.contents() == loaded.contents()

    db.rows(told.err.partition("then run sqls init:")[2])  # as the administrator
    told = owner.sqls("init")
    assert ("sky index  Q3C" in told.out, told.err) == (True, "")
    db.rows("ALTER FUNCTION q3c_ang2ipix(float8, float8) PARALLEL UNSAFE")
    assert "q3c_ang2ipix(float8, float8) PARALLEL SAFE;" in owner.sqls("status").err


def test_an_administrators_upgrade_leaves_everything_to_the_owner(new_db, sky):
    db = new_db("q3c", empty=True)
    owner = db.login("IN ROLE pg_monitor")
    name = owner.value("SELECT current_user")
    db.rows(f"ALTER DATABASE {db.value('SELECT current_database()')} OWNER TO {name}")
    schema.install(owner.url, revision="0003")
    db.sqls("init")
    owner.ingest(**sky)
    owner.sqls("init", "--index", "gist")
    assert owner.funnel()["quasars"] == 2000


def test_the_upgrade_gives_objects_of_rerun_648_their_real_ids(new_db):
    old, wrong = new_db(empty=True), 2 << 59 | 648 << 48
    schema.install(old.url, revision="0006")
    old.rows("CREATE TABLE sqls_data.objects_1 PARTITION OF sqls_data.objects DEFAULT")
    ids = [wrong + 1, wrong + 2, wrong + 2 - (1 << 59), FIRST_ID]
    old.rows(
        "INSERT INTO sqls_data.objects (origin, objid, ra, dec, part, release) "
        "SELECT 1, unnest(%s::bigint[]), 1, 1, 1, 'r'",
        ids,
    )
    schema.install(old.url, revision="0007")
    found = {objid for (objid,) in old.rows("SELECT objid FROM sqls_data.objects")}
    assert found == {(1 << 59 | 648 << 48) + 1, *ids[1:]}
