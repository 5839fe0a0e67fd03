"""Giving or retracting a verdict by hand."""

from __future__ import annotations

import getpass
from contextlib import suppress
from dataclasses import dataclass

from sqls_db.errors import NotFound, SqlsError, SqlsWarning
from sqls_db.messages import Warnings
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.vetting import measurements
from sqls_db.vetting.records import VERDICT_ITEMS, Records, is_same_person, writing
from sqls_db.vetting.spellings import is_no_pair, is_no_verdict, pair_named, verdict_named

GRADES = range(4)
SOURCE, SITE_SOURCE = "sqls verdict", "sqls serve --vet"
BINARY_VELOCITY = 2000  # km/s. Hennawi et al. (2006) call a pair within this a binary.


@dataclass(frozen=True)
class VerdictChange:
    description: str  # what the quasar has now
    warnings: Warnings = ()


def give(
    connection: Connection,
    release: str | None,
    name: str,
    verdict: str | None,
    *,
    note: str | None = None,
    grade: int | None = None,
    reference: str | None = None,
    by: str | None = None,
    pair: str | None = None,
    **measured: float | None,
) -> VerdictChange:
    """What is left out or blank stays as it was. `measured` has some of MEASURED_ITEMS."""
    stated = statement(verdict, note, grade, reference, pair, **measured)
    with writing(connection, release) as records:
        quasar = identify.require(connection, records.release, name)
        before = records.stating_entries(quasar.name).get("verdict")
        is_repeat = record(records, quasar, stated, name, SOURCE, by) is None
        told = f"{quasar.name}: {describe_current(records, quasar.name)}"
        overruled = _overruled(records, quasar.name, stated)
        velocity, warnings = _judge_pair(records, quasar.name, stated)
    told += velocity
    if before and stated.get("verdict") not in (None, before["verdict"]):
        told += f". This supersedes {before['verdict']}, {describe_origin(before)}"
    if not quasar.in_source_sample:
        warnings.append(f"{quasar.name} is not in the source sample")
    if overruled:
        warnings.append(
            f"the lens sample keeps {overruled}, since the list of known lenses counts first"
        )
    told = f"Nothing changed. {told}" if is_repeat else told
    return VerdictChange(told, tuple(map(SqlsWarning, warnings)))


def _judge_pair(records: Records, name: str, stated: Row) -> tuple[str, list[str]]:
    """The velocity difference in words, and a warning if the kind of pair does not fit it."""
    if not stated.keys() & {"pair", "companion_redshift"}:
        return "", []
    query = "SELECT * FROM sqls.followup WHERE (release, name) = (%s, %s) AND is_current"
    (current,) = rows(records.connection, query, [records.release, name])
    if (velocity := current["velocity_difference"]) is None:
        return "", []
    warnings = []
    if current["pair"] == ("projected" if velocity < BINARY_VELOCITY else "binary"):
        warnings.append(
            f"{name} is recorded as {current['pair']}, but its redshifts differ by "
            f"{velocity:,.0f} km/s. A binary is usually taken to be within {BINARY_VELOCITY:,} km/s"
        )
    return f". The velocity difference is {velocity:,.0f} km/s", warnings


def _overruled(records: Records, name: str, stated: Row) -> str:
    if not (items := [item for item in measurements.LENS_ITEMS if item in stated]):
        return ""
    query = "SELECT * FROM sqls.lens_sample WHERE (release, name) = (%s, %s) AND is_listed AND verdict = 'lens'"
    lenses = rows(records.connection, query, [records.release, name])
    return ", ".join(
        f"{item} {lens[item]:g}"
        for lens in lenses
        for item in items
        if lens[item] not in (None, stated[item])
    )


def record(
    records: Records, quasar: Quasar, stated: Row, given_name: str, source: str, by: str | None
) -> int | None:
    """Returns the new entry; None if the same person has just said the same, also by hand."""
    by, before = person(by), records.verdict(quasar.name)
    is_same = before and before["stated"] == stated and is_same_person(before["given_by"], by)
    if before and is_same and before["load"] is None:  # A load's entry may yet be undone.
        return None
    return records.add_verdict(quasar, stated, source=source, given_name=given_name, given_by=by)


