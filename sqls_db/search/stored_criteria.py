"""Reading, adding and dropping the rows of sqls.criteria."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sqls_db.criteria import PAPER, Criteria, CriteriaChoice, in_use
from sqls_db.errors import BadField, SqlsError
from sqls_db.files import named_query
from sqls_db.results import Column, Result, as_text
from sqls_db.server import glossary
from sqls_db.server.connection import Connection, rows, value
from sqls_db.server.dropping import Confirm, confirmed
from sqls_db.surveys.reading import usual_criteria

# SQL for criteria that need not be stored. `as_parameter` gives its one parameter.
FROM_PARAMETER = "jsonb_populate_record(NULL::sqls.criteria, %(criteria)s::jsonb)"


def as_parameter(criteria: Criteria) -> dict[str, str]:
    return {"criteria": json.dumps(vars(criteria))}


def get(connection: Connection, name: str) -> Criteria:
    return Criteria(**rows(connection, "SELECT * FROM sqls_data.criteria_named(%s)", [name])[0])


def every(connection: Connection) -> list[Criteria]:
    """The paper's come first."""
    stored = rows(connection, "SELECT * FROM sqls.criteria ORDER BY name <> %s, name", [PAPER])
    return [Criteria(**row) for row in stored]


def names(connection: Connection, survey: str | None = None) -> list[str]:
    """Of one survey, or of all."""
    query = "SELECT name FROM sqls.criteria WHERE survey = coalesce(%s, survey) ORDER BY 1"
    return [name for (name,) in connection.execute(query, [survey])]


def resolve(
    connection: Connection, chosen: CriteriaChoice, changes: Mapping[str, Any] | None = None
) -> Criteria:
    """The chosen criteria with `changes`, checked. If they then differ from the stored row of their
    name, the new name spells out how. None means the paper's. Nothing is stored."""
    if chosen is None:
        chosen = PAPER
    if isinstance(chosen, str):
        chosen = get(connection, chosen)
        if not changes:
            return chosen
    elif not isinstance(chosen, Criteria):
        raise SqlsError(
            f"criteria are a name or a sqls_db.Criteria, not a {type(chosen).__name__}. "
            "For a dict of thresholds, use Criteria(**thresholds)"
        )
    criteria = chosen.with_changes(changes or {})
    _check(connection, criteria)
    label = f"SELECT sqls_data.criteria_label({FROM_PARAMETER})"
    return replace(criteria, name=value(connection, label, as_parameter(criteria)))


def valid_changes(connection: Connection, base: Criteria, changes: Mapping[str, Any]) -> list[str]:
    """As KEY=VALUE, those of `changes` that can be applied to `base`."""
    changed = base
    for key, setting in changes.items():
        with suppress(SqlsError):
            if (tried := changed.with_changes({key: setting})) != changed:
                _check(connection, tried)
                changed = tried
    return differences(changed, base)


def _check(connection: Connection, criteria: Criteria) -> None:
    """Apply the table's CHECK constraints, whose names are their messages, without storing a row."""
    checks = connection.execute(named_query("results/criteria_checks")).fetchall()

    def failed(tried: Criteria) -> list[tuple[str, str]]:
        query = f"SELECT {', '.join(test for _, test in checks)} FROM {FROM_PARAMETER}"
        (passed,) = connection.execute(query, as_parameter(tried))
        return [check for check, outcome in zip(checks, passed, strict=True) if outcome is False]

    for message, test in failed(criteria)[:1]:
        # One constraint covers many thresholds. Name one that breaks it alone, or else takes part.
        usual = usual_criteria(criteria.survey)
        changed = {
            key: setting
            for key, setting in criteria.thresholds().items()
            if setting != getattr(usual, key) and key in re.findall(r"\w+", test)
        }
        alone = [
            k for k in changed if (message, test) in failed(usual.with_changes({k: changed[k]}))
        ]
        raise BadField([*alone, *changed, "name"][0], message)


def add(
    connection: Connection, name: str, changes: Mapping[str, Any], base: Criteria | str = PAPER
) -> Criteria:
    """Store `base` with `changes` as `name`. Adding the same row again is harmless."""
    base = get(connection, base) if isinstance(base, str) else base
    criteria = replace(base.with_changes(changes), name=name)
    _check(connection, criteria)
    insert = f"INSERT INTO sqls.criteria SELECT * FROM {FROM_PARAMETER} ON CONFLICT DO NOTHING"
    connection.execute(insert, as_parameter(criteria))
    if get(connection, name) != criteria:
        raise SqlsError(
            f"criteria '{name}' exist with other values, and results may cite them. "
            "Choose a new name"
        )
    return criteria


def differences(criteria: Criteria, base: Criteria) -> list[str]:
    """As a user would type them: ["i_max=20.0"]."""
    return [
        f"{key}={as_text(setting)}"
        for key, setting in criteria.thresholds().items()
        if setting != getattr(base, key)
    ]


def listed(connection: Connection) -> Result:
    """Every stored set, with how it differs from the paper's."""
    table = [(each.name, " ".join(differences(each, Criteria()))) for each in every(connection)]
    return Result([Column("name", "text"), Column("changes", "text")], list(table))


def described(connection: Connection, name: str) -> Result:
    """Every threshold of one set, with its unit and meaning."""
    table = []
    for key, setting in in_use(get(connection, name)).items():
        unit, _, description = glossary.column_note("criteria", key)
        table.append((key, setting, unit, description))
    return Result([Column(k, "text") for k in ("key", "value", "unit", "description")], table)


def drop(connection: Connection, name: str, confirm: Confirm) -> None:
    def users(query: str) -> str:
        return ", ".join(user for (user,) in connection.execute(f"{query} ORDER BY 1", [name]))

    def describe() -> str:
        if name == PAPER:
            raise SqlsError(f"criteria {PAPER} are those of the paper and cannot be dropped")
        changes = " ".join(differences(get(connection, name), Criteria()))
        if releases := users("SELECT release FROM sqls.release_criteria WHERE criteria = %s"):
            raise SqlsError(
                f"these releases follow criteria {name}: {releases}. "
                "Give them others first, with sqls releases use"
            )
        drawn = "SELECT name FROM sqls_data.simulations WHERE settings ->> 'criteria' = %s"
        if simulations := users(drawn):
            raise SqlsError(
                f"these simulations were drawn with criteria {name} and cite them: "
                f"{simulations}. Drop those first, with sqls simulations drop"
            )
        return f"criteria {name}: {changes or 'the same as ' + PAPER}"

    with confirmed(connection, describe, confirm):
        connection.execute("DELETE FROM sqls.criteria WHERE name = %s", [name])
