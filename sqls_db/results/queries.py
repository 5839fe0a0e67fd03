"""The queries behind the commands, the Python interface and the site."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from psycopg.errors import Diagnostic
from psycopg.pq import TransactionStatus

from sqls_db import results
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.messages import warn
from sqls_db.results import Column, Result, criteria
from sqls_db.server.connection import Connection, Row, apply_settings, is_pooled, rows, value
from sqls_db.version import __version__

# The views, and single columns, whose rows or values the paper's criteria decide.
_BY_THE_PAPER = {
    *("source_sample", "morphology", "pairs", "selection", "candidates", "funnel", "efficiency"),
    *("outcomes", "releases.n_not_judged", "lens_sample"),
    *("recovery", "changes", "color_differences", "separation_histogram", "data_quality"),
    *("chart_funnel", "chart_efficiency", "chart_separation"),
    *(
        f"chart_{view}.{column}"
        for view in ("sky", "redshift", "magnitude", "redshift_magnitude")
        for column in ("n_source", "n_candidates")
    ),
    *("completeness", "completeness_by_bin", "completeness_by_type", "magnification"),
    *("quasars.in_source_sample", "reddening.c1", "reddening.c2"),
    *("releases.n_source", "releases.n_candidates", "releases.n_lens"),
}
BRIEF = (
    *("name", "ra", "dec", "redshift", "i_cor", "by_morphology", "by_color", "s1", "separation"),
    "verdict",
)
# The functions that give a view's rows under any criteria.
_SELECT_VIEW = "select_(candidates|completeness|funnel|outcomes|lens_sample)"
_CALL_BY_NAME = re.compile(
    _SELECT_VIEW + r"\s*\([^(),]*,\s*'((?:[^']|'')*)'(?:::text)?\s*[,)]",
    re.I,
)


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
        raise SqlsError("no release is loaded. Try `sqls demo`, `sqls fetch dr3` or `sqls load -h`")
    if len(names) > 1:
        raise SqlsError(f"choose a release with --release: {', '.join(names)}")
    return str(names[0])


def release_id(connection: Connection, release: str) -> int:
    return int(value(connection, "SELECT id FROM sqls_data.release_named(%s)", [release]))


def provenance(c: Row, **more: Any) -> dict[str, Any]:
    """What an export records about how it was made."""
    thresholds = {key: setting for key, setting in c.items() if key != "name"}
    return {
        "creator": f"sqls {__version__}",
        **more,
        "criteria": c["name"],
        "thresholds": thresholds,
    }


def query(connection: Connection, text: str, params: Any = None) -> Result:
    """A user's own SQL. Its result cites the criteria that it is known to have used."""
    if connection.info.transaction_status != TransactionStatus.IDLE or not is_pooled(connection):
        return _cited_query(connection, text, params)
    with connection.transaction():
        apply_settings(connection, for_transaction=True)
        result = _cited_query(connection, text, params)
        connection.execute("RESET sqls.criteria_used")
    return result


def _cited_query(connection: Connection, text: str, params: Any) -> Result:
    like = re.search(_SELECT_VIEW, text.lower())
    if connection.info.transaction_status != TransactionStatus.INERROR:
        connection.execute("SET sqls.criteria_used = '[]'")  # See sqls_data.cite.
    connection.add_notice_handler(_pass_on_warning)
    try:
        result = results.run(connection, text, params, like=like[1] if like else "")
    finally:
        connection.remove_notice_handler(_pass_on_warning)
    if not result.columns:
        return result
    result.meta = {"creator": f"sqls {__version__}", "query": text}
    if used := _criteria_used(connection, result, text):
        first, *others = used
        result.meta |= provenance(first)
        if others:
            result.meta["other_criteria"] = {row["name"]: row for row in others}
    return result


def _pass_on_warning(message: Diagnostic) -> None:
    if message.severity_nonlocalized == "WARNING":
        warn(str(message.message_primary))


