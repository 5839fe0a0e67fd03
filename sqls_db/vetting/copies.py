"""Copying a quasar's entries from another release, for a carry or from an export.

A copy keeps the time at which its original was given, and is recognized by that. So nothing is copied
twice, and a copy is withdrawn once its original is.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Row
from sqls_db.vetting.records import Records

TICK = timedelta(microseconds=1)


@dataclass(frozen=True)
class Copied:
    added: int  # standing entries only
    withdrawn: int
    is_changed: bool


def is_same_entry(entry: Row, other: Row) -> bool:
    """Whether two verdicts, or two fits, are one original or its copies."""
    if entry["given_at"] != other["given_at"]:
        return False
    if "band" in entry:
        return bool(entry["band"] == other["band"])
    return bool(entry["stated"].keys() & other["stated"].keys())


def copy_entries(
    records: Records,
    table: str,
    quasar: Quasar,
    originals: list[Row],
    load: int,
    is_earlier_copy: Callable[[Row], bool] = lambda _: False,
) -> Copied:
    """`originals` are the columns of each entry, in the order in which they count where they come from.

    If they are all that there are, `is_earlier_copy` tells the entries that came from there before.
    Any of those that is no longer as its original is replaced.
    """
    wanted = _with_times_in_order([entry for entry in originals if entry["withdrawn"] != "undone"])
    here, withdrawn = [], 0
    for entry in records.entries(table, quasar.name):
        is_standing_copy = entry["counts_from"] and not entry["withdrawn"]
        if is_standing_copy and (how := _fate(entry, originals, wanted, is_earlier_copy(entry))):
            records.withdraw(table, entry, how, load)
            entry["withdrawn"] = how
            withdrawn += not any(_stands(entry, original) for original in wanted)
        if entry["withdrawn"] != "undone":
            here.append(entry)
    # Retracted entries are copied too, so that an older export or release cannot bring them back.
    missing = [entry for entry in wanted if not any(is_same_entry(entry, e) for e in here)]
    for entry in missing:
        records.add(table, quasar, entry | {"load": load})
    added = sum(not entry["withdrawn"] for entry in missing)
    return Copied(added, withdrawn, is_changed=bool(missing or withdrawn))


def _with_times_in_order(originals: list[Row]) -> list[Row]:
    """An older entry counts after a newer one that was carried to its release. Its copy must too."""
    ordered: list[Row] = []
    for entry in originals:
        after = [ordered[-1]["counts_from"] + TICK] if ordered else []
        ordered.append(entry | {"counts_from": max([entry["given_at"], *after])})
    return ordered


def _stands(copy: Row, original: Row) -> bool:
    return is_same_entry(copy, original) and not original["withdrawn"]


def _fate(copy: Row, originals: list[Row], wanted: list[Row], must_be_exact: bool) -> str | None:
    """How a standing copy is to be withdrawn; None if it stays."""
    original = next((entry for entry in wanted if is_same_entry(copy, entry)), None)
    if original is None:
        was_undone = any(is_same_entry(copy, entry) for entry in originals)
        return "undone" if was_undone or must_be_exact else None
    if original["withdrawn"]:
        return "retracted"
    differs = any(copy.get(k) != original.get(k) for k in ("stated", "given_by", "counts_from"))
    return "undone" if must_be_exact and differs else None
