"""Errors and warnings meant for the user, and helpers for their wording."""

from __future__ import annotations

import importlib.util
import math
import re
import sys
from collections.abc import Sequence


class SqlsError(Exception):
    """A problem the user can fix. Commands print its message without a traceback."""


class SqlsWarning(UserWarning):
    """A result may be wrong or incomplete. The text says why and, if it can, what to do.

    Attributes:
        cause: What is wrong.
        path: The input file that it concerns, if it concerns one.
    """

    def __init__(self, cause: str, path: str | None = None) -> None:
        super().__init__(printable(f"{path}: {cause}" if path else cause))
        self.cause, self.path = cause, path


class IncompleteSearchWarning(SqlsWarning):
    """Some quasars cannot be judged for lack of photometry, so candidates may be missing."""


class NotFound(SqlsError):
    """No quasar has the given name or position."""


class BadField(SqlsError):
    """One value of a form or a command is wrong."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field, self.cause = field, cause

    def __str__(self) -> str:
        return self.cause if self.cause.startswith(self.field) else f"{self.field}: {self.cause}"


class Unavailable(SqlsError):
    """The request is fine, but the database cannot answer it now."""


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a name cannot drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda m: f"\\x{ord(m[0]):02x}", text)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def first_of(items: Sequence[str], most: int, separator: str = ", ") -> str:
    """The items for a message: at most `most` of them, then how many more there are."""
    shown = list(items[:most])
    if len(items) > most:
        shown.append(f"and {len(items) - most:,} more")
    return separator.join(shown)


def check_range(option: str, number: float | None, low: float, high: float) -> None:
    """None stands for an option that was not given."""
    if number is not None and not low <= number <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise SqlsError(f"{option} is {allowed}, not {number:g}")


def require_extra(extra: str, *modules: str) -> None:
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise SqlsError(
                f"this needs {module}, from the '{extra}' extra. "
                f"In the project's folder, run: pip install '.[{extra}]'"
            )


def describe(error: BaseException) -> str | None:
    """The message for an error that is not a bug, else None."""
    if isinstance(error, SqlsError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}"
    driver = sys.modules.get("psycopg")
    if driver is None or not isinstance(error, driver.Error):
        return None
    if isinstance(error, driver.errors.DiskFull):
        return f"the database server's disk is full ({error.diag.message_primary})"
    if error.diag.message_primary is None or error.diag.severity_nonlocalized != "ERROR":
        lost = isinstance(error, driver.OperationalError)
        cause = str(error).strip().splitlines()[0]
        return f"lost the connection to the database server ({cause})" if lost else cause
    parts = (error.diag.message_primary, error.diag.message_detail, error.diag.message_hint)
    return "\n".join(part for part in parts if part)
