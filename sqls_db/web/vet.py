"""Recording and undoing verdicts from the site. Only requests that access.py lets pass get here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import psycopg
from fastapi import APIRouter, Request
from pydantic import BaseModel, ConfigDict, Field

from sqls_db.errors import SqlsError
from sqls_db.results import identify
from sqls_db.server.connection import Connection, value
from sqls_db.server.schema import open_database
from sqls_db.vetting import verdicts
from sqls_db.vetting.records import Records, writing
from sqls_db.web.pool import Unavailable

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
_PATIENCE = "3s"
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


def check_rights(connection: Connection) -> None:
    query = "SELECT has_table_privilege(to_regclass('sqls_data.verdicts'), 'INSERT')"
    if value(connection, query) is False:
        raise SqlsError("--vet needs a login that may write, such as a member of sqls_loader")


@contextmanager
def _writing(request: Request, release: str) -> Iterator[Records]:
    """On a connection of its own, since those of the pages can only read."""
    try:
        with open_database(request.app.state.vetting.url) as connection, connection.transaction():
            connection.execute(f"SET LOCAL lock_timeout = '{_PATIENCE}'")
            with writing(connection, release) as records:
                yield records
    except psycopg.errors.LockNotAvailable:
        raise Unavailable("a load is running; try again when it has finished") from None


@router.post("")
def record(request: Request, given: VerdictRequest) -> dict[str, Any]:
    stated = verdicts.statement(given.verdict, given.note, given.grade, None)
    with _writing(request, given.release) as records:
        quasar = identify.require(records.connection, given.release, given.name)
        by = request.app.state.vetting.by
        entry = verdicts.record(records, quasar, stated, given.name, verdicts.SITE_SOURCE, by)
        return {"entry": entry, "standing": verdicts.describe_current(records, quasar.name)}


@router.post("/undo")
def undo(request: Request, given: UndoRequest) -> dict[str, Any]:
    with _writing(request, given.release) as records:
        verdicts.retract_entry(records, given.name, given.entry)
        return {"standing": verdicts.describe_current(records, given.name)}
