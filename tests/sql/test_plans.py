"""The work of every match by position grows with the rows, whatever the planner believes.

Work is counted in rows examined, from the plans that the server reports, and never in time.
"""

import json
import re
from contextlib import contextmanager

import pytest
from support import FIRST_ID, gaia, photo, write_csv

from loaders.commands.release import LoadRequest, load
from loaders.formats import receipt
from loaders.tables.reader import checksum
from sqls_db.server import schema
from sqls_db.server.connection import open_server
from sqls_db.synthetic.sky import make_sky
from sqls_db.vetting.carry import carry
from sqls_db.vetting.undo import undo

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("plans")]

# A loop over all pairs would run for an hour before its plan is reported.
WATCH = """
LOAD 'auto_explain';
SET statement_timeout = '150s';
SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice;
SET auto_explain.log_analyze = on; SET auto_explain.log_timing = off;
SET auto_explain.log_nested_statements = on; SET auto_explain.log_format = json;
"""
BELIEFS = {
    "as loaded": "",
    "stock settings": "SET random_page_cost = 4; SET work_mem = '4MB'",
    "all analyzed": "SET default_statistics_target = 10; ANALYZE",
    "no statistics": """DELETE FROM pg_statistic WHERE starelid IN (
        SELECT oid FROM pg_class WHERE relnamespace = 'sqls_data'::regnamespace)""",
}
QUASARS, POSITIONS = 40_000, 500


class Work:
    def __init__(self):
        self.rows = self.workers = 0

    def note(self, notice):
        if "plan:" in notice.message_primary:
            self.add(json.loads(notice.message_primary.partition("plan:")[2])["Plan"])

    def add(self, node):
        removed = sum(count for key, count in node.items() if key.startswith("Rows Removed"))
        self.rows += (node["Actual Rows"] + removed) * node["Actual Loops"]
        self.workers += node.get("Workers Launched", 0)
        for child in node.get("Plans", ()):
            self.add(child)


@contextmanager
def watched(db, belief=""):
    """A connection and its work. Nothing that it changes is kept."""
    work = Work()
    with open_server(db.url) as connection, connection.transaction(force_rollback=True):
        connection.execute(belief + ";" + WATCH)
        connection.add_notice_handler(work.note)
        yield connection, work


def assert_each_examines_fewer(limit, db, belief, queries):
    with watched(db, belief) as (connection, work):
        for query in queries:
            work.rows = 0
            assert connection.execute(query).rowcount > 50, query
            assert 0 < work.rows < limit, query


def request(release, files, **options):
    return LoadRequest(release, {kind: [str(path)] for kind, path in files.items()}, **options)


@pytest.mark.parametrize("quasars", [35_000, 40_000])
def test_a_load_examines_each_row_a_few_times(each_db, quasars, tmp_path, monkeypatch):
    monkeypatch.setattr("loaders.storing.parallel_copy.SMALLEST_BYTES", float("inf"))
    sky = make_sky(quasars, seed=1)
    with watched(each_db) as (connection, work):
        load(connection, request("r", sky.write(tmp_path)))
    rows = quasars + len(sky.objects["ra"])
    assert rows < work.rows < 15 * rows


@pytest.fixture(scope="module", params=schema.SKY_INDEXES)
def large(request, databases, sky, tmp_path_factory):
    """Two large releases and three small ones. Fits, verdicts and lenses came after any analysis."""
    folder = tmp_path_factory.mktemp("large")
    files = make_sky(QUASARS, seed=1).write(folder)
    with databases(request.param) as db:
        for name in ("a", "b", "c"):
            db.ingest(release=name, **sky)
        db.ingest(release="old", quasars=files["quasars"])
        db.ingest(**files)
        found = db.rows("SELECT name, ra, dec FROM sqls.candidates WHERE release = 'r'")
        assert len(found) > POSITIONS
        lenses = [{"name": n, "ra": ra, "dec": dec, "verdict": "lens"} for n, ra, dec in found]
        fit = {"theta_u": 1, "theta_i": 1, "dm_u": 1, "dm_i": 1}
        db.ingest(
            followup=write_csv(folder / "lenses.csv", lenses),
            known_lenses=write_csv(folder / "known.csv", lenses[:POSITIONS]),
            s1=write_csv(folder / "fits.csv", [{"name": n} | fit for n, *_ in found]),
            gaia=write_csv(folder / "gaia.csv", [gaia(k, *row[1:]) for k, row in enumerate(found)]),
        )
        db.rows("CREATE TABLE public.mine AS SELECT ra, dec FROM sqls.recovery")
        db.index = request.param
        yield db


