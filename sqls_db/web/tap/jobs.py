"""The jobs of asynchronous queries (UWS 1.1).

They are kept until the service stops, or for a day at most.
"""

from __future__ import annotations

import secrets
import threading
import traceback
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

from sqls_db.errors import SqlsError, describe
from sqls_db.messages import log
from sqls_db.web.tap import limits, upload_places
from sqls_db.web.tap.answers import Answer, Engine
from sqls_db.web.tap.limits import Refusal
from sqls_db.web.tap.parameters import Parameters, QueryRequest, read_query_request
from sqls_db.web.tap.result_rows import Stopper
from sqls_db.web.tap.spool import Spool

ACTIVE = ("PENDING", "QUEUED", "EXECUTING")
_RETENTION = timedelta(seconds=limits.RETENTION_SECONDS)


def _now() -> datetime:
    return datetime.now(timezone.utc)


@dataclass
class Job:
    seconds: float  # how long it may run
    id: str = field(default_factory=lambda: secrets.token_hex(12))
    phase: str = "PENDING"
    parameters: Parameters = field(default_factory=Parameters)
    files: dict[str, Spool] = field(default_factory=dict)
    created: datetime = field(default_factory=_now)
    destruction: datetime = field(default_factory=lambda: _now() + _RETENTION)
    started: datetime | None = None
    ended: datetime | None = None
    answer: Answer | None = None
    error: str | None = None
    stopper: Stopper = field(default_factory=Stopper)

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files.values()) + (
            self.answer.size if self.answer else 0
        )


class Jobs:
    def __init__(self, engine: Engine, upload_hosts: Sequence[str]) -> None:
        self._engine, self._upload_hosts = engine, upload_hosts
        self._jobs: dict[str, Job] = {}
        self._lock = threading.RLock()
        self._workers = ThreadPoolExecutor(limits.JOB_WORKERS)

    def all(self) -> list[Job]:
        with self._lock:
            for job in [job for job in self._jobs.values() if job.destruction <= _now()]:
                self.delete(job)
            return list(self._jobs.values())

    def get(self, job_id: str) -> Job:
        for job in self.all():
            if job.id == job_id:
                return job
        raise Refusal(404, "there is no such job. Jobs go after a day, and when the service stops")

    def uploads(self, query_request: QueryRequest, files: Mapping[str, Spool]) -> dict[str, Spool]:
        """The contents of a synchronous or asynchronous query's uploads.

        An upload may be the result of a job, which is why they are gathered here.
        """
        results = {job.id: job.answer for job in self.all() if job.answer}
        return upload_places.gather(query_request.uploads, files, results, self._upload_hosts)

    def create(self, parameters: Parameters) -> Job:
        with self._lock:
            if len(self.all()) >= limits.MAX_JOBS:
                raise Refusal(
                    429, f"the limit of {limits.MAX_JOBS} stored jobs is reached; delete some first"
                )
            job = Job(self._engine.timeout)
            self.set_parameters(job, parameters)
            self._jobs[job.id] = job
            return job

    def set_parameters(self, job: Job, given: Parameters) -> None:
        with self._lock:
            _must_be_pending(job)
            merged = Parameters(dict(job.parameters.texts))
            for name, text in given.texts.items():
                merged.add(name, text)
            added = sum(file.size for file in given.files.values())
            too_many = len(job.files | given.files) > limits.MAX_UPLOADS
            if too_many or job.size + added > limits.MAX_UPLOAD_BYTES:
                raise Refusal(
                    413,
                    f"a job's uploads are limited to {limits.MAX_UPLOADS} tables and "
                    f"{limits.MAX_UPLOAD_BYTES // limits.MB} MB",
                )
            self._need_room(added)
            job.parameters = merged
            job.files |= given.files

    def set_seconds(self, job: Job, seconds: int) -> None:
        """Set a job's time limit, at most the service's. 0 (unlimited) gets the service's too."""
        with self._lock:
            _must_be_pending(job)
            job.seconds = min(seconds or self._engine.timeout, self._engine.timeout)

    def set_destruction(self, job: Job, moment: datetime) -> None:
        job.destruction = min(moment, job.created + _RETENTION)

    def start(self, job: Job) -> None:
        with self._lock:
            if job.phase == "PENDING":
                job.phase = "QUEUED"
                self._workers.submit(self._run, job.id)

    def abort(self, job: Job) -> None:
        if self._end(job, "ABORTED"):
            job.stopper.stop()

    def delete(self, job: Job) -> None:
        self.abort(job)
        with self._lock:
            self._jobs.pop(job.id, None)

    def close(self) -> None:
        for job in self.all():
            self.delete(job)
        self._workers.shutdown()

    def _run(self, job_id: str) -> None:
        with self._lock:
            job = self._jobs.get(job_id)
            if job is None or job.phase != "QUEUED":
                return
            job.phase, job.started, files = "EXECUTING", _now(), job.files
        try:
            query_request = read_query_request(job.parameters.texts)
            answer = self._engine.answer(
                query_request, self.uploads(query_request, files), job.seconds, job.stopper
            )
            with self._lock:
                self._need_room(answer.size)
                self._end(job, "COMPLETED", answer)
        # Catch everything, or the job would stay EXECUTING with no error to show.
        except Exception as error:
            if (message := describe(error)) is None:
                log.error(traceback.format_exc())
            self._end(job, "ERROR", error=message or "the service failed; its log says why")

    def _end(
        self, job: Job, phase: str, answer: Answer | None = None, error: str | None = None
    ) -> bool:
        with self._lock:
            if job.phase not in ACTIVE:
                return False
            job.answer, job.error, job.ended, job.files = answer, error, _now(), {}
            job.phase = phase  # Set last, because other threads read it without the lock.
            return True

    def _need_room(self, size: int) -> None:
        if size + sum(job.size for job in self.all()) > limits.MAX_STORED_BYTES:
            raise Refusal(
                429,
                f"the stored jobs fill the limit of {limits.MAX_STORED_BYTES // limits.MB:,} MB; "
                "delete some first",
            )


def _must_be_pending(job: Job) -> None:
    if job.phase != "PENDING":
        raise SqlsError(f"the job is {job.phase}, and can be changed only while it is PENDING")
