"""Recording and undoing verdicts from the site. Only requests that access.py lets pass get here."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Request
from pydantic import BaseModel, ConfigDict, Field

from sqls_db.errors import SqlsError
from sqls_db.vetting import on_the_site
from sqls_db.vetting.on_the_site import SiteRequest
from sqls_db.web import access

router = APIRouter(prefix="/api/verdicts", include_in_schema=False)

KEYS = {
    "l": "lens",
    "x": "not a lens",
    "p": "quasar pair",
    "b": "binary",
    "o": "projected",
    "s": "quasar + star",
    "g": "quasar + galaxy",
    "q": "single quasar",
    "d": "undecided",
}
Text = Annotated[str, Field(max_length=2000)]
Id = Annotated[str, Field(pattern=r"^[\w-]{8,64}$")]
Entry = Annotated[int, Field(ge=0, lt=2**63)]


class QuasarRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)
    release: Text
    name: Text
    by: Annotated[str, Field(max_length=200)] | None = None


class VerdictRequest(QuasarRequest):
    verdict: Text | None = None
    grade: int | None = None
    note: Text | None = None
    pair: Text | None = None
    companion_redshift: float | None = None

    def values(self) -> dict[str, Any]:
        return self.model_dump(include={"verdict", "grade", "note", "pair", "companion_redshift"})


class UndoRequest(QuasarRequest):
    entry: Entry


class QueuedRequest(VerdictRequest):
    """See SiteRequest."""

    id: Id
    seen: Entry | None = None
    own_requests: list[Id] = []
    undo: Id | None = None


class Queue(BaseModel):
    requests: list[QueuedRequest]


def _site_request(request: Request, given: QuasarRequest, **more: Any) -> SiteRequest:
    grader = access.grader(request)
    by = (given.by or "").strip() or grader.name
    if grader.is_blind and not by:
        raise SqlsError("blind grading needs the grader's name")
    return SiteRequest(given.release, given.name, by=by, **more)


def _answer(request: Request, given: QuasarRequest, **more: Any) -> on_the_site.SiteAnswer:
    vetting = request.app.state.vetting
    asked = _site_request(request, given, **more)
    return on_the_site.answer_one(vetting.url, asked, is_blind=vetting.is_blind)


@router.post("")
def record(request: Request, given: VerdictRequest) -> dict[str, Any]:
    done = _answer(request, given, values=given.values())
    return {"entry": done.entry, "standing": done.standing}


@router.post("/undo")
def undo(request: Request, given: UndoRequest) -> dict[str, Any]:
    return {"standing": _answer(request, given, undo_entry=given.entry).standing}


@router.post("/queue")
def queue(request: Request, given: Queue) -> list[dict[str, Any]]:
    """What static/outbox.js sends. There is an answer for each request, in their order."""
    vetting, shared = request.app.state.vetting, {"id", "seen", "own_requests", "undo"}
    asked = [
        _site_request(request, each, values=each.values(), **each.model_dump(include=shared))
        for each in given.requests
    ]
    return list(map(asdict, on_the_site.answer_all(vetting.url, asked, is_blind=vetting.is_blind)))
