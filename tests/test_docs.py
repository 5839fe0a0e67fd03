"""The manual's examples run as written."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest
from support import ROOT, call

from tools.view_reference import reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = pytest.mark.xdist_group("docs")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def demo(databases, tmp_path_factory):
    home = tmp_path_factory.mktemp("manual")
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.setenv("SQLS_HOME", str(home))
        db.sqls("demo")
        yield db, home / "synthetic-sky"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_resolve(demo, page, monkeypatch):
    db, files = demo
    monkeypatch.setenv("SQLS_DATABASE_URL", db.url)
    monkeypatch.chdir(files)
    for line in "".join(blocks(page, "sh")).splitlines():
        match shlex.split(line, comments=True):
            case ["sqls", *arguments]:
                call("sqls_db.cli", *arguments)
            case ["python", "-m", module, *arguments]:
                call(module, *arguments)
            case ["make", target]:  # It would set up a second environment, then run `sqls TARGET`.
                planned = subprocess.run(
                    ["make", "-n", target], cwd=ROOT, capture_output=True, text=True
                )
                assert f"sqls {target}" in planned.stdout
            case _:
                pytest.fail(f"cannot run: {line}")
    for query in blocks(page, "sql"):
        assert db.rows(query), query
    for program in blocks(page, "python"):
        exec(program, {})
    for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target
        assert linked.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-").lower() for h in headings]


def test_the_view_reference_is_current(loaded):
    with loaded.connect() as connection:
        assert Path(ROOT, "docs/views.md").read_text() == reference(connection)
