"""A program written against a released version keeps working."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("released")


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
    assert made - promises(current, new_db(empty=True)) == set()


def test_released_migrations_are_unchanged(released, current):
    revisions = list((released.folder / "migrations/versions").glob("*.py"))
    assert revisions
    for path in revisions:
        assert (current.folder / "migrations/versions" / path.name).read_text() == path.read_text()
