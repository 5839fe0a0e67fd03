"""Every public name has a docstring with its parameters and its result, and the manual has them all."""

import dataclasses
import inspect

import pytest
from support import ROOT

import sqls_db
from tools.python_reference import entries, parameters, public_names, reference, sections

DOCUMENTED = {name: thing for name, thing in public_names() if thing}


def described(thing, title):
    return sorted(
        n.lstrip("*") for names, _ in entries(sections(thing).get(title, "")) for n in names
    )


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_has_every_parameter_and_the_result(name):
    thing = DOCUMENTED[name]
    assert thing.__doc__ and sections(thing)[""].endswith(".")
    if inspect.isfunction(thing):
        assert described(thing, "Args") == sorted(p.name for p in parameters(thing))
        assert ("Returns" in sections(thing)) == (thing.__annotations__["return"] != "None")
    elif dataclasses.is_dataclass(thing):
        fields = [field.name for field in dataclasses.fields(thing) if field.name[0] != "_"]
        assert described(thing, "Attributes") == sorted(fields)


def test_the_reference_is_current_and_leaves_nothing_out():
    assert (ROOT / "docs/python-reference.md").read_text("utf-8") == reference()
    methods = {f"db.{name}" for name in dir(sqls_db.Database) if name[0] != "_"}
    assert methods | set(sqls_db.__all__) - {"__version__"} <= set(DOCUMENTED)
