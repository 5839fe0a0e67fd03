"""The verdicts there are, and giving or retracting one."""

from __future__ import annotations

import getpass
import re
from contextlib import suppress
from dataclasses import dataclass

from sqls_db.errors import NotFound, SqlsError, SqlsWarning
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.vetting import measurements
from sqls_db.vetting.records import VERDICT_ITEMS, Records, writing

GRADES = range(4)
SOURCE, SITE_SOURCE = "sqls verdict", "sqls serve --vet"
_OTHER_SPELLINGS = {
    "lens": ("lensed", "lensed quasar", "confirmed lens", "known lens", "sdss lens"),
    "not a lens": ("not lens", "no lens", "non-lens", "not lensed", "no lensing object"),
    "quasar pair": ("binary quasar", "quasar + quasar", "projected quasars", "dual quasar"),
    "quasar + star": ("star",),
    "quasar + galaxy": ("galaxy", "quasar + galaxy + galaxy"),
    "single quasar": ("single", "extended single quasar"),
    "undecided": ("unknown", "unclear", "inconclusive", "?"),
}


def _simple(text: str) -> str:
    return re.sub(r"\band\b|[^a-z?]", "", text.lower().replace("_", " ").replace("qso", "quasar"))


_VERDICTS = {
    _simple(word): verdict
    for verdict, words in _OTHER_SPELLINGS.items()
    for word in (verdict, *words)
}


def verdict_named(text: str) -> str | None:
    return _VERDICTS.get(_simple(text))


def is_no_verdict(text: str) -> str:
    return f"'{text[:60]}' is none of: {', '.join(_OTHER_SPELLINGS)}"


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
    **measured: float | None,
) -> VerdictChange:
    """What is left out or blank stays as it was. `measured` has some of LENS_ITEMS."""
    stated = statement(verdict, note, grade, reference, **measured)
    with writing(connection, release) as records:
        quasar = identify.require(connection, records.release, name)
        before = records.verdict(quasar.name)
        is_repeat = record(records, quasar, stated, name, SOURCE, by) is None
        told = f"{quasar.name}: {describe_current(records, quasar.name)}"
        overruled = _overruled(records, quasar.name, stated)
    if before and before["verdict"] and stated.get("verdict") not in (None, before["verdict"]):
        told += f". This supersedes {before['verdict']}, from {before['source']}"
    warnings = []
    if not quasar.in_source_sample:
        warnings.append(f"{quasar.name} is not in the source sample")
    if overruled:
        warnings.append(
            f"the lens sample keeps {overruled}, since the list of known lenses counts first"
        )
    told = f"Nothing changed. {told}" if is_repeat else told
    return VerdictChange(told, tuple(map(SqlsWarning, warnings)))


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
    """Returns the new entry; None if the same person has just said the same."""
    by, before = by or _user_name(), records.verdict(quasar.name)
    if before and (before["stated"], before["given_by"]) == (stated, by):
        return None
    records.add_verdict(quasar, stated, source=source, given_name=given_name, given_by=by)
    return int((records.verdict(quasar.name) or {})["id"])


def retract_entry(records: Records, name: str, entry: int) -> None:
    """Take back one entry that was made on the site, whatever has been recorded since."""
    params = {"release": records.release_id, "name": name, "entry": entry, "source": SITE_SOURCE}
    if not rows(records.connection, named_query("vetting/retract_entry"), params):
        raise NotFound(f"entry {entry} on {name} was not made here, or is taken back already")
    records.recompute_current(name)


def retract(connection: Connection, release: str | None, name: str) -> VerdictChange:
    """Take back the last thing said of a quasar. The entry before it counts again."""
    with writing(connection, release) as records:
        quasar = identify.require(connection, records.release, name)
        retracted = describe_current(records, quasar.name)
        params = {
            "release": records.release_id,
            "name": quasar.name,
            "by_hand": [SOURCE, SITE_SOURCE],
        }
        if not rows(connection, named_query("vetting/retract"), params):
            raise SqlsError(f"{quasar.name} has no verdict to retract")
        records.recompute_current(quasar.name)
        now = describe_current(records, quasar.name)
    return VerdictChange(f"Retracted. {quasar.name} had: {retracted}\nIt now has: {now}")


def statement(
    verdict: str | None,
    note: str | None,
    grade: int | None,
    reference: str | None,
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


def describe_current(records: Records, name: str) -> str:
    current = records.verdict(name) or dict.fromkeys(VERDICT_ITEMS)
    details = [
        f"{item} {current[item]!r}" for item in VERDICT_ITEMS[1:] if current[item] is not None
    ]
    return ", ".join([current["verdict"] or "no verdict", *details])


def _user_name() -> str | None:
    with suppress(KeyError, OSError):  # A container's user may have no name.
        return getpass.getuser()
    return None
