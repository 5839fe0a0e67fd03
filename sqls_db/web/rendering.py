"""Templates, and the helpers they use."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from fastapi.responses import HTMLResponse

from sqls_db.errors import printable
from sqls_db.results import as_text
from sqls_db.server.connection import Connection, rows
from sqls_db.version import __version__


def link(path: str, **parameters: Any) -> str:
    query = urlencode({key: setting for key, setting in parameters.items() if setting is not None})
    return f"{path}?{query}" if query else path


def _number(number: float | None, form: str = ",") -> str:
    return "–" if number is None else format(number, form).replace("-", "−")


templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals |= {"link": link, "version": __version__}
templates.filters |= {
    "number": _number,
    "cell": lambda cell: printable(as_text(cell)),
    "segment": lambda text: quote(text, safe=""),
}


def release_names(connection: Connection) -> list[str]:
    """The most recently loaded first."""
    query = """SELECT name FROM sqls_data.releases r
               ORDER BY (SELECT max(id) FROM sqls_data.loads WHERE release = r.id) DESC NULLS LAST"""
    return [row["name"] for row in rows(connection, query)]


def navigation(connection: Connection, release: str | None) -> dict[str, Any]:
    """For the header of a page that shows no release, and so works with any or none."""
    names = release_names(connection)
    return {"release": release if release in names else next(iter(names), None), "releases": names}


def page(template: str, status: int = 200, **context: Any) -> HTMLResponse:
    context = {"release": None, "releases": [], "section": template} | context
    return HTMLResponse(templates.get_template(f"{template}.html").render(context), status)
