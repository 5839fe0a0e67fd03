"""What a released version stored opens, whole, with the current code."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pytest
from support import Db, flags, photo, quasar, write_csv
from vetted import FAIL, PASS, PLACES, fit_file, load_sky, s1, table, verdict_file, verdicts

from sqls_db.server import schema
from sqls_db.synthetic.sky import make_sky

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("released")]

ANALYSTS_OWN = """
CREATE TABLE my_list AS SELECT name AS label, ra, dec FROM sqls.candidates;
CREATE VIEW my_pairs AS
  SELECT p.*, c.verdict, q.redshift FROM sqls.pairs p
  JOIN sqls.candidates c USING (release, name) JOIN sqls.quasars q USING (release, name);
CREATE VIEW my_matches AS SELECT label, q.* FROM my_list, sqls.nearest_quasar('demo', ra, dec, 2) q;
CREATE VIEW my_objects AS
  SELECT label, o.objid FROM my_list m JOIN sqls.objects o ON sqls.within(m.ra, m.dec, o.ra, o.dec, 9);
CREATE VIEW my_deeper AS SELECT * FROM sqls.select_candidates('demo', 'deeper');
CREATE VIEW my_wider AS SELECT * FROM sqls.select_candidates('demo', 'wider');
"""
RELATIONS = """
SELECT format('%s.%I', relnamespace::regnamespace, relname), string_agg(quote_ident(attname), ', ' ORDER BY attnum)
FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
WHERE relnamespace::regnamespace::text IN ('sqls', 'public') AND relkind IN ('r', 'v')
  AND relname <> 'columns'  -- It describes the schema, which may grow.
