"""What all methods of `Database` share: the connection, and how they show results and errors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import psycopg

from sqls_db.criteria import CriteriaChoice
from sqls_db.errors import SqlsError, describe
from sqls_db.messages import announce, warn
from sqls_db.results import Result
from sqls_db.search import Search, reading
from sqls_db.search.funnel import Funnel
from sqls_db.server import schema
from sqls_db.server.connection import Connection

if TYPE_CHECKING:
    from astropy.table import Table

AnySession = TypeVar("AnySession", bound="Session")

# The library's messages name options as the command line spells them.
_SWITCHES = (
    "replace update fill skip-bad-rows dereddened near-quasars again everywhere include-known"
)
_OPTIONS = (
    "release quasars objects fields s1 followup known-lenses gaia radio encoding convert-extinction "
    "pixel-scale radius region law runs seed redshift lens-redshift min-hours min-grade workers "
    "min-mean-grade "
    "simulation survey keep sort"
)
_OPTION_OR_COMMAND = re.compile(
    r"\bsqls [a-z][^`\n]*|--(map|unit) (\w+)=(\S*\w|-)|--([a-z][a-z1-]+)"
)


class Session:
    def __init__(self, url: str | None = None, *, init: bool = False) -> None:
        self._url = url
        with _errors_for_python():
            if init:
                schema.install(url)
            self._connection = schema.open_database(url)

    def close(self) -> None:
        """Close the connection. The private cluster keeps running."""
        self._connection.close()

    def __enter__(self: AnySession) -> AnySession:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextmanager
    def _open(self) -> Iterator[Connection]:
        with _errors_for_python():
            if self._connection.broken:  # The server restarted under a notebook.
                self._connection = schema.open_database(self._url)
            yield self._connection

    @contextmanager
    def _searching(
        self, release: str | None, criteria: CriteriaChoice, changes: Mapping[str, Any]
    ) -> Iterator[Search]:
        with self._open() as connection, reading(connection, release, criteria, changes) as search:
            yield search


def as_table(result: Result) -> Table:
    warn(*result.warnings)
    return result.to_table(with_arrays=True)


def funnel_table(funnel: Funnel, errors: Sequence[str] = ()) -> Table:
    announce(funnel.remarks)
    if errors:
        raise SqlsError("\n".join(errors))
    return funnel.steps.to_table()


def optional_path(given: str | Path | None) -> Path | None:
    return Path(given) if given else None


def as_list(given: Any) -> list[Any]:
    """One value may be given in place of a list of them."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@contextmanager
def _errors_for_python() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise SqlsError(describe(error)) from error
    except SqlsError as error:
        if (message := _OPTION_OR_COMMAND.sub(_as_argument, str(error))) == str(error):
            raise
        raise SqlsError(message) from None


def _as_argument(found: re.Match[str]) -> str:
    """--release becomes release=, for example. A whole command stays as it is."""
    mapping, ours, theirs, option = found.groups()
    if mapping:
        return f"{mapping}={ {ours: theirs} }"
    if option in _SWITCHES.split():
        return f"{option.replace('-', '_')}=True"
    return f"{option.replace('-', '_')}=" if option in _OPTIONS.split() else found[0]