@pytest.mark.parametrize("belief", BELIEFS.values(), ids=BELIEFS)
def test_lookups_by_position_examine_a_few_rows_each(large, belief):
    joins = [
        "JOIN sqls.objects o ON sqls.within(m.ra, m.dec, o.ra, o.dec, 20) WHERE release = 'r'",
        "JOIN sqls.objects o ON sqls.within(m.ra, m.dec, o.ra, o.dec, 20)",
        "JOIN sqls.source_sample q ON sqls.within(m.ra, m.dec, q.ra, q.dec, 2) AND release = 'r'",
        "JOIN sqls.nearest_quasar('r', m.ra, m.dec, 2) q ON true",
        "JOIN sqls.nearest_object('r', m.ra, m.dec, 2) o ON true",
        "JOIN sqls.objects_near('r', m.ra, m.dec, 20) o ON psf_mag_i < 19",
    ]
    if belief != BELIEFS["no statistics"]:  # Here the planner chooses, and needs to know the table.
        joins[0] += " AND is_primary AND objc_type = 6 AND psf_mag_i < 18"
        if large.index == "q3c":
            cone = "JOIN sqls.quasars q ON q3c_join(m.ra, m.dec, q.ra, q.dec, 2 / 3600.0)"
            joins += [cone, cone + " WHERE release = 'r'"]
    else:
        joins = joins[3:]
    queries = [
        *(f"SELECT * FROM mine m {join}" for join in joins),
        "SELECT * FROM sqls.recovery WHERE release = 'r'",
        "SELECT * FROM sqls.changes WHERE old_release = 'old' AND new_release = 'r'",
        "SELECT * FROM sqls.changes WHERE old_release = 'r' AND new_release = 'old'",
        "SELECT * FROM sqls.candidates WHERE release = 'r'",
        "SELECT * FROM sqls.candidates",
        "SELECT * FROM sqls.vetted WHERE release = 'r'",
        "SELECT * FROM sqls.vetted",
        "SELECT * FROM sqls.vetted JOIN sqls.assessments USING (release, name)",
    ]
    assert_each_examines_fewer(100 * POSITIONS, large, belief, queries)


@pytest.mark.parametrize("belief", BELIEFS.values(), ids=BELIEFS)
def test_queries_on_a_whole_release_examine_each_row_a_few_times(large, belief):
    wide = """jsonb_populate_record(sqls.paper_criteria(), '{"separation_max": 30}')"""
    queries = (
        f"SELECT * FROM sqls.select_candidates('r', {wide})",
        f"SELECT * FROM sqls_data.select_vetted('r', {wide})",
        "SELECT * FROM sqls.select_candidates('r')",
        "SELECT * FROM sqls.pairs WHERE release = 'r' AND selected",
        *(f"SELECT * FROM sqls.outcomes WHERE release = '{name}'" for name in ("r", "old")),
        *(f"SELECT * FROM sqls.select_outcomes('{name}')" for name in ("r", "old")),
        "SELECT * FROM sqls.candidates JOIN sqls.pairs USING (release, name) WHERE selected",
        "SELECT * FROM sqls.candidates JOIN sqls.pairs USING (release, name) "
        "WHERE release = 'r' AND selected",
        "SELECT * FROM sqls.candidates JOIN sqls.pairs USING (release, name) WHERE release = 'r'",
    )
    assert_each_examines_fewer(30 * QUASARS, large, belief, queries)


@pytest.mark.parametrize("belief", BELIEFS.values(), ids=BELIEFS)
def test_additions_and_verdicts_examine_a_few_rows_each(large, belief):
    places = large.rows("TABLE mine")
    twins = [photo(k, *place, north=5) for k, place in enumerate(places)]
    with watched(large, belief) as (connection, work):
        load(connection, request("r", {"objects": write_csv("twins.csv", twins)}))
    assert (
        0 < work.rows < 30 * QUASARS
    )  # It also selects, counts and scores the whole release anew.

    unnamed = [{"ra": ra, "dec": dec, "verdict": "single"} for ra, dec in places[:50]]
    with watched(large, belief) as (connection, work):
        load(connection, request("r", {"followup": write_csv("verdicts.csv", unnamed)}))
    assert 0 < work.rows < 300 * len(unnamed)


