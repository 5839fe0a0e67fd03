"""The client for an archive: its mirrors, rate limiting, retries with back-off, and checks of each reply."""

from __future__ import annotations

import math
import os
import re
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import requests
import urllib3

from loaders.archives.faults import Absent, BadReply, Outage, Timeout, Unusable, gist, reported
from sqls_db.archive_addresses import ARCHIVES, archive_urls
from sqls_db.errors import SqlsError
from sqls_db.messages import log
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
_TIMED_OUT = (408, 504, 524)
_LARGE = 100 << 20  # A reply larger than this many bytes that fails its check is retried only once.


@dataclass(frozen=True)
class Question:
    path: str
    params: dict[str, Any] | None = None
    form: dict[str, Any] | str | None = None  # With a form it is a POST.
    files: dict[str, tuple[str, str]] | None = None


Check = Callable[[Path], None]  # raises BadReply


@dataclass
class _Mirror:
    base: str
    not_before: float = 0.0  # when it may next be asked, on the monotonic clock
    has_answered: bool = False
    failures: int = 0  # since the last good reply from any mirror


class ArchiveService:
    """Asks one mirror for as long as it answers, and after a fault goes on to the next."""

    def __init__(
        self,
        name: str,
        per_minute: int | None = None,
        attempts: int | None = None,
        pauses: tuple[float, float] = (0, 0),
    ) -> None:
        """`attempts` is the number of times that each mirror may fail in a row. `pauses` are the
        seconds between two requests: at first, and once the service has said that it is busy."""
        self._pause, self._pause_if_busy = pauses
        self.name = name
        self._mirrors = deque(map(_Mirror, archive_urls(name)))  # The first is the one in use.
        try:
            if not all(_shown(m.base).startswith(("http://", "https://")) for m in self._mirrors):
                raise ValueError
        except ValueError:
            raise SqlsError(f"{ARCHIVES[name][0]} is not of the form https://HOST/PATH") from None
        self._attempts = attempts or ATTEMPTS
        self._last_to_answer = self._mirrors[0]
        self._sent: deque[float] = deque(maxlen=per_minute or 0)
        self._has_paused = False
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"sqls/{__version__}"

    @property
    def _mirror(self) -> _Mirror:
        return self._mirrors[0]

    @property
    def failures(self) -> int:
        """The most times that one mirror has failed since the last good reply."""
        return max(mirror.failures for mirror in self._mirrors)

    def address(self, question: Question) -> str:
        """The URL of a request to the mirror in use."""
        return _shown(self._mirror.base + question.path, question.params)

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
        *,
        is_a_check: bool = False,
    ) -> Path:
        """`is_a_check` marks a request that only serves another. Its success forgives no failure of that one."""
        partial = target.with_name(f".partial-{target.name}")
        partial.parent.mkdir(parents=True, exist_ok=True)
        self._wait_for_rate_limit()
        try:
            self._receive(question, partial, advance)
        except requests.RequestException as error:
            if not _version_of(partial).exists():
                partial.unlink(missing_ok=True)
            raise self._explain(error) from None
        finally:
            self._sent.append(time.monotonic())
            self._mirror.not_before = max(self._mirror.not_before, time.monotonic() + self._pause)
        _version_of(partial).unlink(missing_ok=True)
        try:
            check(partial)
        except BadReply:
            if partial.stat().st_size > _LARGE:
                self._mirror.failures += max(0, self._attempts - 2 - self.failures)
            partial.unlink()
            raise
        for mirror in () if is_a_check else self._mirrors:
            mirror.failures = 0
        if self._mirror is not self._last_to_answer:
            self._last_to_answer = self._mirror
            log.warning(f"{self.name} answered at {self.address(Question(''))}")
        return partial

    def back_off(self, question: Question, fault: BadReply) -> None:
        """Count a failure, delay the next request to that mirror, and turn to the next mirror.

        Raises SqlsError when it is time to give up.
        """
        mirror, address = self._mirror, self.address(question)
        mirror.failures += 1
        wait = max(FIRST_WAIT * 2 ** (mirror.failures - 1), mirror.not_before - time.monotonic())
        mirror.not_before = time.monotonic() + wait
        # A batch is halved at each timeout, and it may take several halvings.
        attempts = ATTEMPTS if isinstance(fault, Timeout) else self._attempts
        is_given_up = (
            mirror.failures >= attempts or wait > _LONGEST_WAIT or isinstance(fault, Unusable)
        )
        if len(self._mirrors) > 1:
            self._mirrors.rotate(-1)
            if is_given_up:
                self._mirrors.pop()
            cause = (
                str(fault) if isinstance(fault, Unusable) else f"{self.name}: {fault} ({address})"
            )
            log.info(f"{cause}. Trying {self.address(Question(''))}")
        elif not is_given_up:
            log.info(f"{self.name}: {fault}. Trying again in {math.ceil(wait)} s")
        elif isinstance(fault, Unusable):
            raise SqlsError(
                f"{fault}{'' if mirror.has_answered else self._advice_without_network()}"
            )
        else:
            later = f", and asks us to wait {wait / 3600:.1f} hours" if wait > _LONGEST_WAIT else ""
            raise SqlsError(
                f"{self.name} keeps failing{later}: {fault} ({address}). "
                "What was downloaded is kept; run the same command again later"
            )

    def _advice_without_network(self) -> str:
        advice = f". Check the network, or name a mirror in {ARCHIVES[self.name][0]}"
        if self.name not in ("SkyServer", "SAS", "VizieR"):
            return advice
        return (
            f"{advice}. Without a network here, load a quasar catalog with `sqls load`; for SDSS, "
            "`sqls casjobs` then writes the query for the rest"
        )

    def _wait_for_rate_limit(self) -> None:
        turn = self._mirror.not_before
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
            self._mirror.base + question.path,
            params=question.params,
            data=question.form,
            files=question.files,
            headers=headers,
            stream=True,
            timeout=(_CONNECT_TIMEOUT, READ_TIMEOUT),
        ) as reply:
            self._mirror.has_answered = True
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
            self._mirror.not_before = time.monotonic() + seconds
        if reply.status_code == 200:
            return
        if reply.status_code in _BUSY:
            self._pause = self._pause_if_busy
        status = f"status {reply.status_code} {reply.reason}".strip()
        # A query has no file that could be absent. There the same status means an outage.
        if reply.status_code in _ABSENT and question.form is None:
            raise Absent(f"{self.name} does not have {self.address(question)} ({status})")
        if reply.status_code in _REFUSED and "Retry-After" not in reply.headers:
            raise Unusable(f"{self.name} refuses {self.address(question)} ({status})")
        said = gist(next(reply.iter_content(1 << 14), b""))
        message = f"{status}: {said}" if said else status
        if reply.status_code in (*_BUSY, *_REFUSED, *_ABSENT):
            raise Outage(message)
        raise Timeout(message) if reply.status_code in _TIMED_OUT else reported(message)

    def _explain(self, error: requests.RequestException) -> BadReply:
        inner = error.args[0] if error.args else None
        if not isinstance(inner, urllib3.exceptions.MaxRetryError):  # The connection itself worked.
            if "timed out" in str(error):
                return Timeout(f"no reply for {READ_TIMEOUT} s")
            return BadReply("the reply was cut")
        cause = re.sub(r"^.*(\[Errno -?\d+\]|: )\s*|[\"')]+$", "", str(inner.reason))
        if self._mirror.has_answered:
            return Outage(f"no connection ({cause})")
        return Unusable(f"cannot reach {self.name} at {self.address(Question(''))} ({cause})")


def _shown(url: str, params: dict[str, Any] | None = None) -> str:
    """A URL without any user name and password, because it is shown and stored."""
    request = requests.Request("GET", url, params=params)
    return re.sub(r"//[^/]*@", "//", request.prepare().url or "", count=1)


def _version_of(partial: Path) -> Path:
    return partial.with_name(f"{partial.name}.version")
