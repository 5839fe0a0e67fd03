"""IVOA Simple Cone Search 1.03."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

from fastapi import APIRouter, Request, Response

from sqls_db.errors import SqlsError
from sqls_db.results import Column, Result, votable
from sqls_db.search import candidates, coverage, own_bands
from sqls_db.web.page_context import RequestedCriteria
from sqls_db.web.pool import Db

router = APIRouter(tags=["cone search"])

MAX_RADIUS = 10  # degrees
_RANGES = {"RA": (0, 360), "DEC": (-90, 90), "SR": (0, MAX_RADIUS)}
# The standard asks for these three in their old spelling.
_REQUIRED_UCDS = {"name": "ID_MAIN", "ra": "POS_EQ_RA_MAIN", "dec": "POS_EQ_DEC_MAIN"}
_PARAMETERS = [
    {
        "name": name,
        "in": "query",
        "required": True,
        "description": "degrees",
        "schema": {"type": "number", "minimum": low, "maximum": high},
    }
    for name, (low, high) in _RANGES.items()
]
_columns: dict[str, list[Column]] = {}


def error_document(message: str, status: int = 200) -> Response:
    """The standard's error form. Its clients expect it with status 200."""
    text = votable.error_document(message)
    return Response(text, status, media_type="text/xml;content=x-votable")


@router.get(
    "/scs/{release:path}/{table}",
    response_class=Response,
    openapi_extra={"parameters": _PARAMETERS},
)
def cone_search(
    db: Db,
    request: Request,
    requested: RequestedCriteria,
    release: str,
    table: Literal["candidates", "quasars"],
) -> Response:
    """A VOTable of the rows within SR of RA and DEC, nearest first. SR=0 gives the columns only."""
    given = {key.upper(): text for key, text in request.query_params.items()}
    cone = {name: _degrees(name, given.get(name)) for name in _RANGES}
    with db.snapshot() as connection:
        search = requested.search(connection, release)
        if table not in _columns:
            described = candidates.columns_of(connection, table)
            _columns[table] = [replace(c, ucd=_REQUIRED_UCDS.get(c.name, c.ucd)) for c in described]
        found = candidates.in_cone(search, table, cone["RA"], cone["DEC"], cone["SR"] * 3600)
        columns = _columns[table]
        cells = [tuple(row[c.name] for c in columns) for row in found] if cone["SR"] else []
        result = Result(columns, cells, {"criteria": search.criteria.name})
        result = own_bands.with_magnitude(search, result)
        if table == "candidates":
            result = coverage.for_the_site(search).attached_to(result)
    text = votable.document(result, result.flat_meta(), name=table)
    return Response(text, media_type="text/xml;content=x-votable")


def _degrees(name: str, text: str | None) -> float:
    low, high = _RANGES[name]
    try:
        number = float(text or "")
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        found = "missing" if text is None else f"'{text}'"
        raise SqlsError(f"{name} is {found}; it must be a number from {low} to {high} degrees")
    return number
