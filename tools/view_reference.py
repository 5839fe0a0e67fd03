"""Writes docs/views.md from the comments in the database that sqls is set to use."""

from pathlib import Path

from sqls_db.search import views
from sqls_db.server.connection import Connection
from sqls_db.server.glossary import public_views
from sqls_db.server.schema import open_database

_INTRODUCTION = """\
# Views and functions

The schema `sqls` is the SQL interface: everything that the commands and the site show can be queried
there. [Recipes](recipes.md) has examples. Most views hold every release, so filter on `release`:

```sql
SELECT name, separation FROM sqls.candidates WHERE release = 'demo';
```

Positions are in degrees, separations and seeing in arcseconds, and ids are `bigint`. `sqls.columns`, or
`\\d+` in psql, has each column's description, unit and UCD. "Criteria" below says whose thresholds decide
a view's rows, or the columns named. `tools/view_reference.py` writes this page.

## Views

| View | Content | Criteria | Columns |
|---|---|---|---|
"""
_FUNCTIONS = """
## Functions

An argument in brackets has a default. `c` is a row of `sqls.criteria`, by default the paper's, or the
release's own in a function that is given a release.

| Function | Gives |
|---|---|
"""


def _criteria_of(view: str) -> str:
    for whose, listed in (
        ("The release's", views.FOLLOW_THE_RELEASE),
        ("The paper's", views.FOLLOW_THE_PAPER),
    ):
        if view in listed:
            columns = listed[view].columns
            return whose + (f", for {', '.join(columns)}" if columns else "")
    return ""


def reference(connection: Connection) -> str:
    text = _INTRODUCTION
    for view, comment, columns in connection.execute(
        """SELECT view, obj_description(('sqls.' || view)::regclass), string_agg(name, ', ' ORDER BY position)
           FROM sqls.columns WHERE view = ANY (%s) GROUP BY view ORDER BY view COLLATE "C" """,
        [list(public_views())],
    ):
        text += f"| `{view}` | {comment} | {_criteria_of(view)} | {columns} |\n"
    text += _FUNCTIONS
    for name, arguments, optional, comment in connection.execute(
        """SELECT DISTINCT proname, coalesce(proargnames[:pronargs], '{}'), pronargdefaults, obj_description(oid)
           FROM pg_proc WHERE pronamespace = 'sqls'::regnamespace ORDER BY proname, pronargdefaults"""
    ):
        required = len(arguments) - optional
        listed = ", ".join(a if k < required else f"[{a}]" for k, a in enumerate(arguments))
        text += f"| `{name}({listed})` | {comment} |\n"
    return text


if __name__ == "__main__":
    (Path(__file__).parent.parent / "docs/views.md").write_text(reference(open_database(None)))
