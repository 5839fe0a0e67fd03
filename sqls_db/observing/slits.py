"""The pairs along which a target's slit can lie, and the user's choice among them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import identify
from sqls_db.search import Search
from sqls_db.server.connection import Row

_OF_A_PAIR = (
    "separation",
    "position_angle",
    "delta_m",
    "companion_objid",
    "companion_ra",
    "companion_dec",
)
_KINDS = ("fit", "companion")


def with_slits(search: Search, targets: list[Row], choices: Sequence[str]) -> list[Row]:
    """Each target gets its `pairs`, and the values of the chosen one, whose number from 1 is `slit`.

    A choice is fit or companion for all targets, or NAME= with one of those or with a pair's number.
    """
    by_name, usual = _parsed(search, choices)
    keys = ("name", "ra", "dec", "companion_objid", "separation")
    companions = defaultdict(list)
    for pair in search.rows(
        named_query("observing/companions"), **{k: [t[k] for t in targets] for k in keys}
    ):
        companions[pair["name"]].append(pair)
    found = []
    for target in targets:
        pairs = _pairs(target, companions[target["name"]])
        slit = _number_of(pairs, usual) or 1
        if choice := by_name.get(target["name"]):
            slit = _number_of(pairs, choice) or 0
        if not slit:
            raise SqlsError(
                f"--slit: {target['name']} has no pair '{choice}'. It has: {describe(pairs) or 'none'}"
            )
        chosen = {key: pairs[slit - 1][key] for key in _OF_A_PAIR} if slit > 1 else {}
        found.append(target | chosen | {"pairs": pairs, "slit": slit})
    return found


def _parsed(search: Search, choices: Sequence[str]) -> tuple[dict[str, str], str]:
    by_name, usual = {}, ""
    for given in choices:
        name, _, choice = (part.strip() for part in given.rpartition("="))
        if name:
            by_name[identify.require(search.connection, search.release, name).name] = (
                choice.lower() or "?"
            )
        elif (usual := choice.lower()) not in _KINDS:
            raise SqlsError(
                f"--slit takes fit, companion, or one target's choice such as NAME=2, not '{given}'"
            )
    return by_name, usual


def _pairs(target: Row, companions: list[Row]) -> list[Row]:
    """The pair that tables list comes first."""
    pairs = [
        pair | {"kind": "companion"}
        for pair in sorted(companions, key=lambda pair: not pair["is_listed"])
    ]
    if target["separation"] is not None and not any(pair["is_listed"] for pair in pairs):
        pairs.insert(0, {key: target[key] for key in _OF_A_PAIR} | {"kind": "fit"})
    return pairs


def _number_of(pairs: list[Row], choice: str) -> int | None:
    return next((k for k, pair in enumerate(pairs, 1) if choice in (str(k), pair["kind"])), None)


def describe(pairs: list[Row]) -> str:
    def angle(pair: Row) -> str:
        return "" if pair["position_angle"] is None else f" at PA {pair['position_angle']:.0f}°"

    return "; ".join(
        f"{k} = {pair['kind']}, {pair['separation']:.1f}″{angle(pair)}"
        for k, pair in enumerate(pairs, 1)
    )
