"""The application: its routes, its limits, and how each kind of client is told of an error."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import psycopg
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sqls_db.errors import NotFound, SqlsError, Unavailable, describe
from sqls_db.messages import log
from sqls_db.server.pool import NoSchema, ReaderPool
from sqls_db.version import __version__
from sqls_db.web import (
    access,
    api,
    cone,
    downloads,
    images,
    page_context,
    pages,
    quasar,
    selection,
    statistics,
    vet,
    what_if,
)
from sqls_db.web.listing import BadLimit
from sqls_db.web.page_context import Empty
from sqls_db.web.tap import job_routes
from sqls_db.web.tap import routes as tap_routes
from sqls_db.web.tap import service as tap_service
from sqls_db.web.tap.limits import Refusal

MAX_PARAMETER, MAX_ADDRESS = 200, 4000  # characters
_KEEP_ON_ERROR = ("/quasar", "/find", "/candidates", "/gallery")  # Another release may have it.
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; frame-ancestors 'self'"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
]


def create_app(
    url: str,
    timeout: float,
    vetting: access.Vetting | None = None,
    tap: tap_service.TapService | None = None,
) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(
        title="sqls", version=__version__, docs_url=None, redoc_url=None, lifespan=_lifespan
    )
    app.state.pool, app.state.vetting = ReaderPool(url, timeout), vetting
    app.state.tap = tap
    for module in (
        pages,
        downloads,
        quasar,
        images,
        what_if,
        selection,
        statistics,
        api,
        cone,
        *([vet] if vetting else []),
        *([tap_routes, job_routes] if tap else []),
    ):
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (
        SqlsError,
        psycopg.Error,
        RequestValidationError,
        HTTPException,
        Empty,
        UnicodeError,
    ):
        app.add_exception_handler(kind, _explain_error)
    app.add_middleware(_Guard)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    if app.state.tap:
        app.state.tap.jobs.close()
        app.state.tap.engine.pool.close()
    app.state.pool.close()


def _explain_error(request: Request, error: Exception, *, may_wait: bool = True) -> Response:
    if tap_service.is_for_tap(request):
        status, message = _status_and_message(error)
        return tap_service.error_document(message, status)
    path = request.url.path
    for_programs = path.startswith(("/api/", "/healthz", "/scs/"))
    if isinstance(error, Empty | NoSchema) and not for_programs:
        context = page_context.of_error(request, may_ask_database=False)
        return context.page("empty", has_schema=isinstance(error, Empty))
    status, message = _status_and_message(error)
    if path.startswith("/scs/"):
        return cone.error_document(message, status if status >= 500 else 200)
    if for_programs:
        return JSONResponse({"error": message}, status)
    context = page_context.of_error(request, may_ask_database=may_wait and status < 500)
    if not isinstance(error, NotFound | psycopg.errors.NoDataFound) or path not in _KEEP_ON_ERROR:
        context = context.changed(path="/", own={})  # The menus must not lead to the error again.
    return context.page("error", status, message=message, code=status)


def _status_and_message(error: Exception) -> tuple[int, str]:
    if isinstance(error, RequestValidationError):
        # A parameter with two forms has an error for each. The first is that of its usual form.
        causes = {e["loc"][:2][-1]: e["msg"] for e in reversed(error.errors())}
        return 422, "; ".join(f"{name}: {cause}" for name, cause in reversed(causes.items()))
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, BadLimit):
        return 422, str(error)
    if isinstance(error, Refusal):
        return error.status, str(error)
    if isinstance(error, NotFound | psycopg.errors.NoDataFound):
        return 404, describe(error) or ""
    if isinstance(error, psycopg.errors.QueryCanceled):
        return 503, "the query took longer than this service allows; narrow it, or use sqls query"
    if isinstance(error, Unavailable):
        return 503, str(error)
    if isinstance(error, psycopg.OperationalError):
        return 503, "the database went away; try again"
    if isinstance(error, UnicodeError):
        return 400, "the text is not valid Unicode"
    if isinstance(error, SqlsError | psycopg.DataError | psycopg.errors.RaiseException):
        return 400, describe(error) or ""
    log.error(f"error: {describe(error)}")
    return 500, "the database refused the query; the service's log says why"


class _Guard:
    """Refuses oversized parameters and unwanted writes before any work, and adds the security headers."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_HEADERS]
            await send(message)

        early = _early_answer(Request(scope)) if scope["type"] == "http" else None
        await (early or self._app)(scope, receive, send_with_headers)


def _early_answer(request: Request) -> Response | None:
    if tap_service.is_for_tap(request):  # It has its own limits, and its POSTs write nothing.
        return None
    if request.scope["path"].split("/")[1:2] == ["tap"]:
        return tap_service.error_document(
            "TAP is off. Start the service with: sqls serve --tap", 404
        )
    if problem := _oversized(request):
        return _explain_error(request, SqlsError(problem), may_wait=False)
    answer = access.login(request) if request.method in ("GET", "HEAD") else access.refusal(request)
    if isinstance(answer, str):
        return _explain_error(request, HTTPException(403, answer), may_wait=False)
    return answer


def _oversized(request: Request) -> str | None:
    path = request.scope["path"]
    if len(path) + len(request.scope["query_string"]) > MAX_ADDRESS:
        return f"the address is longer than the limit of {MAX_ADDRESS} characters"
    for key, text in [
        *request.query_params.multi_items(),
        *(("the path", part) for part in path.split("/")),
    ]:
        if key == "table":  # See visit.py.
            key, _, text = text.partition("=")
        if max(len(key), len(text)) > MAX_PARAMETER:
            return f"{key[:30]} is longer than the limit of {MAX_PARAMETER} characters"
        if "\0" in key + text:
            return f"{key[:30]!r} holds a NUL character"
    return None
