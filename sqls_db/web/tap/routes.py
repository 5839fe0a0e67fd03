"""The routes for synchronous queries, and for the service's metadata (VOSI and examples)."""

from __future__ import annotations

import asyncio
import math

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from sqls_db.adql.grammar import MAX_LENGTH, MAX_NESTING
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.server.connection import rows
from sqls_db.web.tap import catalog, limits
from sqls_db.web.tap.parameters import read_query_request
from sqls_db.web.tap.result_rows import Stopper
from sqls_db.web.tap.service import Given, Tap, address, document, send

router = APIRouter(prefix="/tap", include_in_schema=False)


@router.api_route("/sync", methods=["GET", "POST"])
async def sync(request: Request, tap: Tap, given: Given) -> Response:
    if given.texts.get("REQUEST") == "getCapabilities":  # as in TAP 1.0
        return await run_in_threadpool(capabilities, request, tap)
    query_request = read_query_request(given.texts)
    if not tap.sync_slots.acquire(blocking=False):
        raise limits.Refusal(
            503, f"the limit of {limits.MAX_SYNC_QUERIES} queries at a time is reached; try again"
        )
    stopper, engine = Stopper(), tap.engine

    def answer() -> Response:
        uploads = tap.jobs.uploads(query_request, given.files)
        return send(
            engine.answer(query_request, uploads, engine.timeout, stopper, limits.MAX_TURN_SECONDS)
        )

    watching = asyncio.create_task(_stop_with_the_client(request, stopper))
    try:
        return await run_in_threadpool(answer)
    finally:
        watching.cancel()
        tap.sync_slots.release()


async def _stop_with_the_client(request: Request, stopper: Stopper) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    while True:  # The server ignores a cancellation that falls between two statements.
        await run_in_threadpool(stopper.stop)
        await asyncio.sleep(0.5)


@router.get("/capabilities")
def capabilities(request: Request, tap: Tap) -> Response:
    functions = [
        (signature, function.description)
        for function in tap.engine.offer().functions
        for signature in catalog.signatures(function)
    ]
    return document(
        request,
        "capabilities.xml",
        functions=functions,
        seconds=math.ceil(tap.engine.timeout),
        length=MAX_LENGTH,
        nesting=MAX_NESTING,
    )


@router.get("/availability")
def availability(request: Request, tap: Tap) -> Response:
    try:
        with tap.engine.pool.snapshot():
            problem = None
    except SqlsError as error:
        problem = str(error)
    return document(request, "availability.xml", problem=problem)


@router.get("/tables")
def tables(request: Request, tap: Tap, given: Given) -> Response:
    described = catalog.describe(tap.engine.offer().tables)
    if given.texts.get("DETAIL") == "min":
        described |= {"columns": [], "keys": []}
    return document(request, "tables.xml", only=None, described=described)


@router.get("/tables/{name}")
def table(request: Request, tap: Tap, name: str) -> Response:
    described = catalog.describe(tap.engine.offer().tables)
    for row in described["tables"]:
        if row["table_name"].lower() == name.lower():
            return document(request, "tables.xml", only=row, described=described)
    raise limits.Refusal(404, f"the table {name[:80]} is not offered by this service")


@router.get("/examples")
def examples(request: Request, tap: Tap) -> Response:
    with tap.engine.pool.snapshot() as connection:
        found = rows(connection, named_query("tap/example_place"))
    place = found[0] if found else {"release": "demo", "ra": 180, "dec": 30}
    release = str(place["release"]).replace("'", "''")
    values = place | {"release": f"'{release}'"}
    return document(request, "examples.xhtml", "application/xhtml+xml", **values)


@router.get("")
@router.get("/")
def start(request: Request) -> Response:
    """Redirect to the examples, for someone who opens the service's URL in a browser."""
    return RedirectResponse(f"{address(request)}/examples", 303)
