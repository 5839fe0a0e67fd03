"""Writes docs/python-reference.md from the docstrings of what sqls_db exports."""

import inspect
import re
from pathlib import Path

import sqls_db

_INTRODUCTION = """\
# Python reference

This page lists everything that `sqls_db` exports. [Python](python.md) introduces it with examples.
`tools/python_reference.py` writes this page from the docstrings, which `help()` shows too.
"""
_TABLE_HEADS = {"Args": "Parameter", "Attributes": "Attribute"}


def sections(documented: object) -> dict[str, str]:
    """A docstring's text under "", and its Args, Attributes and Returns."""
    text, *rest = re.split(r"\n\n(Args|Attributes|Returns):\n", inspect.getdoc(documented) or "")
    return {"": text} | dict(zip(rest[::2], rest[1::2], strict=True))


def entries(section: str) -> list[tuple[list[str], str]]:
    """The names and the description of each entry. Several names may share one."""
    found = re.findall(r"(?m)^ {4}(\S[^:]*): (.*(?:\n {8}.*)*)", section)
    return [(names.split(", "), " ".join(text.split())) for names, text in found]


def parameters(function: object) -> list[inspect.Parameter]:
    return [p for p in inspect.signature(function).parameters.values() if p.name != "self"]


def public_names() -> list[tuple[str, object]]:
    """Each heading of the page, with what it describes. A topic of Database has None."""
    found = [("connect", sqls_db.connect), ("Database", sqls_db.Database)]
    for topic in sqls_db.Database.__bases__:
        found += [(topic.__doc__, None), *_methods("db", topic)]
    found.append(("db.close", sqls_db.Database.close))
    found.append(("Other names", None))
    for name in sqls_db.__all__:
        if name not in ("connect", "Database", "__version__"):
            exported = getattr(sqls_db, name)
            found += [
                (name, exported),
                *(_methods(name, exported) if inspect.isclass(exported) else ()),
            ]
    return found


def _methods(prefix: str, owner: type) -> list[tuple[str, object]]:
    members = vars(owner).items()
    return [(f"{prefix}.{k}", m) for k, m in members if k[0] != "_" and inspect.isfunction(m)]


def _call(name: str, function: object) -> str:
    bare = [p.replace(annotation=p.empty) for p in parameters(function)]
    return f"`{name}{inspect.Signature(bare)}`"


def _described(name: str, documented: object) -> str:
    parts = sections(documented)
    blocks = [f"### {name}"]
    if inspect.isfunction(documented):
        blocks.append(_call(name, documented))
    blocks.append(parts[""])
    for title, head in _TABLE_HEADS.items():
        if title in parts:
            rows = (
                f"| {', '.join(f'`{each}`' for each in names)} | {text} |"
                for names, text in entries(parts[title])
            )
            blocks.append("\n".join([f"| {head} | Meaning |", "|---|---|", *rows]))
    if "Returns" in parts:
        blocks.append(f"**Returns:** {' '.join(parts['Returns'].split())}")
    return "\n\n".join(blocks)


def reference() -> str:
    blocks = [_INTRODUCTION.strip(), "## Connecting"]
    for name, documented in public_names():
        blocks.append(_described(name, documented) if documented else f"## {name}")
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    (Path(__file__).parent.parent / "docs/python-reference.md").write_text(reference(), "utf-8")
