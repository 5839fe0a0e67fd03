"""Which quasar a name or position means. The rule is sql/35_which_quasar.sql."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.errors import NotFound
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, rows


class Unclear(NotFound):
    """A short name fits several quasars, or a name and a position disagree."""


@dataclass(frozen=True)
class Quasar:
    name: str
    ra: float
    dec: float
    in_source_sample: bool = True
    matched_by: str = "name"
    distance: float | None = None  # arcsec from the position given


def find(
    connection: Connection,
    release: str,
    name: str | None,
    ra: float | None = None,
    dec: float | None = None,
) -> Quasar | None:
    params = {"release": release, "name": name, "ra": ra, "dec": dec}
    for row in rows(connection, named_query("results/find_quasar"), params):
        if problem := row.pop("problem"):
            raise Unclear(problem)
        return Quasar(**row)
    return None


def at_place(
    connection: Connection, release: str, name: str, ra: float, dec: float
) -> Quasar | None:
    """The quasar that is now where one called `name` was. Only the position counts, unless there are
    several quasars."""
    query = "SELECT * FROM sqls_data.quasar_at_place(%s, %s, %s, %s)"
    found = rows(connection, query, [release, name, ra, dec])
    return Quasar(**found[0], matched_by="position") if found else None


def require(connection: Connection, release: str, name: str) -> Quasar:
    if quasar := find(connection, release, name):
        return quasar
    raise NotFound(f"release {release} has no quasar named '{name}'")
