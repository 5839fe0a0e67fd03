"""What the routes of /tap share: the service's state, and its two kinds of response."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Annotated, Any

import jinja2
from fastapi import Depends, Request, Response
from fastapi.responses import StreamingResponse

from sqls_db.results import votable
from sqls_db.web.tap import limits
from sqls_db.web.tap.answers import Answer, Engine
from sqls_db.web.tap.jobs import Jobs
from sqls_db.web.tap.parameters import VOTABLE, Parameters, read_parameters


class TapService:
    def __init__(self, url: str, timeout: float, upload_hosts: Sequence[str] = ()) -> None:
        self.engine = Engine(url, timeout)
        self.jobs = Jobs(self.engine, upload_hosts)
        self.sync_slots = threading.BoundedSemaphore(limits.MAX_SYNC_QUERIES)
        self.reading_a_form = asyncio.Lock()  # A part without a file name is read into memory.


def is_for_tap(request: Request) -> bool:
    path = request.scope["path"]
    return request.app.state.tap is not None and (path == "/tap" or path.startswith("/tap/"))


async def _service_of(request: Request) -> TapService:
    service: TapService = request.app.state.tap
    return service


Tap = Annotated[TapService, Depends(_service_of)]
Given = Annotated[Parameters, Depends(read_parameters)]


def address(request: Request) -> str:
    """The base URL of the TAP service, as this client reaches it."""
    return f"{request.base_url}tap"


def as_written(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%f")[:-3] + "Z"
    return votable.legal(value) if type(value) is str else value


_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=as_written,
)


def document(request: Request, name: str, media_type: str = "text/xml", **values: Any) -> Response:
    text = _templates.get_template(name).render(base=address(request), limits=limits, **values)
    return Response(text, media_type=media_type)


def send(answer: Answer) -> Response:
    headers = {
        "content-length": str(answer.size),
        "x-query-status": "OVERFLOW" if answer.overflow else "OK",
    }
    return StreamingResponse(answer.chunks(), media_type=answer.media_type, headers=headers)


def error_document(message: str, status: int) -> Response:
    return Response(votable.error_document(message), status, media_type=VOTABLE)
