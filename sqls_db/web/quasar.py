"""The page of one quasar, and finding one by name or position."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from sqls_db.errors import NotFound
from sqls_db.figures import color_planes
from sqls_db.results.identify import Unclear
from sqls_db.search import Search, kept
from sqls_db.search import find as finding
from sqls_db.search.checks import companion_limits
from sqls_db.search.explain import Explanation, explain
from sqls_db.search.listing import place_in_list
from sqls_db.search.own_bands import color_keys
from sqls_db.search.quasar import details
from sqls_db.vetting.work_list import work_list
from sqls_db.web import charts, images, page_context, vet
from sqls_db.web.page_context import RequestedCriteria, TableState
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
_MOST_PLANES = 4


class QuasarState(TableState):
    name: str
    asked: str = ""  # what was typed to find it
    ahead: bool = False  # The keys fetch it before it is shown, and need no list around it.


@router.get("/quasar")
def quasar(db: Db, request: Request, state: Annotated[QuasarState, Query()]) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, state.release, state)
        try:
            found = explain(search, state.name, with_rank=False)
        except Unclear:
            return RedirectResponse(context.visit.link("/find", q=state.name))
        name, stored = found.quasar["name"], details(search, found)
        context = context.changed(table=context.visit.table | {"at": name}, own={"name": name})
        picture, listing = stored.picture, state.listing()
        has_keys = context.grader.vetting == "on" and not state.ahead
        return context.page(
            "quasar",
            section="candidates",
            place=None if state.ahead else place_in_list(search, listing, name),
            work_list=asdict(work_list(search, listing, name)) if has_keys else None,
            remark=_remark(search, state.asked or state.name, name),
            found=found,
            q=found.quasar,
            stored=stored,
            stamp=partial(images.of_stamp, search.release, name),
            picture=picture and images.of_picture(search.release, name, picture["width"]),
            chart=charts.neighbors(found.quasar, found.pairs, found.criteria),
            planes=_planes(search, found),
            colors=color_keys(search.criteria),
            companion_limits=companion_limits(search.criteria, search.survey),
            kept=kept.values(search, [found.selection or found.quasar | {"companion_objid": None}])[
                0
            ],
            keys=vet.KEYS,
        )


def _remark(search: Search, asked: str, name: str) -> str:
    """How far the quasar is from what was asked for, if that was a position or a known lens."""
    with suppress(NotFound):
        for match in finding.find(search, asked) if asked != name else ():
            if match.name == name:
                return match.remark
    return ""


def _planes(search: Search, found: Explanation) -> list[tuple[int, list[Any]]]:
    """The color planes of the selected pairs, then of other companions, or else of the nearest."""
    ranked = sorted(
        enumerate(found.pairs, 1), key=lambda p: (not p[1]["selected"], not p[1]["is_companion"])
    )
    chosen = [entry for entry in ranked if entry[1]["is_companion"]][:_MOST_PLANES] or ranked[:1]
    return [
        (number, [charts.pair_in_plane(plane, pair) for plane in planes])
        for number, pair in chosen
        if (planes := color_planes.of_search(search, pair))
    ]


@router.get("/find")
def find(
    db: Db, request: Request, requested: RequestedCriteria, q: str = "", release: str | None = None
) -> Response:
    with db.snapshot() as connection:
        context, search = page_context.of_release(connection, request, release, requested)
        first, *others = matches = finding.find(search, q)
    if others:
        return context.page("matches", matches=matches, asked=q)
    return RedirectResponse(
        context.visit.link("/quasar", name=first.name, asked=q if first.remark else None)
    )
