"""Where a visitor is: the release, the criteria, the table's settings and the open quasar.

All of it is in the address, and every link, form and menu gets it from here.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fastapi import Request

from sqls_db.web import rendering
from sqls_db.web.listing import TABLE_KEYS, worth_keeping

# These take the table's settings as parameters of their own. Other pages use some of those names for
# other things, so they pass the settings on as table=KEY=VALUE.
_TABLE_PATHS = ("/candidates", "/gallery", "/quasar")
_LISTS = ("/candidates", "/gallery")


@dataclass(frozen=True)
class Visit:
    path: str
    release: str | None
    criteria: str | None
    change: list[str]  # thresholds, as KEY=VALUE
    table: dict[str, str]
    own: dict[str, str]  # the other parameters of this page

    @classmethod
    def of(cls, request: Request) -> Visit:
        path, given = request.url.path, request.query_params
        own = {
            k: text
            for k, text in given.items()
            if k not in ("release", "criteria", "change", "table", "token")
        }
        if path.startswith(_TABLE_PATHS):
            table = {key: own.pop(key) for key in TABLE_KEYS if key in own}
        else:
            table = dict(setting.partition("=")[::2] for setting in given.getlist("table"))
        release, criteria = given.get("release") or None, given.get("criteria") or None
        return cls(path, release, criteria, given.getlist("change"), worth_keeping(table), own)

    def parameters(self, path: str, /, **changes: Any) -> dict[str, Any]:
        """Those that a link or form to `path` needs. A change to None leaves one out."""
        found: dict[str, Any] = {"release": self.release, "criteria": self.criteria}
        found["change"] = self.change or None
        if not path.startswith(_TABLE_PATHS):
            found["table"] = [f"{key}={text}" for key, text in self.table.items()] or None
        elif path in _LISTS:
            found |= self.table
        else:
            found |= {key: text for key, text in self.table.items() if key not in ("at", "page")}
        return {key: setting for key, setting in (found | changes).items() if setting is not None}

    def link(self, path: str, /, **changes: Any) -> str:
        parameters = self.parameters(path, **changes)
        return rendering.link(path, **parameters) + ("#here" if "at" in parameters else "")

    def here(self, /, **changes: Any) -> dict[str, Any]:
        """The parameters of this same page, but for the number of a page in a list."""
        return self.parameters(self.path, **self.own | {"page": None} | changes)

    def without_filters(self) -> dict[str, None]:
        return dict.fromkeys(self.table.keys() - {"sort", "order", "size"})