def test_gaia_matches_examine_a_few_rows_for_each_source(large):
    sources = large.value("SELECT count(*) FROM sqls.gaia")
    query = "SELECT * FROM sqls.candidates JOIN sqls.gaia_matches USING (release, name)"
    assert_each_examines_fewer(150 * sources, large, BELIEFS["no statistics"], [query])


def test_replies_of_another_reduction_examine_a_few_rows_each(large):
    places = large.rows("SELECT ra, dec FROM sqls.quasars WHERE release = 'r' LIMIT 3000")
    dr7 = FIRST_ID - (1 << 59)
    reply = write_csv("reply.csv", [photo(0, *p, objID=dr7 + k) for k, p in enumerate(places)])
    receipt.write(reply, receipt.Receipt("here", "", "2026-01-01", checksum(reply), 30, places))
    with watched(large, BELIEFS["no statistics"]) as (connection, work):
        load(connection, request("r", {"objects": reply}, mode="fill"))
        fetched = connection.execute("SELECT count(*) FROM sqls_data.searches").fetchone()
    assert fetched == (3000,)
    assert 0 < work.rows < 60 * QUASARS


def test_many_verdicts_after_a_few_examine_a_few_rows_each(db, sky):
    db.ingest(quasars=sky["quasars"])
    listed = [{"name": n, "verdict": "star"} for (n,) in db.rows("SELECT name FROM sqls.quasars")]
    db.ingest(followup=write_csv("few.csv", listed[:3]))
    with watched(db, "ANALYZE") as (connection, work):  # The tables are known to be tiny.
        load(connection, request("r", {"followup": write_csv("many.csv", listed[:1000])}))
    assert 0 < work.rows < 200 * 1000


def test_the_lens_sample_examines_a_few_rows_for_each_lens(large):
    lenses = large.value("SELECT count(*) FROM sqls.followup") + POSITIONS
    query = "SELECT * FROM sqls.lens_sample WHERE release = 'r'"
    for belief in (BELIEFS["as loaded"], BELIEFS["no statistics"]):
        assert_each_examines_fewer(300 * lenses, large, belief, [query])


def test_following_carrying_and_undoing_examine_a_few_rows_for_each_quasar(large):
    vetted = large.value("SELECT count(*) FROM sqls.followup")
    for action in (
        lambda c: c.execute(
            "SELECT sqls_data.follow_quasars(id) FROM sqls_data.release_named('r')"
        ),
        lambda c: carry(c, "r", "old"),
        lambda c: undo(c, "r"),
    ):
        with watched(large) as (connection, work):
            action(connection)
        assert vetted < work.rows < 500 * vetted
        assert work.workers < 10  # Starting one takes longer than a hundred lookups.


def test_a_query_on_one_release_is_planned_for_its_parts_alone(large):
    ((name, ra, dec),) = large.rows("SELECT name, ra, dec FROM sqls.recovery LIMIT 1")
    for source in (
        *(
            f"sqls.{v} WHERE release = 'r' AND name = '{name}'"
            for v in ("quasars", "color_differences")
        ),
        f"sqls.objects WHERE release = 'r' AND sqls.within({ra}, {dec}, ra, dec, 60)",
        f"sqls.nearest_quasar('r', {ra}, {dec}, 60)",
        f"sqls.objects_near('r', {ra}, {dec}, 60)",
    ):
        with watched(large) as (connection, work):
            connection.execute(f"SELECT * FROM {source}")
            assert 0 < work.rows < 100, source
            opened = connection.execute(
                "SELECT count(*) FROM pg_locks JOIN pg_class c ON c.oid = relation "
                "WHERE pid = pg_backend_pid() AND relispartition AND relkind = 'r'"
            )
            assert opened.fetchone() == (1,), source


def test_the_pairs_of_one_quasar_are_planned_for_its_release_and_matched_for_it_alone(large):
    name = large.value("SELECT name FROM sqls.candidates WHERE release = 'r' AND by_color LIMIT 1")
    query = f"SELECT * FROM sqls.pairs WHERE release = 'r' AND name = '{name}'"
    plan = str(large.rows(f"EXPLAIN {query}"))
    assert len(set(re.findall(r" on ((?:neighbors|matches|objects)_\d+) ", plan))) == 2
    with watched(large) as (connection, work):
        assert connection.execute(query).rowcount
    assert work.rows < 300
