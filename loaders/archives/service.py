"""The client for an archive: rate limiting, retries with back-off, and checks of each reply."""

from __future__ import annotations

import math
import os
import re
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import requests
import urllib3

from loaders.formats import receipt
from loaders.tables.reader import checksum
from sqls_db.errors import SqlsError
from sqls_db.messages import log
from sqls_db.sdss import ARCHIVES, archive_url
from sqls_db.version import __version__

# Seconds before the first retry. The wait doubles with each failure, so that all the waits together
# last over a minute.
FIRST_WAIT = 1.0
ATTEMPTS = 7
_LONGEST_WAIT = 3600
_CONNECT_TIMEOUT, READ_TIMEOUT = 10, 300
_BUSY = (429, 503)
_REFUSED = (401, 403, 405)
_ABSENT = (404, 410)
_LARGE = 100 << 20  # A reply larger than this many bytes that fails its check is retried only once.


class BadReply(Exception):
    """This attempt failed, and another may succeed."""


class Busy(BadReply):
    """The service is overloaded or unreachable. The request itself is not at fault."""


class Absent(SqlsError):
    """The service does not have the file."""


@dataclass(frozen=True)
class Question:
    path: str
    params: dict[str, Any] | None = None
    form: dict[str, Any] | str | None = None  # With a form it is a POST.
    files: dict[str, tuple[str, str]] | None = None


Check = Callable[[Path], None]  # raises BadReply