def retract_entry(records: Records, name: str, entry: int) -> None:
    """Take back one entry that was made on the site, whatever has been recorded since."""
    for standing in records.standing_verdicts(name):
        if (standing["id"], standing["source"]) == (entry, SITE_SOURCE):
            return records.withdraw("verdicts", standing, "retracted")
    raise NotFound(f"entry {entry} on {name} was not made here, or is taken back already")


def retract(
    connection: Connection, release: str | None, name: str, by: str | None = None
) -> VerdictChange:
    """Take back one entry: the last that has a verdict or was given by hand, or else just the last.

    With `by`, only that person's entries are looked at.
    """
    with writing(connection, release) as records:
        quasar = identify.require(connection, records.release, name)
        standing = records.standing_verdicts(quasar.name)
        if by:
            standing = [e for e in standing if is_same_person(e["given_by"], person(by))]
        if not standing:
            raise SqlsError(f"{quasar.name} has no verdict{f' by {by}' if by else ''} to retract")
        preferred = [
            e for e in standing if "verdict" in e["stated"] or e["source"] in (SOURCE, SITE_SOURCE)
        ]
        entry = (preferred or standing)[-1]
        records.withdraw("verdicts", entry, "retracted")
        now = describe_current(records, quasar.name)
    return VerdictChange(
        f"Retracted from {quasar.name}: {describe(entry['stated'])}, {describe_origin(entry)}\n"
        f"It now has: {now}"
    )


def statement(
    verdict: str | None = None,
    note: str | None = None,
    grade: int | None = None,
    reference: str | None = None,
    pair: str | None = None,
    **measured: float | None,
) -> Row:
    stated: Row = {
        item: text.strip()
        for item, text in (("verdict", verdict), ("note", note), ("reference", reference))
        if text and text.strip()
    }
    if "verdict" in stated:
        stated["verdict"] = verdict_named(stated["verdict"])
        if stated["verdict"] is None:
            raise SqlsError(is_no_verdict(str(verdict)))
    if pair and pair.strip() and not pair_named(pair):
        raise SqlsError(is_no_pair(pair))
    if kind := pair_named(pair or "") or pair_named(verdict or ""):
        if stated.setdefault("verdict", "quasar pair") != "quasar pair":
            raise SqlsError(f"a {kind} pair has the verdict quasar pair, not {stated['verdict']}")
        stated["pair"] = kind
    if grade is not None:
        if grade not in GRADES:
            raise SqlsError(f"a grade is 0, 1, 2 or 3, not {grade!r}")
        stated["grade"] = int(grade)
    for item, number in measured.items():
        if number is not None:
            try:
                stated[item] = measurements.checked(item, number)
            except ValueError as error:
                raise SqlsError(f"{error}, not {number!r}") from None
    if not stated:
        raise SqlsError("give a verdict, a grade, a note or a reference")
    return stated


def describe(values: Row) -> str:
    """Some of VERDICT_ITEMS in words."""
    details = [f"{k} {values[k]!r}" for k in VERDICT_ITEMS[1:] if values.get(k) is not None]
    return ", ".join([values["verdict"], *details] if values.get("verdict") else details)


def describe_current(records: Records, name: str) -> str:
    current = records.verdict(name) or {}
    return describe(current | {"verdict": current.get("verdict") or "no verdict"})


def describe_origin(entry: Row) -> str:
    by = f"by {entry['given_by']} " if entry["given_by"] else ""
    return f"{by}from {entry['source']}"


def person(name: str | None) -> str | None:
    """The name under which entries are recorded. By default it is the user's."""
    if name and name.strip():
        return " ".join(name.split())
    with suppress(KeyError, OSError):  # A container's user may have no name.
        return getpass.getuser()
    return None
