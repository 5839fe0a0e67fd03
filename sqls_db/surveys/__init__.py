"""The surveys. Each is a description in a TOML file: one of those in this folder, or the user's own.

To ship another, add its file here.
"""

from __future__ import annotations

from functools import cache
from pathlib import Path

from sqls_db.criteria import SDSS, Criteria
from sqls_db.errors import SqlsError
from sqls_db.surveys.description import Survey
from sqls_db.surveys.reading import parse

__all__ = ["Survey", "chosen", "sdss", "shipped", "shipped_criteria", "stored"]


@cache
def shipped() -> dict[str, Survey]:
    """By name, with SDSS first."""
    paths = sorted(Path(__file__).parent.glob("*.toml"), key=lambda p: (p.stem != SDSS, p.stem))
    return {path.stem: parse(path.read_text("utf-8"), path.name) for path in paths}


def sdss() -> Survey:
    return shipped()[SDSS]


def shipped_criteria() -> list[Criteria]:
    return [
        each for survey in shipped().values() for each in (survey.criteria, *survey.other_criteria)
    ]


def chosen(given: str | Path) -> Survey:
    """The survey that --survey names: a shipped one, or the description in a file."""
    if isinstance(given, str) and given.strip().lower() in shipped():
        return shipped()[given.strip().lower()]
    path = Path(given).expanduser()
    if not path.is_file():
        raise SqlsError(
            f"--survey {given}: there is no such file, and no such survey. There are: {', '.join(shipped())}"
        )
    content = path.read_bytes()
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return parse(text.replace("\r\n", "\n").replace("\r", "\n"), str(path), path.parent)


@cache
def stored(description: str | None) -> Survey:
    """From the text that a release keeps. One of SDSS as it is shipped has none."""
    return parse(description, "the release's survey") if description else sdss()
