"""The dashboard's file. `make superset` imports and renders it."""

import json
import zipfile

import pytest
import yaml
from sqlalchemy import make_url
from support import call

from sqls_db.results.superset import address_for_superset


def test_every_chart_is_placed_and_draws_columns_of_a_view_with_a_release(loaded, tmp_path):
    path = tmp_path / "d.zip"
    said = call("sqls_db.cli", "dashboard", "--db", loaded.url, "-o", path).err
    assert f"import-dashboards --path {path}" in said and path.stat().st_mode & 0o077 == 0
    with zipfile.ZipFile(path) as bundle:
        files = {name: yaml.safe_load(bundle.read(name)) for name in bundle.namelist()}
    views = {
        file["uuid"]: file["table_name"] for name, file in files.items() if "/datasets/" in name
    }
    charts = [file for name, file in files.items() if "/charts/" in name]
    for chart in charts:
        params = chart["params"]
        columns = params.get("all_columns") or [params["metric"]["column"]["column_name"]]
        axes = [params.get("x_axis", "release"), params.get("groupby", "release")]
        columns = [*columns, *(axis if isinstance(axis, str) else axis[0] for axis in axes)]
        columns += [json.loads(order)[0] for order in params.get("order_by_cols", ())]
        view = views[chart["dataset_uuid"]]
        found = loaded.rows(f"SELECT {', '.join(columns)} FROM sqls.{view} WHERE release = 'r'")
        assert 0 < len(found) < params.get("row_limit", 100), chart["slice_name"]
    boxes = files["sqls/dashboards/sqls.yaml"]["position"].items()
    placed = [box["meta"]["uuid"] for name, box in boxes if name.startswith("CHART")]
    assert len(charts) == 14 and sorted(placed) == sorted({chart["uuid"] for chart in charts})
    assert ".zip" in call("sqls_db.cli", "dashboard", "-o", tmp_path / "d.csv", ok=False).err


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgresql://u:p%40%2F@db.example:6000/d", ("u", "p@/", "db.example", 6000, "d", {})),
        (
            "postgresql://u@[::1]/d?sslmode=require",
            ("u", None, "::1", None, "d", {"sslmode": "require"}),
        ),
        ("host='/a b' port=5 dbname=d user=u", ("u", None, None, 5, "d", {"host": "/a b"})),
    ],
)
def test_superset_gets_the_same_address(url, expected):
    assert tuple(make_url(address_for_superset(url))) == ("postgresql+psycopg2", *expected)
