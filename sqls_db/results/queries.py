"""The queries behind the commands, the Python interface and the site."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqls_db import results
from sqls_db.errors import SqlsError, notice
from sqls_db.files import named_query
from sqls_db.results import Result, criteria
from sqls_db.server.connection import Connection, rows, value
from sqls_db.version import __version__


@contextmanager
def one_snapshot(connection: Connection) -> Iterator[None]:
    """Several queries that all see the same state, even if a load commits between them."""
    with connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


def release_name(connection: Connection, release: str | None) -> str:
    """`release` if it exists. None stands for the only release."""
    if release is not None:
        return str(value(connection, "SELECT name FROM sqls_data.release_named(%s)", [release]))
    names = [r["name"] for r in rows(connection, "SELECT name FROM sqls_data.releases ORDER BY 1")]
    if not names:
        raise SqlsError("no release is loaded. Try `sqls demo`, or `python -m loaders.ingest -h`")
    if len(names) > 1:
        raise SqlsError(f"choose a release with --release: {', '.join(names)}")
    return str(names[0])


def release_id(connection: Connection, release: str) -> int:
    return int(value(connection, "SELECT id FROM sqls_data.release_named(%s)", [release]))


def provenance(connection: Connection, name: str = criteria.PAPER, **more: Any) -> dict[str, Any]:
    """What an export records about how it was made."""
    thresholds = criteria.get(connection, name)
    del thresholds["name"]
    return {"creator": f"sqls {__version__}", **more, "criteria": name, "thresholds": thresholds}


def query(connection: Connection, text: str, params: Any = None) -> Result:
    like = re.search(r"select_(candidates|completeness)", text.lower())
    result = results.run(connection, text, params, like=like[1] if like else "")
    if not result.columns:
        return result
    known = [row["name"] for row in rows(connection, "SELECT name FROM sqls.criteria ORDER BY 1")]
    given = list(params.values() if isinstance(params, dict) else params or ())
    named = [n for n in known if n in given or "'" + n.replace("'", "''") + "'" in text]
    first, *others = named or [criteria.PAPER]
    result.meta = provenance(connection, first, query=text)
    if others:
        result.meta["other_criteria"] = {name: criteria.get(connection, name) for name in others}
    return result


def candidates(connection: Connection, release: str, criteria_name: str = criteria.PAPER) -> Result:
    meta = provenance(connection, criteria_name, release=release)
    source = "sqls.candidates WHERE release = %(release)s"
    if criteria_name != criteria.PAPER:
        source = "sqls.select_candidates(%(release)s, %(criteria)s::text)"
    params = {"release": release, "criteria": criteria_name}
    result = results.run(
        connection, f'SELECT * FROM {source} ORDER BY name COLLATE "C"', params, like="candidates"
    )
    result.meta = meta
    swept = sweep_radius(connection, release)
    if swept is not None and swept < meta["thresholds"]["separation_max"]:
        notice(
            f"Warning: this release holds only the objects within {swept:g} arcsec of its "
            "quasars, so companions further out are missing"
        )
    return result


def sweep_radius(connection: Connection, release: str) -> float | None:
    """The distance from the quasars beyond which objects were left out, if any were."""
    query = "SELECT min(sweep_radius) FROM sqls.loads WHERE release = %s AND NOT replaced"
    radius: float | None = value(connection, query, [release])
    return radius


def funnel(connection: Connection, release: str) -> Result:
    query = "SELECT step, count, description FROM sqls.funnel WHERE release = %s ORDER BY position"
    return results.run(connection, query, [release])


def simulation_names(connection: Connection) -> list[str]:
    query = "SELECT name FROM sqls_data.simulations WHERE is_complete ORDER BY name"
    return [row["name"] for row in rows(connection, query)]


def completeness_summary(connection: Connection, simulation: str) -> Result:
    """By separation: for quads, and for doubles with a flux ratio of at least 10^-0.5."""
    query = named_query("simulations/summary")
    return results.run(connection, query, [simulation])
