"""Typed access to one section of a TOML file, with errors that name the file and the key."""

from __future__ import annotations

import difflib
import sys
from collections.abc import Collection
from typing import Any, NoReturn

from sqls_db.errors import SqlsError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


class Section:
    def __init__(self, entries: dict[str, Any], file: str, title: str = "") -> None:
        self.entries, self._file, self._title = entries, file, title

    @classmethod
    def of_text(cls, text: str, file: str) -> Section:
        try:
            return cls(tomllib.loads(text), file)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise SqlsError(f"{file}: it is not valid TOML: {error}") from None

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def refuse(self, key: str, cause: str) -> NoReturn:
        place = f"{key} in [{self._title}]" if self._title else key
        raise SqlsError(f"{self._file}: {place}: {cause}")

    def allow_only(self, keys: Collection[str]) -> None:
        """A mistyped key must not leave its setting out unnoticed."""
        for key in self.entries:
            if key not in keys:
                alike = difflib.get_close_matches(key, keys, 1)
                advice = f"Is it {alike[0]}?" if alike else f"There are: {', '.join(keys)}"
                self.refuse(key, f"there is no such key. {advice}")

    def require(self, *keys: str, because: str = "") -> None:
        for key in keys:
            if key not in self.entries:
                self.refuse(key, f"it is missing{because}")

    def section(self, key: str, keys: Collection[str] | None = None) -> Section:
        """It is empty if the file lacks it."""
        title = f"{self._title}.{key}".lstrip(".")
        entries = self.entries.get(key, {})
        if not isinstance(entries, dict):
            self.refuse(key, f"it must be a section, written [{title}]")
        found = Section(entries, self._file, title)
        if keys is not None:
            found.allow_only(keys)
        return found

    def text(self, key: str, default: str = "") -> str:
        given = self.entries.get(key, default)
        if not isinstance(given, str) or not given.isprintable():
            self.refuse(key, "it must be one line of text in quotes")
        return given.strip()

    def texts(self, key: str) -> tuple[str, ...]:
        """One text or a list of them. Numbers count as text, since a catalog's codes may be either."""
        listed = self._listed(key)
        if not all(isinstance(each, str | int | float) and str(each).strip() for each in listed):
            self.refuse(key, "it must be a name in quotes, or a list of them")
        return tuple(str(each).strip() for each in listed)

    def number(self, key: str, low: float, high: float) -> float | None:
        if key not in self.entries:
            return None
        if not (_is_number(given := self.entries[key]) and low <= given <= high):
            self.refuse(key, f"it must be a number from {low:g} to {high:g}")
        return float(given)

    def numbers(self, key: str) -> tuple[float, ...]:
        if not all(map(_is_number, listed := self._listed(key))):
            self.refuse(key, "it must be a number, or a list of them")
        return tuple(map(float, listed))

    def _listed(self, key: str) -> list[Any]:
        given = self.entries.get(key, [])
        return given if isinstance(given, list) else [given]


def _is_number(given: Any) -> bool:
    is_numeric = isinstance(given, int | float) and not isinstance(given, bool)
    return is_numeric and abs(given) < 1e300