class ArchiveService:
    def __init__(
        self, name: str, per_minute: int | None = None, attempts: int | None = None
    ) -> None:
        self.name, self.base = name, archive_url(name)
        try:
            if not self.address(Question("")).startswith(("http://", "https://")):
                raise ValueError
        except ValueError:
            raise SqlsError(f"{ARCHIVES[name][0]} is not of the form https://HOST/PATH") from None
        self.failures, self._attempts = 0, attempts or ATTEMPTS  # Both count consecutive failures.
        self._sent: deque[float] = deque(maxlen=per_minute or 0)
        self._not_before = 0.0
        self._has_answered = self._has_paused = False
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"sqls/{__version__}"

    def address(self, question: Question) -> str:
        """The URL of a request, without any user name and password, because it is shown
        and stored."""
        request = requests.Request("GET", self.base + question.path, params=question.params)
        return re.sub(r"//[^/]*@", "//", request.prepare().url or "", count=1)

    def download(
        self,
        question: Question,
        target: Path,
        check: Check,
        advance: Callable[[float], None] | None = None,
    ) -> Path:
        """Retry until a reply passes `check`.

        Returns a temporary file beside `target`, which the caller renames, usually with `keep`.
        """
        while True:
            try:
                return self.attempt(question, target, check, advance)
            except BadReply as fault:
                self.back_off(question, fault)

    def attempt(
        self,
        question: Question,
        target: Path,
        check: Check,
        advance: Callable[[float], None] | None = None,
    ) -> Path:
        partial = target.with_name(f".partial-{target.name}")
        partial.parent.mkdir(parents=True, exist_ok=True)
        self._wait_for_rate_limit()
        try:
            self._receive(question, partial, advance)
        except requests.RequestException as error:
            if not _version_of(partial).exists():
                partial.unlink(missing_ok=True)
            raise self._explain(question, error) from None
        finally:
            self._sent.append(time.monotonic())
        _version_of(partial).unlink(missing_ok=True)
        try:
            check(partial)
        except BadReply:
            if partial.stat().st_size > _LARGE:
                self.failures = max(self.failures, self._attempts - 2)
            partial.unlink()
            raise
        self.failures = 0
        return partial

    def back_off(self, question: Question, fault: BadReply) -> None:
        """Count a failure and delay the next request.

        Raises SqlsError when it is time to give up.
        """
        self.failures += 1
        wait = FIRST_WAIT * 2 ** (self.failures - 1)
        wait = max(wait, self._not_before - time.monotonic())
        if self.failures >= self._attempts or wait > _LONGEST_WAIT:
            later = f", and asks us to wait {wait / 3600:.1f} hours" if wait > _LONGEST_WAIT else ""
            raise SqlsError(
                f"{self.name} keeps failing{later}: {fault} ({self.address(question)}). "
                "What was downloaded is kept; run the same command again later"
            )
        log.info(f"{self.name}: {fault}. Trying again in {math.ceil(wait)} s")
        self._not_before = time.monotonic() + wait

    def _wait_for_rate_limit(self) -> None:
        turn = self._not_before
        if self._sent and len(self._sent) == self._sent.maxlen:
            turn = max(turn, self._sent[0] + 60)
            if turn > time.monotonic() + 5 and not self._has_paused:
                self._has_paused = True
                log.info(
                    f"Keeping to {len(self._sent)} requests a minute to {self.name}, so there will be pauses"
                )
        if turn - time.monotonic() > _LONGEST_WAIT:
            raise SqlsError(f"{self.name} has asked us to wait; run the same command again later")
        time.sleep(max(0, turn - time.monotonic()))

    def _receive(
        self, question: Question, partial: Path, advance: Callable[[float], None] | None
    ) -> None:
        """Write the reply to `partial`.

        An interrupted download is resumed with a Range request, if the service still has the same
        version of the file.
        """
        is_file = question.form is None
        version = _version_of(partial)
        start = partial.stat().st_size if partial.exists() and version.exists() else 0
        headers = {"Accept-Encoding": "identity"} if is_file else {}
        if start:
            headers |= {"Range": f"bytes={start}-", "If-Range": version.read_text("latin-1")}
        with self._session.request(
            "GET" if is_file else "POST",
            self.base + question.path,
            params=question.params,
            data=question.form,
            files=question.files,
            headers=headers,
            stream=True,
            timeout=(_CONNECT_TIMEOUT, READ_TIMEOUT),
        ) as reply:
            self._has_answered = True
            # Range not satisfiable: the file should be complete already, which its check will
            # verify.
            if start and reply.status_code == 416:
                return
            goes_on = reply.headers.get("Content-Range", "").startswith(f"bytes {start}-")
            if not (reply.status_code == 206 and goes_on):
                if reply.status_code in (200, 206):
                    version.unlink(missing_ok=True)
                    partial.unlink(missing_ok=True)
                self._refuse_error(question, reply)
                validator = reply.headers.get("ETag") or reply.headers.get("Last-Modified")
                if is_file and validator:
                    version.write_text(validator, "latin-1")
            with partial.open("ab") as file:
                for block in reply.iter_content(1 << 16):
                    file.write(block)
                    if advance:
                        advance(file.tell())
                file.flush()
                os.fsync(file.fileno())

    def _refuse_error(self, question: Question, reply: requests.Response) -> None:
        with suppress(KeyError, urllib3.exceptions.InvalidHeader):
            seconds = urllib3.Retry().parse_retry_after(reply.headers["Retry-After"])
            self._not_before = time.monotonic() + seconds
        if reply.status_code == 200:
            return
        status = f"status {reply.status_code} {reply.reason}".strip()
        if reply.status_code in _ABSENT:
            raise Absent(f"{self.name} does not have {self.address(question)} ({status})")
        if reply.status_code in _REFUSED and "Retry-After" not in reply.headers:
            raise SqlsError(f"{self.name} refuses {self.address(question)} ({status})")
        said = gist(next(reply.iter_content(1 << 14), b""))
        fault = Busy if reply.status_code in (*_BUSY, *_REFUSED) else BadReply
        raise fault(f"{status}: {said}" if said else status)

    def _explain(self, question: Question, error: requests.RequestException) -> Exception:
        inner = error.args[0] if error.args else None
        if not isinstance(inner, urllib3.exceptions.MaxRetryError):  # The connection itself worked.
            is_slow = "timed out" in str(error)
            return BadReply(f"no reply for {READ_TIMEOUT} s" if is_slow else "the reply was cut")
        cause = re.sub(r"^.*(\[Errno -?\d+\]|: )\s*|[\"')]+$", "", str(inner.reason))
        if self._has_answered:
            return Busy(f"no connection ({cause})")
        return SqlsError(
            f"cannot reach {self.name} at {self.address(Question(''))} ({cause}). Check the "
            f"network, or name a mirror in {ARCHIVES[self.name][0]}. Without a network here, load "
            "a quasar catalog with `sqls load`; `sqls casjobs` then writes the query for the rest"
        )


def _version_of(partial: Path) -> Path:
    return partial.with_name(f"{partial.name}.version")


def gist(reply: bytes) -> str:
    """The first words of an error page."""
    text = reply[: 1 << 14].decode("utf-8", "replace")
    text = re.sub(r"(?is)<(style|script)\b.*?</\1>|<[^>]*>|#Table1", " ", text)
    return " ".join(text.split())[:200]


def keep(partial: Path, target: Path, address: str, query: str, **reach: Any) -> None:
    """Write a download's receipt and rename the download to `target`.

    The receipt comes first, so that a killed process never leaves a download without one.
    """
    now = datetime.now(timezone.utc).isoformat(timespec="seconds")
    receipt.write(target, receipt.Receipt(address, query, now, checksum(partial), **reach))
    partial.replace(target)


def kept_receipt(path: Path) -> receipt.Receipt | None:
    """The receipt of an intact download at `path`, or None.

    A file that no longer matches its checksum is renamed to NAME.changed, and is not used.
    """
    found = receipt.read(path) if path.exists() else None
    if found and found.sha256 != checksum(path):
        aside = path.replace(path.with_name(f"{path.name}.changed"))
        log.warning(f"{path} was changed after its download. It is now {aside.name}, and not used")
        return None
    return found
