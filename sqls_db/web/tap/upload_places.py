"""Getting an upload's content: from the request, a job of this service, or an allowed host.

Only hosts named with --upload-host are contacted. Otherwise any client could use the service to
read addresses that only its machine can reach (server-side request forgery).
"""

from __future__ import annotations

import http.client
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from urllib.parse import SplitResult, urlsplit

from sqls_db.errors import SqlsError
from sqls_db.web.tap.answers import Answer
from sqls_db.web.tap.limits import MAX_DOWNLOAD_SECONDS, MAX_UPLOAD_BYTES, MB
from sqls_db.web.tap.spool import Spool

_CONNECTIONS = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}


def gather(
    places: Mapping[str, str],
    files: Mapping[str, Spool],
    results: Mapping[str, Answer],
    hosts: Sequence[str],
) -> dict[str, Spool]:
    """The content of each upload, by name. `results` are the results of jobs, by job id."""
    contents, room = {}, MAX_UPLOAD_BYTES
    for name, place in places.items():
        try:
            contents[name] = _at_most(room, _open(place, files, results, hosts))
        except SqlsError as error:
            raise SqlsError(f"upload {name}: {error}") from None
        room -= contents[name].size
    return contents


def _open(
    place: str, files: Mapping[str, Spool], results: Mapping[str, Answer], hosts: Sequence[str]
) -> Iterable[bytes]:
    if place.startswith("param:"):
        if (part := place.removeprefix("param:")) not in files:
            raise SqlsError(f"the request has no file called {part[:60]}")
        return files[part].chunks()
    if (job := re.search(r"/async/(\w+)/results/result$", place)) and job[1] in results:
        if results[job[1]].overflow:
            raise SqlsError(
                "that job's result was cut at its limit of rows. Run it again with a larger "
                "MAXREC, or with TOP if you want only some rows"
            )
        return results[job[1]].chunks()
    try:
        address = urlsplit(place)
    except ValueError:
        raise SqlsError("its address cannot be read") from None
    if address.scheme not in _CONNECTIONS or address.netloc.lower() not in map(str.lower, hosts):
        raise SqlsError(
            "this service opens only the results of its own jobs, and the hosts that were named with "
            "--upload-host. Send the table with the request"
        )
    return _download(address)


def _download(address: SplitResult) -> Iterator[bytes]:
    """Download an upload. Redirects are not followed, because they could lead to any host."""
    deadline = time.monotonic() + MAX_DOWNLOAD_SECONDS
    path = (address.path or "/") + (f"?{address.query}" if address.query else "")
    try:
        with closing(
            _CONNECTIONS[address.scheme](address.netloc, timeout=MAX_DOWNLOAD_SECONDS)
        ) as host:
            host.request("GET", path)
            reply = host.getresponse()
            if reply.status != 200:
                raise SqlsError(f"{address.netloc} answered with the status {reply.status}")
            while chunk := reply.read1(MB):
                if time.monotonic() > deadline:
                    raise TimeoutError(f"it took more than {MAX_DOWNLOAD_SECONDS} s")
                yield chunk
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise SqlsError(f"it could not be fetched from {address.netloc} ({error})") from None


def _at_most(room: int, chunks: Iterable[bytes]) -> Spool:
    content = Spool()
    for chunk in chunks:
        content.append(chunk)
        if content.size > room:
            raise SqlsError(f"the uploads are larger than the limit of {MAX_UPLOAD_BYTES // MB} MB")
    return content
