"""The verdicts there are, and giving or retracting one."""

from __future__ import annotations

import getpass
import re
from contextlib import suppress

from sqls_db.errors import SqlsError, notice
from sqls_db.files import named_query
from sqls_db.results import identify
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.vetting.records import VERDICT_ITEMS, Records, writing

GRADES = range(4)
SOURCE = "sqls verdict"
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


def give(
    connection: Connection,
    release: str,
    name: str,
    verdict: str | None,
    *,
    note: str | None = None,
    grade: int | None = None,
    reference: str | None = None,
    by: str | None = None,
) -> None:
    """What is left out or blank stays as it was."""
    stated = _statement(verdict, note, grade, reference)
    by = by or _user_name()
    with writing(connection, release) as records:
        quasar = identify.require(connection, release, name)
        before = records.verdict(quasar.name)
        is_repeat = before and (before["stated"], before["given_by"]) == (stated, by)
        if not is_repeat:
            records.add_verdict(quasar, stated, source=SOURCE, given_name=name, given_by=by)
        told = f"{quasar.name}: {_standing(records, quasar.name)}"
    if before and before["verdict"] and stated.get("verdict") not in (None, before["verdict"]):
        told += f". This supersedes {before['verdict']}, from {before['source']}"
    notice(f"Nothing changed. {told}" if is_repeat else told)
    if not quasar.in_source_sample:
        notice(f"{quasar.name} is not in the source sample")


def retract(connection: Connection, release: str, name: str) -> None:
    """Take back the last thing said of a quasar. What stood before counts again."""
    with writing(connection, release) as records:
        quasar = identify.require(connection, release, name)
        retracted = _standing(records, quasar.name)
        params = {"release": records.release_id, "name": quasar.name, "by_hand": SOURCE}
        if not rows(connection, named_query("vetting/retract"), params):
            raise SqlsError(f"{quasar.name} has no verdict to retract")
        records.settle(quasar.name)
        standing = _standing(records, quasar.name)
    notice(f"Retracted. {quasar.name} had: {retracted}\nIt now has: {standing}")


def _statement(
    verdict: str | None, note: str | None, grade: int | None, reference: str | None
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
    if not stated:
        raise SqlsError("give a verdict, a grade, a note or a reference")
    return stated


def _standing(records: Records, name: str) -> str:
    current = records.verdict(name) or dict.fromkeys(VERDICT_ITEMS)
    details = [
        f"{item} {current[item]!r}" for item in VERDICT_ITEMS[1:] if current[item] is not None
    ]
    return ", ".join([current["verdict"] or "no verdict", *details])


def _user_name() -> str | None:
    with suppress(KeyError, OSError):  # A container's user may have no name.
        return getpass.getuser()
    return None
