"""The public views, and the unit, UCD and description of each column, from sql/columns.csv."""

from __future__ import annotations

import csv
import re
from functools import cache

from psycopg import sql

from sqls_db.files import package_data
from sqls_db.server.connection import Connection

_BAND_UCDS = {"u": "em.opt.U", "g": "em.opt.B", "r": "em.opt.R", "i": "em.opt.I", "z": "em.opt.I"}


@cache
def _glossary() -> dict[str, tuple[str, str, str]]:
    """Unit, UCD and description by `column`, or by `view.column` where one view differs."""
    entries = {}
    with (package_data("sql") / "columns.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            variants: list[dict[str, str]] = [{}]
            if "{b}" in row["column"]:
                variants = [{"b": band, "em": ucd} for band, ucd in _BAND_UCDS.items()]
            elif "{c}" in row["column"]:
                variants = [{"c": c, "color": "-".join(c)} for c in ("ug", "gr", "ri", "iz")]
            if "{n}" in row["column"]:
                variants = [variant | {"n": n} for variant in variants for n in ("", "2", "3")]
            for variant in variants:
                name, unit, ucd, description = (cell.format(**variant) for cell in row.values())
                entries[name] = (unit, ucd, description)
    return entries


def column_note(view: str, name: str) -> tuple[str, str, str]:
    return _glossary().get(f"{view}.{name}") or _glossary()[name]


def public_views() -> set[str]:
    """The relations that sqls itself puts in schema sqls."""
    text = "".join(path.read_text("utf-8") for path in package_data("sql").glob("*.sql"))
    return {"criteria", *re.findall(r"CREATE OR REPLACE VIEW sqls\.(\w+)", text)}


def describe_columns(connection: Connection) -> None:
    ours = public_views()
    comments = []
    for view, name in connection.execute("SELECT view, name FROM sqls.columns").fetchall():
        if view in ours:
            unit, ucd, text = column_note(view, name)
            comment = text + (f" [{unit}]" if unit else "") + (f" {{{ucd}}}" if ucd else "")
            column = sql.Identifier("sqls", view, name)
            comments.append(sql.SQL("COMMENT ON COLUMN {} IS {};").format(column, comment))
    connection.execute(sql.Composed(comments))