GROUP BY 1
"""

# A corrected result: 0.1.0 left the quasars without an own object out of this count.
CORRECTED = {
    "sqls.funnel": "WHERE step <> 'morphology_undecided'",
    "sqls.data_quality": "WHERE problem <> 'missing_star_l'",
}

# Corrected too: these errors took the systems of one run for independent.
CORRECTED_COLUMNS = {"sqls.completeness_by_type": r", \w+_err"}

NEW_ROWS = {
    "sqls.criteria": "WHERE name NOT IN ('high-z', 'inada2008', 'legacy', 'panstarrs', 'gaia')"
}


@dataclass
class Stored:
    db: Db
    colleagues: list  # logins with grants made by hand, each with what it could read
    backup: Path
    rows: dict


def read(db, query):
    """Rows as text. Sums of floats depend on the order of the rows in their last digits."""
    return sorted(
        repr([f"{cell:.11g}" if isinstance(cell, float) else cell for cell in row])
        for row in db.rows(query)
    )


def assert_whole(db, stored, queries=None):
    for query in queries or stored.rows:
        assert read(db, query) == stored.rows[query], query


def colleague(db, schemas, queries):
    login, allowed = db.login(), []
    name = login.value("SELECT current_user")
    db.rows(f"GRANT USAGE ON SCHEMA sqls TO {name}")
    db.rows(f"GRANT SELECT ON ALL TABLES IN SCHEMA {schemas} TO {name}")
    for query in queries:
        with suppress(psycopg.errors.InsufficientPrivilege):
            login.rows(query)
            allowed.append(query)
    assert len(allowed) > 25
    return login, allowed


@pytest.fixture(scope="module", params=schema.SKY_INDEXES)
def stored(request, released, databases, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with databases(request.param, empty=True) as db:

        def run(module, *arguments):
            released.output("-m", module, *arguments, "--db", db.url, home=folder)

        run("sqls_db", "demo", "--quasars", 1000)
        run("sqls_db", "criteria", "add", "deeper", "i_max=20")
        run("sqls_db", "criteria", "add", "wider", "separation_max=29", "delta_i_max=3")
        run("sqls_db", "reddening")
        other = make_sky(1000, seed=2).write(folder / "other")
        odd = ("--release", "DR '7' é")
        run("loaders.ingest", *odd, *flags(other))
        twins = write_csv(folder / "twins.csv", [quasar("A"), quasar("B", dec=5 / 3600)])
        objects = write_csv(folder / "objects.csv", [photo(0), photo(1, north=5)])
        with db.connect() as early:  # Its snapshot leaves the replaced parts behind.
            early.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
            run("loaders.ingest", *odd, "--replace", "--quasars", twins, "--objects", objects)
            run("loaders.ingest", "--release", "bare", "--quasars", other["quasars"])
        assert db.rows("TABLE sqls_data.unused_parts")
        if released.version != "0.1.0":  # for the views that it did not have
            run("sqls_db", "statistics", "--release", "demo")
            same_place = write_csv(folder / "twice.csv", [quasar("A"), quasar("B")])
            run("loaders.ingest", "--release", "twice", "--quasars", same_place)
        db.rows(ANALYSTS_OWN)
        run("sqls_db", "backup", folder / "old.dump")
        corrected = NEW_ROWS | (CORRECTED if released.version == "0.1.0" else {})
        queries = [
            f"SELECT {re.sub(CORRECTED_COLUMNS.get(name, '$'), '', columns)} FROM {name} {corrected.get(name, '')}"
            for name, columns in db.rows(RELATIONS)
        ]
        rows = {query: read(db, query) for query in queries}
        assert len(rows) > 35
        assert [query for query in rows if not rows[query]] == []
        colleagues = [colleague(db, schemas, queries) for schemas in ("sqls", "sqls, sqls_data")]
        yield Stored(db, colleagues, folder / "old.dump", rows)


def test_a_released_database_is_upgraded_whole(stored, released, loaded, sky):
    db = stored.db
    db.sqls("init")
    assert_whole(db, stored)
    # A new column must not make one of their names ambiguous.
    recipes = re.findall(
        r"```sql\n(.*?)```", (released.folder / "docs/recipes.md").read_text(), re.S
    )
    assert sum(bool(db.rows(recipe)) for recipe in recipes) > 5
    assert db.value("SELECT count(*) > 0 AND count(not_simulated) = 0 FROM sqls.completeness")
    bare = db.funnel("bare")
    assert bare["morphology_undecided"] == bare["source_sample"] > 0
    assert (
        db.value("SELECT n_not_judged FROM sqls.releases WHERE release = 'bare'")
        == bare["source_sample"]
    )
    for login, allowed in stored.colleagues:
        assert_whole(login, stored, allowed)

    db.ingest(release="bare", objects=sky["objects"], fields=sky["fields"])
    db.ingest("--replace", release="bare", quasars=sky["quasars"])
    assert db.contents("bare") == loaded.contents()
    db.ingest(release="DR '7' é", objects=write_csv("more.csv", [photo(2, north=-5)]))
    assert db.value("SELECT count(*) FROM sqls.pairs WHERE name = 'A' AND release <> 'twice'") == 2

    wider = read(db, "TABLE my_wider")
    db.sqls("releases use", "demo", "wider")
    assert read(db, "SELECT name FROM sqls.candidates WHERE release = 'demo'") == read(
        db, "SELECT name FROM my_wider"
    )
    assert read(db, "TABLE my_wider") == wider


def test_a_released_backup_is_restored_whole(stored, new_db):
    target = new_db("gist", empty=True)  # on the newest server, which takes a dump of any
    target.sqls("restore", stored.backup)
    assert_whole(target, stored)


def test_what_a_released_version_recorded_gains_its_place_its_age_and_its_undo(released, new_db):
    db, name = new_db(empty=True), "101200.00+000000.0"

    def ingest(*options, **files):
        paths = {kind: Path(path).resolve() for kind, path in files.items()}
        released.output(
            "-m", "loaders.ingest", "--db", db.url, "--release=r", *options, *flags(paths)
        )

    load_sky(new_db(), PLACES | {name: 153})  # for its two files
    ingest(quasars="quasars.csv", objects="objects.csv")
    old = {"A": "undecided", "B": "star", name: "lens"}
    known = table("k.csv", "name,ra,dec,z_lens", "L,150.01,0,0.4")
    ingest(
        followup=verdict_file("old.csv", **old), s1=fit_file("f.csv", A=FAIL), known_lenses=known
    )
    ingest(followup=verdict_file("new.csv", A="lens"), s1=fit_file("g.csv", A=PASS))
    Path("quasars.csv").write_text(Path("quasars.csv").read_text().replace(name, f"SDSS J{name}"))
    ingest("--replace", quasars="quasars.csv")
    assert (f"SDSS J{name}" in verdicts(db)) == (released.version != "0.1.0")

    db.sqls("init")
    assert not db.value(
        "SELECT has_table_privilege('sqls_loader', 'sqls.criteria', 'UPDATE, DELETE')"
    )
    db.ingest(known_lenses=known)  # for the column that was not read then
    assert db.value("SELECT lens_redshift FROM sqls.known_lenses WHERE is_current") == 0.4
    db.ingest(known_lenses=table("fix.csv", "name,ra,dec", "L,150,0"))
    db.ingest(
        followup=verdict_file("moved.csv", **old, C="single"),
        s1=fit_file("f.csv", A=FAIL, C=PASS),
        known_lenses=table("k.csv", "name,ra,dec", "L,150.01,0", "M,151,0"),
    )
    assert db.value("SELECT bool_and(recovered) FROM sqls.recovery")
    load_sky(db, {"a": 150, "B": 240, "c": 152, "d": 153}, "--replace")
    assert verdicts(db) == {"a": "lens", "c": "single quasar", "d": "lens"}
    assert s1(db) == {"a": "pass", "c": "pass"}
    db.sqls("undo", "3")
    assert (verdicts(db)["a"], s1(db)["a"]) == ("undecided", "fail")


def test_what_0_4_0_carried_or_undid_goes_on_under_the_present_rules(checkouts, new_db):
    db = new_db(empty=True)

    def sqls(*arguments):
        checkouts["0.4.0"].output("-m", "sqls_db", *arguments, "--db", db.url)

    def load(release, **files):
        paths = {kind: Path(path).resolve() for kind, path in files.items()}
        sqls("load", "--release", release, *flags(paths))

    load_sky(new_db())  # for its two files
    sqls("init")
    for release in ("old", "new"):
        load(release, quasars="quasars.csv", objects="objects.csv")
    sheet = table("v.csv", "name,verdict,by", "A,undecided,Ann", "B,star,Ann", "C,single,Ann")
    load("old", followup=sheet, s1=fit_file("f.csv", B=FAIL))
    sqls("verdict", "--release", "old", "A", "lens", "--by", "Bo")
    sqls("releases", "carry", "old", "new")
    sqls("verdict", "--release", "new", "C", "--retract")
    load("old", followup=verdict_file("undone.csv", A="star", B="lens"))
    sqls("undo", "--release", "old")
    sqls("verdict", "--release", "old", "A", "quasar pair", "--by", "Bo")
    sqls(
        "query", "SELECT * FROM sqls.followup WHERE release = 'old'", "-o", Path("e.csv").resolve()
    )
    sqls("releases", "rename", "old", "older")

    db.sqls("init")
    carried = {"A": "lens", "B": "quasar + star"}
    for release in ("older", "new"):
        db.ingest(release=release, followup=sheet, s1="f.csv")
    assert verdicts(db, "new") == carried
    assert "Nothing changed" in db.ingest(release="older", followup="e.csv").err
    db.ingest(release="older", followup="undone.csv")
    assert verdicts(db, "older") == {"A": "quasar pair", "B": "lens", "C": "single quasar"}
    db.sqls("undo", "--release", "older")
    db.sqls("verdict", "--release", "older", "B", "--retract")
    db.sqls("releases carry", "older", "new")
    assert (verdicts(db, "new"), s1(db, "new")) == ({"A": "quasar pair"}, {"B": "fail"})
    assert db.value("SELECT count(*) FROM sqls.fits WHERE release = 'new'") == 2


def test_a_users_table_or_view_with_the_name_of_a_new_view_is_kept(released, new_db):
    db = new_db(empty=True)
    released.output("-m", "sqls_db", "init", "--db", db.url)
    db.rows("CREATE TABLE sqls.photometry AS SELECT 18.5::float8 AS mag")
    db.rows("CREATE VIEW sqls.surveys AS SELECT 'mine'::text AS release")
    assert "your own sqls.photometry is now called sqls.my_photometry" in db.sqls("init").err
    assert db.rows("SELECT * FROM sqls.my_photometry, sqls.my_surveys") == [(18.5, "mine")]
    assert db.rows("SELECT * FROM sqls.surveys") == []
