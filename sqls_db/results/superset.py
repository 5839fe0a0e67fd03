"""The dashboard of superset.yaml, as the ZIP file that Superset imports."""

from __future__ import annotations

import json
import uuid
import zipfile
from pathlib import Path
from typing import Any

import yaml
from psycopg.conninfo import make_conninfo
from sqlalchemy import URL

from sqls_db.errors import SqlsError
from sqls_db.files import replacing
from sqls_db.server import connection as link
from sqls_db.server.connection import Connection, rows

_AS_READER = "-c role=sqls_reader -c statement_timeout=30s -c jit=off"
Entry = dict[str, Any]
_FORMAT = {"version": "1.0.0"}
_DATABASE = "sqls dashboard"


def address_for_superset(url: str) -> str:
    found = link.parameters(url)
    port = found.pop("port") if found.get("port", "").isdigit() else None
    is_socket = found.get("host", "").startswith("/")
    return URL.create(
        "postgresql+psycopg2",
        username=found.pop("user", ""),
        password=found.pop("password", None),
        host=None if is_socket else found.pop("host", None),
        port=int(port) if port else None,
        database=found.pop("dbname", None),
        query=found,
    ).render_as_string(hide_password=False)


def write_dashboard(connection: Connection, url: str | None, path: Path) -> str:
    """Superset will connect to `url`. Returns, in words, the login that the file holds."""
    if path.suffix.lower() != ".zip":
        raise SqlsError(f"{path}: Superset imports a ZIP file, so the name must end in .zip")
    url = link.chosen_url(url) or make_conninfo(link.server_url(url), options=_AS_READER)
    _write_zip(connection, address_for_superset(url), path)
    secret = " and its password" if "password" in link.parameters(url) else ""
    return f"the login {connection.info.user}{secret}"


def _write_zip(connection: Connection, address: str, path: Path) -> None:
    """`address` is where Superset finds the database. It may hold a password, so the file is private."""
    design = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    charts = [chart for row in design["rows"] for chart in row["charts"]]
    files = {
        "metadata": {"type": "Dashboard"},
        "databases/sqls": _database(address),
        "dashboards/sqls": _dashboard(design["rows"]),
    }
    for view in sorted({chart["view"] for chart in charts}):
        files[f"datasets/sqls/{view}"] = _dataset(connection, view)
    for number, chart in enumerate(charts):
        files[f"charts/{number}"] = _chart(chart, design["defaults"].get(chart["kind"], {}))
    with replacing(path) as scratch:
        scratch.touch(0o600)
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as bundle:
            for name, content in files.items():
                bundle.writestr(f"sqls/{name}.yaml", yaml.safe_dump(_FORMAT | content))


def _id(kind: str, name: str) -> str:
    """The same each time, so that a second import makes no copies."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"sqls {kind} {name}"))


def _database(address: str) -> Entry:
    return {
        "uuid": _id("database", _DATABASE),
        "database_name": _DATABASE,
        "sqlalchemy_uri": address,
        "expose_in_sqllab": False,
        "allow_csv_upload": False,
        "cache_timeout": -1,  # No cache: a load or a verdict shows at once.
        "extra": {},
    }


def _dataset(connection: Connection, view: str) -> Entry:
    listed = (
        "SELECT name AS column_name, upper(type) AS type, description FROM sqls.columns "
        "WHERE view = %s ORDER BY position"
    )
    return {
        "uuid": _id("dataset", view),
        "database_uuid": _id("database", _DATABASE),
        "schema": "sqls",
        "table_name": view,
        "columns": rows(connection, listed, [view]),
        "metrics": [],
    }


def _chart(chart: Entry, defaults: Entry) -> Entry:
    params = {"viz_type": chart["kind"], "adhoc_filters": []} | defaults
    if column := chart.get("sum"):
        metric = {
            "expressionType": "SIMPLE",
            "aggregate": "SUM",
            "column": {"column_name": column},
            "label": column,
            "hasCustomLabel": True,
        }
        params |= {"metric": metric, "metrics": [metric]}
    if labels := chart.get("labels"):
        params |= {
            "all_columns": list(labels),
            "order_by_cols": [json.dumps([chart.get("order", "position"), True])],
            "column_config": {
                name: {"customColumnName": label, "d3NumberFormat": ",d"}
                for name, label in labels.items()
            },
        }
    return {
        "uuid": _id("chart", chart["title"]),
        "dataset_uuid": _id("dataset", chart["view"]),
        "slice_name": chart["title"],
        "viz_type": chart["kind"],
        "params": params | chart.get("params", {}),
    }


def _dashboard(design_rows: list[Entry]) -> Entry:
    position: Entry = {"DASHBOARD_VERSION_KEY": "v2"}

    def place(kind: str, name: str, parents: list[str], meta: Entry) -> None:
        position[name] = {
            "type": kind,
            "id": name,
            "parents": parents,
            "children": [],
            "meta": meta,
        }
        if parents:
            position[parents[-1]]["children"].append(name)

    place("ROOT", "ROOT_ID", [], {})
    place("GRID", "GRID_ID", ["ROOT_ID"], {})
    for row in design_rows:
        above = ["ROOT_ID", "GRID_ID", f"ROW-{len(position)}"]
        place("ROW", above[-1], above[:-1], {"background": "BACKGROUND_TRANSPARENT"})
        for chart in row["charts"]:
            meta = {
                "chartId": len(position),
                "uuid": _id("chart", chart["title"]),
                "sliceName": chart["title"],
                "width": chart["width"],
                "height": row["height"],
            }
            place("CHART", f"CHART-{len(position)}", above, meta)
    return {
        "uuid": _id("dashboard", "sqls"),
        "dashboard_title": "Lensed quasar candidates",
        "slug": "sqls",
        "published": True,
        "position": position,
        "metadata": {
            "native_filter_configuration": [_release_filter()],
            "filter_bar_orientation": "HORIZONTAL",
            "cross_filters_enabled": False,
        },
    }


def _release_filter() -> Entry:
    """Exactly one release is chosen, since the charts would add several together."""
    return {
        "id": "NATIVE_FILTER-release",
        "type": "NATIVE_FILTER",
        "name": "Release",
        "filterType": "filter_select",
        "targets": [{"datasetUuid": _id("dataset", "releases"), "column": {"name": "release"}}],
        "controlValues": {
            "multiSelect": False,
            "enableEmptyFilter": True,
            "defaultToFirstItem": True,
            "creatable": False,
        },
        "requiredFirst": True,
        "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
        "cascadeParentIds": [],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": []},
    }
