"""Reading a request's parameters, from its URL and form, and the query that they describe."""

from __future__ import annotations

import asyncio
import re
import threading
from collections.abc import AsyncGenerator
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime, timezone
from urllib.parse import parse_qsl

from dateutil.parser import isoparse
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request

from sqls_db.adql.grammar import MAX_LENGTH
from sqls_db.errors import SqlsError
from sqls_db.web.tap import limits
from sqls_db.web.tap.spool import Spool

VOTABLE, CSV = "application/x-votable+xml", "text/csv;header=present"
FORMATS = {
    **dict.fromkeys(
        ("votable", "votable/td", VOTABLE, f"{VOTABLE};serialization=tabledata"), VOTABLE
    ),
    "text/xml": "text/xml",
    **dict.fromkeys(("csv", "text/csv", CSV), CSV),
}
LANGUAGES = ("ADQL", "ADQL-2.0", "ADQL-2.1")
_MOST_PARAMETERS = 50
_LARGEST_FORM = 1_000_000  # bytes. The longest query has 240,000, if each character takes four.
_SMALL_REQUEST = 100_000  # bytes. A larger one counts as an upload.
_arriving = threading.BoundedSemaphore(limits.MAX_ARRIVING_UPLOADS)


@dataclass
class Parameters:
    """A request's parameters. The names in `texts` are upper-cased; those in `files` are not."""

    texts: dict[str, str] = field(default_factory=dict)
    files: dict[str, Spool] = field(default_factory=dict)

    def add(self, name: str, text: str) -> None:
        name = name.upper()
        if len(name) > 100 or len(text) > MAX_LENGTH:
            raise SqlsError(f"{name[:30]} is longer than the limit of {MAX_LENGTH:,} characters")
        if name in ("UPLOAD", "PHASE") and self.texts.get(name, text) != text:  # These may repeat.
            text = f"{self.texts[name]};{text}"
        self.texts[name] = text
        if len(self.texts) > _MOST_PARAMETERS:
            raise SqlsError(f"there are more than {_MOST_PARAMETERS} parameters")


@dataclass(frozen=True)
class QueryRequest:
    """The validated parameters of one query."""

    adql: str
    media_type: str
    maxrec: int | None
    uploads: dict[str, str]  # maps each table's name to its source: param:PART or a URL

    @property
    def most_rows(self) -> int:
        return limits.DEFAULT_ROWS if self.maxrec is None else min(self.maxrec, limits.MAX_ROWS)


def read_query_request(texts: dict[str, str]) -> QueryRequest:
    if texts.get("REQUEST", "doQuery").lower() != "doquery":
        raise SqlsError("REQUEST can only be doQuery")
    if texts.get("LANG", "").upper() not in LANGUAGES:
        raise SqlsError("LANG must be ADQL")
    if not texts.get("QUERY", "").strip():
        raise SqlsError("QUERY is missing")
    wanted = texts.get("RESPONSEFORMAT") or texts.get("FORMAT") or "votable"
    if (media_type := FORMATS.get(wanted.lower().replace("; ", ";"))) is None:
        raise SqlsError(f"the format '{wanted[:60]}' is not offered; ask for votable or csv")
    maxrec = texts.get("MAXREC")
    if maxrec is not None and not re.fullmatch("[0-9]{1,30}", maxrec):
        raise SqlsError("MAXREC must be a whole number, 0 or more")
    most = None if maxrec is None else int(maxrec)
    return QueryRequest(texts["QUERY"], media_type, most, _uploads(texts.get("UPLOAD", "")))


def read_time(text: str) -> datetime | None:
    """Parse an ISO 8601 time into UTC, or None if invalid. A time without a zone is in UTC."""
    try:
        moment = isoparse(text.strip())
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).astimezone(timezone.utc)
    except (ValueError, OverflowError):
        return None


def _uploads(text: str) -> dict[str, str]:
    uploads: dict[str, str] = {}
    for entry in filter(None, text.split(";")):
        name, _, place = entry.strip().partition(",")
        if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name):
            raise SqlsError(
                "UPLOAD is written name,param:part, with a name of letters, digits or _"
            )
        if name.lower() in map(str.lower, uploads):
            raise SqlsError(f"two uploads are called {name}")
        uploads[name] = place
    if len(uploads) > limits.MAX_UPLOADS:
        raise SqlsError(f"there are more than the limit of {limits.MAX_UPLOADS} uploads")
    return uploads


async def read_parameters(request: Request) -> Parameters:
    parameters = Parameters()
    for name, text in request.query_params.multi_items():
        parameters.add(name, text)
    if request.method != "POST":
        return parameters
    body = await _received(request)
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async with request.app.state.tap.reading_a_form:
            await _read_multipart(request, body, parameters)
        return parameters
    if body.size > _LARGEST_FORM:
        raise SqlsError(f"a parameter is longer than the limit of {MAX_LENGTH:,} characters")
    try:
        pairs = parse_qsl(
            body.read().decode(), True, errors="strict", max_num_fields=_MOST_PARAMETERS
        )
    except ValueError:
        raise SqlsError("the form is not UTF-8, or has too many parameters") from None
    for name, text in pairs:
        parameters.add(name, text)
    return parameters


async def _read_multipart(request: Request, body: Spool, parameters: Parameters) -> None:
    async def chunks() -> AsyncGenerator[bytes, None]:
        for chunk in body.chunks():
            yield chunk

    parser = MultiPartParser(
        request.headers, chunks(), max_files=_MOST_PARAMETERS, max_fields=_MOST_PARAMETERS
    )
    parser.max_part_size = limits.MAX_UPLOAD_BYTES
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError) as error:
        raise SqlsError(f"the form cannot be read ({error})") from None
    for name, content in form.multi_items():
        if isinstance(content, UploadFile):
            parameters.files[name] = Spool(await content.read())
        elif content.lstrip().startswith("<"):  # a VOTable that was sent without a file name
            parameters.files[name] = Spool(content.encode())
        else:
            parameters.add(name, content)
    await form.close()


async def _received(request: Request) -> Spool:
    """The whole body. It goes to a file as it arrives, so a slow client holds no memory."""
    too_large = limits.Refusal(
        413, f"the request is larger than the limit of {limits.MAX_UPLOAD_BYTES // limits.MB} MB"
    )
    if int(request.headers.get("content-length", 0)) > limits.MAX_UPLOAD_BYTES:
        raise too_large
    body, chunks = Spool(), request.stream()
    with ExitStack() as until_it_has_arrived:
        while chunk := await _next_chunk(chunks):
            if body.size <= _SMALL_REQUEST < body.size + len(chunk):
                if not _arriving.acquire(blocking=False):
                    raise limits.Refusal(
                        503,
                        f"the limit of {limits.MAX_ARRIVING_UPLOADS} uploads at a time is reached; try again",
                    )
                until_it_has_arrived.callback(_arriving.release)
            body.append(chunk)
            if body.size > limits.MAX_UPLOAD_BYTES:
                raise too_large
    return body


async def _next_chunk(chunks: AsyncGenerator[bytes, None]) -> bytes:
    """Empty at the end."""
    try:
        return await asyncio.wait_for(anext(chunks, b""), limits.MAX_STALL_SECONDS)
    except asyncio.TimeoutError:
        raise limits.Refusal(408, f"the request stalled for {limits.MAX_STALL_SECONDS} s") from None
    except ClientDisconnect:
        raise SqlsError("the request was cut off") from None
