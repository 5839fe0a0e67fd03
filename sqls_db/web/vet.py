"""Recording and undoing verdicts from the site. Only requests that access.py lets pass get here."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Request
from pydantic import BaseModel, ConfigDict, Field

from sqls_db.vetting import on_the_site, verdicts

router = APIRouter(prefix="/api/verdicts", include_in_schema=False)

KEYS = {
    "l": "lens",
    "x": "not a lens",
    "p": "quasar pair",
    "s": "quasar + star",
    "g": "quasar + galaxy",
    "q": "single quasar",
    "d": "undecided",
}
Text = Annotated[str, Field(max_length=2000)]


class QuasarRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)
    release: Text
    name: Text


class VerdictRequest(QuasarRequest):
    verdict: Text | None = None
    grade: int | None = None
    note: Text | None = None


class UndoRequest(QuasarRequest):
    entry: int = Field(ge=0, lt=2**63)


@router.post("")
def record(request: Request, given: VerdictRequest) -> dict[str, Any]:
    vetting = request.app.state.vetting
    stated = verdicts.statement(given.verdict, given.note, given.grade, None)
    done = on_the_site.record(vetting.url, given.release, given.name, stated, vetting.by)
    return {"entry": done.entry, "standing": done.current}


@router.post("/undo")
def undo(request: Request, given: UndoRequest) -> dict[str, Any]:
    done = on_the_site.undo(request.app.state.vetting.url, given.release, given.name, given.entry)
    return {"standing": done.current}
