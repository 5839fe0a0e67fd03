"""Templates, and the helpers they use."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from fastapi.responses import HTMLResponse

from sqls_db.errors import printable
from sqls_db.messages import Warnings
from sqls_db.results import as_text
from sqls_db.server.connection import without_password
from sqls_db.version import __version__

_DATABASE_OPTION: list[str] = []


def link(path: str, /, **parameters: Any) -> str:
    given = {key: setting for key, setting in parameters.items() if setting is not None}
    query = urlencode(given, doseq=True)
    return f"{path}?{query}" if query else path


def _number(number: float | None, form: str = ",") -> str:
    return "–" if number is None else format(number, form).replace("-", "−")


def name_database(url: str | None) -> None:
    """The site was started with --db, so the commands that it prints need that too."""
    _DATABASE_OPTION[:] = ["--db", without_password(url)] if url else []


def _command(words: str, *arguments: str) -> str:
    """A command to copy. `words` are quoted already, and end in an option or the command's name."""
    guard = ["--"] if any(argument.startswith("-") for argument in arguments) else []
    return f"{words} {shlex.join([*_DATABASE_OPTION, *guard, *arguments])}".rstrip()


def _runnable(text: str) -> str:
    """For a sentence that may end in a command."""
    return _command(text) if re.search(r": sqls [a-z]", text) else text


templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals |= {"link": link, "command": _command, "version": __version__}
templates.filters |= {
    "number": _number,
    "cell": lambda cell: printable(as_text(cell)),
    "runnable": _runnable,
    "quoted": shlex.quote,
    "segment": lambda text: quote(text, safe=""),
}


def page(template: str, status: int = 200, **context: Any) -> HTMLResponse:
    """No page is cached: after Back, it would show verdicts that have since changed."""
    text = templates.get_template(f"{template}.html").render({"section": template} | context)
    return HTMLResponse(text, status, {"Cache-Control": "no-store"})


def warning_headers(warnings: Warnings) -> dict[str, str]:
    """For a reply whose body has no place for them."""
    text = " ".join(map(str, warnings)).replace("\n", " ").encode("ascii", "backslashreplace")
    return {"X-Sqls-Warning": text.decode()} if warnings else {}
