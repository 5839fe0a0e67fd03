"""The manual's examples run as written."""

import re
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

import nbformat
import pytest
import skies
from nbclient import NotebookClient
from support import ROOT, call

from loaders.archives.catalogs import CATALOGS
from sqls_db.synthetic.sky import make_sky
from tools.view_reference import reference

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = pytest.mark.xdist_group("docs")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def demo(databases, tmp_path_factory):
    home = tmp_path_factory.mktemp("manual")
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.setenv("SQLS_HOME", str(home))
        environment.setattr("sqls_db.use_cases.demo._MOST_RUNS", 2)
        db.sqls("demo")
        yield db, home / "synthetic-sky"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_resolve(demo, page, monkeypatch, serve, tmp_path):
    db, files = demo
    if "sqls fetch" in "".join(blocks(page, "sh")):
        monkeypatch.setitem(CATALOGS, "dr3", replace(CATALOGS["dr3"], rows=5000))
        monkeypatch.setattr("loaders.archives.neighbors.PER_MINUTE", 10_000)
        serve(skies.synthetic(make_sky(5000, seed=1)))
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
            case ["cp", *_]:
                home = {"SQLS_HOME": str(files.parent)}
                subprocess.run(["bash", "-c", line], cwd=tmp_path, env=home, check=True)
            case ["source", ".venv/bin/activate"]:
                pass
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


def test_the_notebook_runs(demo, monkeypatch, tmp_path):
    monkeypatch.setenv("SQLS_DATABASE_URL", demo[0].url)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", 4)
    nbformat.validate(notebook)
    NotebookClient(notebook, timeout=120).execute()
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    shown = [output.data["text/plain"] for output in outputs if "data" in output]
    assert "pair cannot be judged" in shown[1]
    assert "1237662226208063490" in shown[2]
    assert "<NA>" in shown[4] and "e+18" not in shown[4]
    assert [line.split()[-1] for line in shown[5].splitlines()] == [
        "by_morphology",
        "True",
        "False",
    ]


def test_the_view_reference_is_current(loaded):
    with loaded.connect() as connection:
        assert Path(ROOT, "docs/views.md").read_text() == reference(connection)
