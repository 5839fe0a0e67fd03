"""A program written against a released version keeps working."""

import re
from collections import defaultdict
from pathlib import Path

import psycopg
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("released")]

RELATION_COLUMNS = """
SELECT view, name FROM sqls.columns
UNION
SELECT proname || '()', name FROM pg_proc, unnest(proargnames, proargmodes) arguments (name, mode)
WHERE pronamespace = 'sqls'::regnamespace AND mode IN ('o', 't')
"""


def promises(code, db):
    code.output("-m", "sqls_db", "init", "--db", db.url)
    return set(code.output(Path(__file__).with_name("list_interface.py"), db.url).splitlines())


def test_every_released_command_flag_route_column_and_function_remains(released, current, new_db):
    made = promises(released, new_db(empty=True))
    for example in (
        "command sqls criteria add",
        "option sqls candidates --criteria",
        "option loaders.ingest --replace",
        "route get /what-if",
        "parameter get /scs/{release}/{table} SR",
        "python db.candidates 1 criteria",
        "column pairs 3 companion_objid bigint",
        "function nearest_quasar",
    ):
        assert any(promise.startswith(example) for promise in made), example
    kept = promises(current, new_db(empty=True))
    assert {promise for promise in made - kept if with_new_default(promise) not in kept} == set()


def with_new_default(promise):
    """The default criteria were the paper's, and are now the release's own. That is the same for
    every release that a released version made, since only `sqls releases use` changes them."""
    if promise.startswith("function gaia_advice"):
        return re.sub(r"(sqls\.)?paper_criteria\(\)", r"NULL::\1criteria", promise)
    if promise.startswith("function select_"):
        return promise.replace("criteria text 'oguri2006'::text", "criteria text NULL::text")
    return re.sub(r"(criteria (flag=False )?default=)'oguri2006'", r"\1None", promise)


def columns_by_relation(db):
    """Of the views, and of the functions that can be joined as tables."""
    found = defaultdict(set)
    for relation, column in db.rows(RELATION_COLUMNS):
        found[relation].add(column)
    return found


def newly_ambiguous(then, now):
    """The new columns of a released relation that have the name of a column of another one. A released
    query that joins the two and names that column alone would be refused as ambiguous."""
    return {
        f"{relation}.{column}"
        for relation in then
        for column in now[relation] - then[relation]
        if any(column in now[other] for other in then if other != relation)
    }


def installed(code, new_db):
    db = new_db(empty=True)
    code.output("-m", "sqls_db", "init", "--db", db.url)
    return db


def test_no_new_column_makes_a_released_join_ambiguous(checkouts, db, new_db):
    """The newest released version has every column of the earlier ones."""
    newest = installed([*checkouts.values()][-1], new_db)
    assert newly_ambiguous(columns_by_relation(newest), columns_by_relation(db)) == set()


def test_that_check_finds_the_join_that_0_4_0_broke(checkouts, new_db):
    query = "SELECT companion_ra FROM sqls.candidates JOIN sqls.pairs USING (release, name)"
    before, after = (installed(checkouts[version], new_db) for version in ("0.1.0", "0.4.0"))
    assert before.rows(query) == []
    with pytest.raises(psycopg.errors.AmbiguousColumn):
        after.rows(query)
    clashes = newly_ambiguous(columns_by_relation(before), columns_by_relation(after))
    assert "candidates.companion_ra" in clashes


def test_released_migrations_are_unchanged(released, current):
    revisions = list((released.folder / "migrations/versions").glob("*.py"))
    assert revisions
    for path in revisions:
        assert (current.folder / "migrations/versions" / path.name).read_text() == path.read_text()
