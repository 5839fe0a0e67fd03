"""Reading, adding and dropping rows of sqls.criteria."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import as_text
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.server.dropping import Confirm, confirmed

PAPER = "oguri2006"
# SQL for a criteria row given as one JSON parameter.
FROM_JSON = "jsonb_populate_record(NULL::sqls.criteria, %(criteria)s::jsonb)"

_BOOLEANS = {
    "true": True,
    "on": True,
    "yes": True,
    "1": True,
    "false": False,
    "off": False,
    "no": False,
    "0": False,
}


def get(connection: Connection, name: str) -> Row:
    return rows(connection, "SELECT * FROM sqls_data.criteria_named(%s)", [name])[0]


def choose(connection: Connection, name: str, changes: Mapping[str, Any]) -> Row:
    """The stored row with `changes`, which its name then spells out. Nothing is stored."""
    row = changed(get(connection, name), changes)
    if changes:
        check(connection, row)
        label = f"SELECT sqls_data.criteria_label({FROM_JSON})"
        row["name"] = value(connection, label, {"criteria": json.dumps(row)})
    return row


def rows_of(view: str, release: str, row: Row) -> tuple[str, dict[str, Any]]:
    """What to select from, with its parameters, for a view's rows under any criteria."""
    source = f"sqls.select_{view}(%(release)s, {FROM_JSON})"
    if row["name"] == PAPER:
        source = f"sqls.{view}"
    return f"{source} WHERE release = %(release)s", {
        "release": release,
        "criteria": json.dumps(row),
    }


def completeness_source(row: Row) -> str:
    """What to select from for sqls.completeness. Its parameters are simulation and criteria."""
    if row["name"] == PAPER:
        return "sqls.completeness"
    return f"sqls.select_completeness(%(simulation)s, {FROM_JSON})"


def changed(base: Row, changes: Mapping[str, Any]) -> Row:
    """`base` with `changes`, which may be text as typed."""
    row = dict(base)
    for given, setting in changes.items():
        key, text = given.strip().lower(), str(setting).strip().lower()
        if key == "name" or key not in base:
            known = ", ".join(k for k in base if k != "name")
            raise SqlsError(f"there is no threshold '{given}'. There are: {known}")
        if isinstance(base[key], bool):
            if text not in _BOOLEANS:
                raise SqlsError(f"{key}: '{setting}' is neither true nor false")
            row[key] = _BOOLEANS[text]
        elif key == "s1_delta_chi2_min" and text in ("", "none", "null", "off"):
            row[key] = None
        else:
            try:
                row[key] = float(text)
            except ValueError:
                row[key] = math.nan
            if not math.isfinite(row[key]):
                raise SqlsError(f"{key}: '{setting}' is not a number")
    return row


def check(connection: Connection, row: Row) -> None:
    """Apply the table's CHECK constraints to a row without storing it."""
    query = named_query("results/criteria_checks")
    names, tests = zip(*connection.execute(query), strict=True)
    (passed,) = connection.execute(
        f"SELECT {', '.join(tests)} FROM {FROM_JSON}", {"criteria": json.dumps(row)}
    )
    if False in passed:
        raise SqlsError(names[passed.index(False)])


def add(connection: Connection, name: str, changes: Mapping[str, Any], base: str = PAPER) -> Row:
    """Store `base` with `changes` as `name`. Adding the same row again is harmless."""
    row = changed(get(connection, base), changes) | {"name": name}
    check(connection, row)
    insert = f"INSERT INTO sqls.criteria SELECT * FROM {FROM_JSON} ON CONFLICT DO NOTHING"
    connection.execute(insert, {"criteria": json.dumps(row)})
    if get(connection, name) != row:
        raise SqlsError(
            f"criteria '{name}' exist with other values, and results may cite them. "
            "Choose a new name"
        )
    return row


def differences(row: Row, base: Row) -> str:
    return " ".join(f"{k}={as_text(v)}" for k, v in row.items() if k != "name" and v != base[k])


def drop(connection: Connection, name: str, confirm: Confirm) -> None:
    def describe() -> str:
        if name == PAPER:
            raise SqlsError(f"criteria {PAPER} are those of the paper and cannot be dropped")
        changes = differences(get(connection, name), get(connection, PAPER))
        query = (
            "SELECT name FROM sqls_data.simulations WHERE settings ->> 'criteria' = %s ORDER BY 1"
        )
        if users := [row["name"] for row in rows(connection, query, [name])]:
            raise SqlsError(
                f"these simulations were drawn with criteria {name} and cite them: "
                f"{', '.join(users)}. Drop those first, with sqls simulations drop"
            )
        return f"criteria {name}: {changes or 'the same as ' + PAPER}"

    with confirmed(connection, describe, confirm):
        connection.execute("DELETE FROM sqls.criteria WHERE name = %s", [name])
