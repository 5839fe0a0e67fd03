"""The rows of the summary views of a release, under any criteria."""

from __future__ import annotations

import json

from sqls_db.errors import SqlsError
from sqls_db.results.criteria import FROM_JSON, PAPER
from sqls_db.server.connection import Connection, Row, rows


def _computed_from(function: str, source: str) -> str:
    every_row = f"ARRAY(SELECT one FROM {source}(%(release)s, {FROM_JSON}) one)"
    return (
        f"(SELECT %(release)s::text AS release, * FROM sqls_data.{function}({every_row})) summary"
    )


# What stands in for each view under other criteria than the paper's.
_BY_CRITERIA = {
    "candidates": f"sqls.select_candidates(%(release)s, {FROM_JSON})",
    "funnel": f"sqls.select_funnel(%(release)s, {FROM_JSON})",
    "recovery": f"sqls_data.select_recovery(%(release)s, {FROM_JSON})",
    "efficiency": _computed_from("count_efficiency", "sqls_data.select_selection"),
    "separation_histogram": _computed_from("bin_separations", "sqls.select_candidates"),
    "data_quality": _computed_from("assess_quality", "sqls.select_funnel"),
}


def of_view(connection: Connection, view: str, release: str, c: Row, order: str = "") -> list[Row]:
    source = f"sqls.{view}" if c["name"] == PAPER else _BY_CRITERIA.get(view)
    if source is None:
        raise SqlsError(f"{view} counts under the criteria {PAPER} only")
    query = f"SELECT * FROM {source} WHERE release = %(release)s {order}"
    return rows(connection, query, {"release": release, "criteria": json.dumps(c)})


def quasar_counts(connection: Connection, view: str, release: str) -> list[Row]:
    """sky_density or redshift_magnitude. Their n_quasars holds under all criteria."""
    return rows(connection, f"SELECT * FROM sqls.{view} WHERE release = %s", [release])


def companions(connection: Connection, release: str, c: Row, most: int | None = None) -> list[Row]:
    """With `most`, a sample of that size."""
    if c["name"] == PAPER:
        query = (
            "SELECT * FROM sqls.color_differences WHERE release = %s ORDER BY md5(name) LIMIT %s"
        )
        return rows(connection, query, [release, most])
    query = f"SELECT * FROM sqls_data.select_companions(%(release)s, {FROM_JSON}) ORDER BY md5(name) LIMIT %(most)s"
    return rows(connection, query, {"release": release, "criteria": json.dumps(c), "most": most})