def _criteria_used(connection: Connection, result: Result, text: str) -> list[Row]:
    """Those that its rows name, then those given to a function, then those of its views."""
    stored = {row["name"]: row for row in rows(connection, "SELECT * FROM sqls.criteria")}
    given = rows(connection, named_query("results/criteria_used"))
    known = stored | {row["name"]: row for row in given}
    names = [
        row[k]
        for k, column in enumerate(result.columns)
        if column.name.rstrip("_") == "criteria" and column.type == "text"
        for row in result.rows
    ]
    if not result.rows and not given:  # The server skips a function whose rows cannot be wanted.
        names += [name.replace("''", "'") for _, name in _CALL_BY_NAME.findall(text)]
    used = [known[name] for name in dict.fromkeys(names) if name in known] + given
    if any(_is_by_the_paper(column.origin) for column in result.columns):
        used.append(stored[criteria.PAPER])
    return list({row["name"]: row for row in used}.values())


def _is_by_the_paper(origin: str) -> bool:
    return origin in _BY_THE_PAPER or origin.partition(".")[0] in _BY_THE_PAPER


def candidates(connection: Connection, release: str, c: Row | None = None) -> Result:
    """Under the criteria row `c`, by default the paper's."""
    c = c or criteria.get(connection, criteria.PAPER)
    source, params = criteria.rows_of("candidates", release, c)
    result = results.run(
        connection, f'SELECT * FROM {source} ORDER BY name COLLATE "C"', params, like="candidates"
    )
    describe_candidates(result, c, release)
    swept = sweep_radius(connection, release)
    if swept is not None and swept < c["separation_max"]:
        warn(
            f"this release holds only the objects within {swept:g} arcsec of its "
            "quasars, so companions further out are missing"
        )
    return result


def describe_candidates(result: Result, c: Row, release: str, **more: Any) -> None:
    result.meta = provenance(c, release=release, **more)
    result.title = f"Lens candidates of release {release}"
    result.printed = (*BRIEF, "position_angle", "delta_m")


def for_terminal(connection: Connection, found: Result, release: str, c: Row) -> Result:
    """The main columns of the candidates, and Gaia's advice if it has any."""
    listed = found.records()
    params = {key: [row[key] for row in listed] for key in ("name", "companion_objid")}
    query = named_query("gaia/advice").format(criteria=criteria.FROM_JSON)
    advice = connection.execute(
        query, params | {"release": release, "criteria": json.dumps(c)}
    ).fetchall()
    brief = found.select(BRIEF)
    if any(words for (words,) in advice):
        brief.columns.append(Column("gaia", "text"))
        brief.rows = [row + words for row, words in zip(brief.rows, advice, strict=True)]
    return brief


def sweep_radius(connection: Connection, release: str) -> float | None:
    """The distance from the quasars beyond which objects were left out, if any were."""
    query = "SELECT min(sweep_radius) FROM sqls.loads WHERE release = %s AND NOT replaced"
    radius: float | None = value(connection, query, [release])
    return radius


def funnel(
    connection: Connection, release: str, c: Row | None = None, *, labels: bool = False
) -> Result:
    """With `labels`, for the terminal, each row is described in words that stand alone."""
    c = c or criteria.get(connection, criteria.PAPER)
    source, params = criteria.rows_of("funnel", release, c)
    words = "label" if labels else "description"
    query = f"SELECT step, count, {words} AS description FROM {source} ORDER BY position"
    result = results.run(connection, query, params, like="funnel")
    result.title = f"Steps of the selection in release {release}"
    result.meta = provenance(c, release=release)
    return result


def releases(connection: Connection) -> Result:
    return query(connection, "SELECT * FROM sqls.releases ORDER BY release")


def simulations(connection: Connection) -> Result:
    return query(connection, "SELECT * FROM sqls.simulations ORDER BY simulation")


def simulation_names(connection: Connection) -> list[str]:
    query = "SELECT name FROM sqls_data.simulations WHERE is_complete ORDER BY name"
    return [row["name"] for row in rows(connection, query)]


def completeness_summary(connection: Connection, simulation: str, c: Row | None = None) -> Result:
    """By separation: for quads, and for doubles with a flux ratio of at least 10^-0.5."""
    c = c or criteria.get(connection, criteria.PAPER)
    query = named_query("simulations/summary").format(criteria.completeness_source(c))
    return results.run(connection, query, {"simulation": simulation, "criteria": json.dumps(c)})


def not_simulated(connection: Connection, simulation: str, c: Row) -> str | None:
    """The source quasars that `c` admits and the simulation did not draw, as in i_cor > 19.1."""
    query = f"SELECT sqls.not_simulated(%(simulation)s, {criteria.FROM_JSON})"
    beyond = value(connection, query, {"simulation": simulation, "criteria": json.dumps(c)})
    return None if beyond is None else str(beyond)
