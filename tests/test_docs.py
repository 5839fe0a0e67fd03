"""The manual's examples run as written."""

import base64
import bz2
import re
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pytest
import skies
import survey_skies
from nbclient import NotebookClient
from support import ROOT, call
from survey_stand_in import SurveyStandIn

from loaders.archives.catalogs import CATALOGS
from sqls_db.files import named_query
from sqls_db.sdss import position_name
from sqls_db.server.connection import rows
from sqls_db.synthetic.sky import make_sky
from sqls_db.synthetic.vetting import write_vetting
from tools.view_reference import reference

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("docs")]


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
    monkeypatch.setitem(CATALOGS, "dr3", replace(CATALOGS["dr3"], rows=5000))
    monkeypatch.setattr("loaders.archives.neighbors.PER_MINUTE", 10_000)
    monkeypatch.setattr("loaders.archives.images.LEGACY_PAUSES", (0, 0))
    monkeypatch.setenv("SQLS_DATABASE_URL", db.url)
    monkeypatch.chdir(files)
    for line in "".join(blocks(page, "sh")).splitlines():
        match shlex.split(line, comments=True):
            case ["sqls", "fetch", *arguments]:
                if "legacy" in arguments:
                    serve(SurveyStandIn(survey_skies.make("legacy", tmp_path, 2, 80, (141, 2))))
                else:
                    serve(skies.synthetic(make_sky(5000, seed=1)))
                call("sqls_db.cli", "fetch", *arguments)
            case ["sqls", "demo", *arguments]:
                call("sqls_db.cli", "demo", *arguments, "--quasars", 200)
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
    for description in blocks(page, "toml"):
        (tmp_path / "survey.toml").write_text(description)
        db.sqls("demo", "--survey", tmp_path / "survey.toml", "--quasars", 200)
    for program in blocks(page, "python"):
        exec(program, {})
    for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target
        assert linked.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-").lower() for h in headings]


def run_notebook(name, db, monkeypatch, tmp_path):
    """Returns what its cells show, as text or as a picture."""
    monkeypatch.setenv("SQLS_DATABASE_URL", db.url)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs" / name, 4)
    nbformat.validate(notebook)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert not re.search(r"(?m)^\s*[!%]|subprocess|os\.system", code)
    NotebookClient(notebook, timeout=300).execute()
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [o.data.get("image/png") or o.data["text/plain"] for o in outputs if "data" in o]


def test_the_notebook_goes_from_the_archives_to_statistics(new_db, serve, monkeypatch, tmp_path):
    # As many quasars as DR3, around the notebook's region. The stand-in has frames of the selected.
    sky, from_files, db = make_sky(46_420, seed=1, patch=14), new_db(), new_db()
    for table in (sky.quasars, sky.objects):
        table["ra"] = table["ra"] - 39
    positions = zip(sky.quasars["ra"], sky.quasars["dec"], strict=True)
    sky.quasars["name"] = np.array([position_name(ra, dec) for ra, dec in positions])
    from_files.ingest(**sky.write(tmp_path / "sky"))
    in_region = "sqls.within(141, 2, ra, dec, 7200)"
    with from_files.connect() as connection:
        selected = rows(connection, named_query("vetting/demo_selected"), ["r"])
    names = {
        name for (name,) in from_files.rows(f"SELECT name FROM sqls.selection WHERE {in_region}")
    }
    write_vetting(tmp_path / "sky", [row for row in selected if row["name"] in names], seed=1)
    archives = serve(skies.synthetic(sky))
    archives.files = served_frames(tmp_path / "sky/images")

    shown = run_notebook("notebook.ipynb", db, monkeypatch, tmp_path)
    assert {name for (name,) in db.rows("SELECT name FROM sqls.selection")} == names
    counts = db.funnel("dr3")
    assert counts["s1_pass"] > 0 == counts["s1_pending"] < counts["s1_fail"]
    assert db.value("SELECT count(*) FROM sqls.fits WHERE state = 'superseded'") == 2
    assert float(shown[4]) == pytest.approx(1, abs=0.2)
    assert db.rows("SELECT verdict FROM sqls.candidates WHERE verdict IS NOT NULL") == [
        ("undecided",)
    ]
    assert base64.b64decode(shown[6])[:4] == b"\x89PNG"
    assert f"'n_source': {db.value('SELECT n_source FROM sqls.statistics')}," in shown[7]


def served_frames(folder):
    """Under the names that the SAS has, where frames are compressed."""
    for path in list(folder.rglob("frame*.fits")):
        path.with_suffix(".fits.bz2").write_bytes(bz2.compress(path.read_bytes(), 1))
    return {path.name: path for path in folder.rglob("*") if path.is_file()}


def test_the_notebook_on_tables_runs(demo, monkeypatch, tmp_path):
    shown = run_notebook("tables.ipynb", demo[0], monkeypatch, tmp_path)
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
