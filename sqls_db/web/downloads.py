"""The candidate table and the assessments, as files."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from sqls_db.results import Result, export
from sqls_db.search import candidates
from sqls_db.search.assessments import assessments
from sqls_db.web import page_context, rendering
from sqls_db.web.page_context import RequestedCriteria, TableState
from sqls_db.web.pool import Db

router = APIRouter(include_in_schema=False)
FileFormat = Literal["csv", "ecsv", "fits", "vot", "parquet", "json", "tex", "mrt"]


class Download(TableState):
    format: FileFormat = "csv"


@router.get("/candidates/download")
def download(db: Db, request: Request, state: Annotated[Download, Query()]) -> Response:
    with db.snapshot() as connection:
        _, search = page_context.of_release(connection, request, state.release, state)
        result = candidates.vetted(search, state.listing())
        if state.format in export.FOR_A_JOURNAL:
            result = candidates.with_errors(search, result)
    return _as_file(result, f"{search.release}-candidates", state.format)


@router.get("/verdicts/download")
def download_assessments(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    release: str | None = None,
    disputed: bool = False,
    format: FileFormat = "csv",
) -> Response:
    with db.snapshot() as connection:
        _, search = page_context.of_release(connection, request, release, requested)
        result = assessments(search, disputed=disputed)
    return _as_file(result, f"{search.release}-{'disputed' if disputed else 'assessments'}", format)


def _as_file(result: Result, stem: str, extension: str) -> Response:
    """CSV and JSON have no place for a warning, so the file's name says that there is one."""
    stem = re.sub(r"[^\w-]", "_", stem, flags=re.ASCII) + ("-incomplete" if result.warnings else "")
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{extension}"'}
    headers |= rendering.warning_headers(result.warnings)
    with tempfile.TemporaryDirectory() as folder:
        export.save(result, path := Path(folder, f"download.{extension}"))
        return Response(path.read_bytes(), headers=headers, media_type="application/octet-stream")
