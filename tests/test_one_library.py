"""The command, the site, TAP and Python show the results of one library."""

import ast
import html
import io
import json
import re
import warnings
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest
from astropy.io import votable
from astropy.table import Table
from reference_selection import select
from support import ROOT, read_csv, write_csv

import sqls_db

NIGHT = {"site": "keck", "night": "2027-03-05"}
CHANGES = {"i_max": 20, "separation_max": 25}


def records(table):
    """As JSON has them, with ids as text and floats to single precision."""
    if isinstance(table, Table):
        columns = {name.lower(): table[name].tolist() for name in table.colnames}
        table = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]

    def cell(entry):
        if entry in (None, ""):
            return None
        return f"{entry:.6g}" if isinstance(entry, float) else str(entry)

    return [{key: cell(entry) for key, entry in row.items()} for row in table]


def from_python(url, criteria, **changes):
    found = {}
    with sqls_db.connect(url) as db:
        for name, options in (("candidates", {}), ("funnel", {}), ("targets", NIGHT)):
            with warnings.catch_warnings(record=True) as given:
                warnings.simplefilter("always", sqls_db.SqlsWarning)
                table = getattr(db, name)("r", criteria=criteria, **options, **changes)
            ours = [w for w in given if issubclass(w.category, sqls_db.SqlsWarning)]
            assert [str(w.message) for w in ours] == table.meta["warnings"]
            assert {w.filename for w in ours} == {__file__}
            found[name] = table
    return found


def assert_the_command_agrees(db, expected, *options):
    for name, table in expected.items():
        night = [f"--{key}={text}" for key, text in NIGHT.items()] if name == "targets" else []
        done = db.sqls(name, "--format", "json", *night, *options)
        assert records(json.loads(done.out)) == records(table), name
        for warning in table.meta["warnings"]:
            assert done.err.count(warning) == 1
        db.sqls(name, "-o", "saved.ecsv", *night, *options)
        assert dict(Table.read("saved.ecsv").meta) == dict(table.meta)


def assert_the_site_agrees(site, expected, **criteria):
    def get(path, **parameters):
        with urlopen(f"{site}{path}?{urlencode(parameters | criteria, doseq=True)}") as reply:
            return reply.read().decode()

    candidates = expected["candidates"]
    header = {key: candidates.meta[key] for key in ("criteria", "not_judged", "warnings")}
    for name, options in (("candidates", {"size": 1000}), ("targets", NIGHT)):
        answer = json.loads(get(f"/api/releases/r/{name}", **options))
        rows = [{key: row[key] for key in expected[name].colnames} for row in answer["rows"]]
        assert records(rows) == records(expected[name]), name
        assert {key: answer[key] for key in header} == header
    steps = json.loads(get("/api/releases/r/funnel"))
    assert [(row["step"], row["count"]) for row in steps] == list(
        expected["funnel"]["step", "count"].iterrows()
    )
    download = Table.read(get("/candidates/download", format="ecsv"), format="ascii.ecsv")
    assert records(download[candidates.colnames]) == records(candidates)
    assert {key: download.meta[key] for key in header} == header
    for path in ("/", "/candidates", "/gallery"):
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", get(path))).split())
        assert f"Criteria: {header['criteria']}," in text
        assert all(warning in text for warning in header["warnings"]), path


def assert_tap_agrees(site, expected):
    for name, view, order in (
        ("candidates", 'vetted JOIN sqls.scores USING ("release", name)', "name"),
        ("funnel", "funnel", '"position"'),
    ):
        columns = ", ".join(f'"{column}"' for column in expected[name].colnames)
        query = f"SELECT {columns} FROM sqls.{view} WHERE release = 'r' ORDER BY {order}"
        with urlopen(f"{site}/tap/sync?{urlencode({'LANG': 'ADQL', 'QUERY': query})}") as reply:
            answer = votable.parse_single_table(io.BytesIO(reply.read()))
        assert records(answer.to_table()) == records(expected[name]), name
        infos, meta = {info.name: info.value for info in answer.infos}, expected[name].meta
        assert (infos["criteria"], int(infos["not_judged"])) == (
            meta["criteria"],
            meta["not_judged"],
        )
        assert [text for key, text in infos.items() if key.startswith("warnings")] == meta[
            "warnings"
        ]


def test_all_four_give_the_same_rows_and_warnings_under_other_criteria(
    db, hard_sky, serving, monkeypatch
):
    # Some quasars lack their photometry, and the objects are swept less far than the search goes.
    files = hard_sky | {"objects": write_csv("some.csv", read_csv(hard_sky["objects"])[:1000])}
    db.ingest("--near-quasars", "--radius", 24, **files)
    db.sqls("criteria add", "other", *(f"{key}={limit}" for key, limit in CHANGES.items()))
    expected = from_python(db.url, "other")
    sample, _ = select(files, **CHANGES | {"separation_max": 24})
    assert list(expected["candidates"]["name"]) == sorted(
        row["name"] for row in sample if "True" in (row["by_morphology"], row["by_color"])
    )
    assert 0 < len(expected["targets"]) < len(expected["candidates"])
    for table in expected.values():
        incomplete, swept = table.meta["warnings"]
        assert "photometry is missing" in incomplete and "within 24 arcsec" in swept

    monkeypatch.setenv("SQLS_DATABASE_URL", db.url)
    with serving("--tap") as site:
        assert_the_command_agrees(db, expected, "--criteria", "other")
        assert_the_site_agrees(site, expected, criteria="other")

        unstored = from_python(db.url, None, **CHANGES)
        as_object = from_python(db.url, sqls_db.Criteria(**CHANGES))
        for name in ("funnel", "targets"):
            assert records(unstored[name]) == records(as_object[name]) == records(expected[name])
        assert_the_site_agrees(site, unstored, change=[f"{k}={v}" for k, v in CHANGES.items()])

        db.sqls("releases use", "r", "other")
        for name, table in from_python(db.url, None).items():
            assert (records(table), table.meta) == (records(expected[name]), expected[name].meta)
        assert_the_command_agrees(db, expected)
        assert_the_site_agrees(site, expected)
        assert_tap_agrees(site, expected)


@pytest.mark.parametrize("package", ["cli", "web", "database"])
def test_what_only_shows_results_has_no_sql(package):
    """TAP is left out: it answers SQL of its own making."""
    modules = sorted((ROOT / "sqls_db" / package).glob("*.py"))
    assert len(modules) > 5
    for path in modules:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"\b(SELECT|WHERE|SET LOCAL)\b", node.value), path
            assert getattr(node, "id", None) != "named_query", path
            assert getattr(node, "attr", None) not in ("execute", "is_stored"), path
