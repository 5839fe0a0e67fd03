"""The tables and functions that the service offers, and TAP_SCHEMA, which describes them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from sqls_db.adql.offered import FUNCTION_PREFIX, SKY_INDEXED, Function, Offer, Table
from sqls_db.files import named_query
from sqls_db.results import Column, type_name, votable
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.server.glossary import public_views

SCHEMAS = {
    "sqls": "Quasars, their neighbors, and the lens candidates among them. Filter on release.",
    "TAP_SCHEMA": "The tables and columns of this service.",
}
FUNCTIONS = (
    *("in_redshift_range", "in_magnitude_range", "has_good_seeing", "is_source"),
    *("star_lnl", "m1", "m2", "m3", "by_morphology"),
    *("in_search_radius", "is_companion", "color_difference", "color_sigma", "color_tolerance"),
    *("c1", "c2", "s1", "s1_status"),
    *("separation", "position_angle", "within", "sdss_epoch", "pm_significance", "is_likely_star"),
    *("in_separation_range", "in_flux_ratio_range", "mu_bar", "magnification_bias"),
    "completeness_at",
)
# Our column names that are reserved words in ADQL. TAP_SCHEMA must show them quoted, although this
# service also accepts them unquoted.
_RESERVED = ("area", "count", "distance", "position", "size", "view")
_ADQL_TYPES = {
    "bool": "INTEGER",
    "int4": "INTEGER",
    "float8": "DOUBLE",
    "text": "VARCHAR",
}

# The columns of TAP_SCHEMA, from section 4 of the standard.
_TAP_SCHEMA = {
    "schemas": "schema_name utype description schema_index",
    "tables": "schema_name table_name table_type utype description table_index",
    "columns": "table_name column_name datatype arraysize xtype size description utype unit ucd "
    "indexed principal std column_index",
    "keys": "key_id from_table target_table description utype",
    "key_columns": "key_id from_column target_column",
}
_WHOLE_NUMBERS = (
    "schema_index",
    "table_index",
    "column_index",
    "size",
    "indexed",
    "principal",
    "std",
)
# The foreign keys of TAP_SCHEMA: table, column, target table and target column.
_KEYS = (
    ("tables", "schema_name", "schemas", "schema_name"),
    ("columns", "table_name", "tables", "table_name"),
    ("keys", "from_table", "tables", "table_name"),
    ("keys", "target_table", "tables", "table_name"),
    ("key_columns", "key_id", "keys", "key_id"),
)


def read_offer(connection: Connection) -> Offer:
    found = rows(connection, named_query("tap/columns"), [sorted(public_views())])
    views = [
        Table("sqls", view, [_column(connection, row) for row in its_rows], content or "")
        for (view, content), its_rows in groupby(found, lambda row: (row["view"], row["content"]))
    ]
    functions: dict[str, Function] = {}
    for row in rows(connection, named_query("tap/functions"), [list(FUNCTIONS)]):
        functions.setdefault(row["name"], _function(connection, row))
    own = [_table_of_tap_schema(name) for name in _TAP_SCHEMA]
    described = describe([*views, *own])
    filled = [
        replace(t, cells=[[row.get(c.name) for row in described[t.name]] for c in t.columns])
        for t in own
    ]
    return Offer([*views, *filled], list(functions.values()))


def as_served(column: Column) -> Column:
    return replace(column, xtype="timestamp") if column.type.startswith("timestamp") else column


def signatures(function: Function) -> list[str]:
    """A function's TAPRegExt signatures: with only its required arguments, and with all."""
    # Write argument names in camelCase, because TOPCAT ignores a function that has an underscore in
    # one.
    arguments = [
        f"{re.sub('_(.)', lambda found: found[1].upper(), name)} {_ADQL_TYPES[kind]}"
        for name, kind in function.arguments
    ]
    name, returns = FUNCTION_PREFIX + function.name, _ADQL_TYPES[function.returns]
    return [
        f"{name}({', '.join(arguments[:count])}) -> {returns}"
        for count in sorted({function.required, len(arguments)})
    ]


def describe(tables: Sequence[Table]) -> dict[str, list[Row]]:
    """The rows of each table of TAP_SCHEMA. The VOSI /tables document is made from them too."""
    keys = [
        {
            "key_id": f"{table}_{column}",
            "from_table": f"TAP_SCHEMA.{table}",
            "from_column": column,
            "target_table": f"TAP_SCHEMA.{target}",
            "target_column": target_column,
        }
        for table, column, target, target_column in _KEYS
    ]
    return {
        "schemas": [
            {"schema_name": name, "description": description, "schema_index": position}
            for position, (name, description) in enumerate(SCHEMAS.items())
        ],
        "tables": [
            {
                "schema_name": table.schema,
                "table_name": table.full_name,
                "table_type": "view" if table.schema == "sqls" else "table",
                "description": table.description,
                "table_index": position,
            }
            for position, table in enumerate(tables)
        ],
        "columns": [
            _described_column(table, column, position)
            for table in tables
            for position, column in enumerate(table.columns)
        ],
        "keys": keys,
        "key_columns": keys,
    }


def _described_column(table: Table, column: Column, position: int) -> dict[str, Any]:
    datatype, arraysize = votable.datatype(column)
    is_standard = table.schema == "TAP_SCHEMA"
    is_indexed = not is_standard and table.name in SKY_INDEXED and column.name in ("ra", "dec")
    return {
        "table_name": table.full_name,
        "column_name": f'"{column.name}"' if column.name in _RESERVED else column.name,
        "datatype": datatype,
        "arraysize": arraysize,
        "xtype": column.xtype,
        "description": column.description,
        "unit": column.unit and votable.unit_as_written(column.unit),
        "ucd": column.ucd,
        "indexed": int(is_indexed),
        "principal": 1,
        "std": int(is_standard),
        "column_index": position,
    }


def _column(connection: Connection, row: Row) -> Column:
    kind = type_name(connection, row["type"])
    origin = f"{row['view']}.{row['name']}"
    return as_served(Column(row["name"], kind, row["unit"], row["ucd"], row["description"], origin))


def _function(connection: Connection, row: Row) -> Function:
    arguments = [
        (name, type_name(connection, oid))
        for name, oid in zip(row["names"], row["types"], strict=True)
        if name != "c"
    ]
    returns = type_name(connection, row["returns"])
    remarks = [row["description"]]
    if returns == "bool":
        remarks.append("It gives 1 or 0, or NULL where a value is missing.")
    return Function(row["name"], arguments, row["required"], returns, " ".join(remarks))


def _table_of_tap_schema(name: str) -> Table:
    columns = [
        Column(column, "int4" if column in _WHOLE_NUMBERS else "text")
        for column in _TAP_SCHEMA[name].split()
    ]
    return Table("TAP_SCHEMA", name, columns, f"The {name.replace('_', ' ')} of this service.")
