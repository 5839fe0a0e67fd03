"""Asynchronous queries: the routes of UWS 1.1."""

from __future__ import annotations

import asyncio
import math
import re
import time
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse

from sqls_db.errors import SqlsError
from sqls_db.web.tap import limits
from sqls_db.web.tap.jobs import ACTIVE, Job
from sqls_db.web.tap.parameters import Parameters, read_time
from sqls_db.web.tap.service import Given, Tap, address, as_written, document, error_document, send

router = APIRouter(prefix="/tap/async", include_in_schema=False)


def _job_of(tap: Tap, job_id: str) -> Job:
    return tap.jobs.get(job_id)


TheJob = Annotated[Job, Depends(_job_of)]


@router.get("")
def job_list(request: Request, tap: Tap, given: Given) -> Response:
    jobs = tap.jobs.all()[::-1]
    if "PHASE" in given.texts:
        jobs = [job for job in jobs if job.phase in given.texts["PHASE"].split(";")]
    if "AFTER" in given.texts:
        after = _moment(given, "AFTER")
        jobs = [job for job in jobs if job.created > after]
    if "LAST" in given.texts:
        jobs = jobs[: _whole_number(given, "LAST")]
    return document(request, "jobs.xml", jobs=jobs)


@router.post("")
def create(request: Request, tap: Tap, given: Given) -> Response:
    should_run = given.texts.pop("PHASE", "").upper() == "RUN"
    job = tap.jobs.create(given)
    if should_run:
        tap.jobs.start(job)
    return _to_job(request, job)


@router.get("/{job_id}")
async def summary(request: Request, job: TheJob, given: Given) -> Response:
    """Describe a job. With WAIT, the response is delayed until its phase changes or time is up."""
    wait = 0 if "WAIT" not in given.texts else limits.MAX_WAIT_SECONDS
    if wait and not given.texts["WAIT"].startswith("-"):
        wait = min(wait, _whole_number(given, "WAIT"))
    phase, deadline = given.texts.get("PHASE", job.phase), time.monotonic() + wait
    while job.phase == phase and phase in ACTIVE and time.monotonic() < deadline:
        await asyncio.sleep(0.02)
    return document(request, "job.xml", job=job, part=None)


@router.delete("/{job_id}")
def delete(request: Request, tap: Tap, job: TheJob) -> Response:
    tap.jobs.delete(job)
    return RedirectResponse(f"{address(request)}/async", 303)


@router.post("/{job_id}")
def act(request: Request, tap: Tap, job: TheJob, given: Given) -> Response:
    if "ACTION" not in given.texts:
        return set_parameters(request, tap, job, given)
    if given.texts["ACTION"].upper() != "DELETE":
        raise SqlsError("ACTION can only be DELETE")
    return delete(request, tap, job)


@router.post("/{job_id}/parameters")
def set_parameters(request: Request, tap: Tap, job: TheJob, given: Given) -> Response:
    tap.jobs.set_parameters(job, given)
    return _to_job(request, job)


@router.post("/{job_id}/phase")
def set_phase(request: Request, tap: Tap, job: TheJob, given: Given) -> Response:
    actions = {"RUN": tap.jobs.start, "ABORT": tap.jobs.abort}
    if (action := actions.get(given.texts.get("PHASE", "").upper())) is None:
        raise SqlsError("PHASE must be RUN or ABORT")
    action(job)
    return _to_job(request, job)


@router.post("/{job_id}/executionduration")
def set_duration(request: Request, tap: Tap, job: TheJob, given: Given) -> Response:
    tap.jobs.set_seconds(job, _whole_number(given, "EXECUTIONDURATION"))
    return _to_job(request, job)


@router.post("/{job_id}/destruction")
def set_destruction(request: Request, tap: Tap, job: TheJob, given: Given) -> Response:
    tap.jobs.set_destruction(job, _moment(given, "DESTRUCTION"))
    return _to_job(request, job)


@router.get("/{job_id}/results/result")
def result(job: TheJob) -> Response:
    if job.answer is None:
        raise limits.Refusal(404, job.error or f"the job is {job.phase}, and has no result")
    return send(job.answer)


@router.get("/{job_id}/error")
def error(job: TheJob) -> Response:
    if job.error is None:
        raise limits.Refusal(404, f"the job is {job.phase}, and has no error")
    return error_document(job.error, 200)


@router.get("/{job_id}/{part}")
def one_part(request: Request, job: TheJob, part: str) -> Response:
    if part in ("parameters", "results"):
        return document(request, "job.xml", job=job, part=part)
    texts = {
        "phase": job.phase,
        "executionduration": str(math.ceil(job.seconds)),
        "destruction": as_written(job.destruction),
        "quote": "",
        "owner": "",
    }
    if part not in texts:
        raise limits.Refusal(404, "a job has no such part")
    return PlainTextResponse(texts[part])


def _to_job(request: Request, job: Job) -> Response:
    return RedirectResponse(f"{address(request)}/async/{job.id}", 303)


def _whole_number(given: Parameters, name: str) -> int:
    """Read a parameter as a whole number. Decimals are ignored, since pyvo sends 10.0 for 10."""
    if not (found := re.fullmatch(r"([0-9]{1,18})(\.[0-9]*)?", given.texts.get(name, ""))):
        raise SqlsError(f"{name} must be a whole number, 0 or more")
    return int(found[1])


def _moment(given: Parameters, name: str) -> datetime:
    if (moment := read_time(given.texts.get(name, ""))) is None:
        raise SqlsError(f"{name} must be a time such as 2030-01-31T12:00:00Z")
    return moment
