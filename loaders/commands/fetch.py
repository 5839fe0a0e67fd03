"""`sqls fetch` and `db.fetch`: download what a release lacks, and return its funnel."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from loaders.archives import catalogs, costs
from loaders.archives.folder import Folder
from loaders.commands.fetch_request import FetchRequest, Region
from loaders.commands.fetch_steps import FetchSteps
from sqls_db import surveys
from sqls_db.criteria import CriteriaChoice
from sqls_db.errors import SqlsError, counted
from sqls_db.messages import collecting_warnings, log
from sqls_db.parallel import Workers
from sqls_db.search import Search, reading, stored_criteria
from sqls_db.search.funnel import Funnel, funnel
from sqls_db.server import release_surveys, releases
from sqls_db.server.connection import Connection
from sqls_db.surveys import Survey


@dataclass(frozen=True)
class FetchResult:
    funnel: Funnel  # with the warnings of the fetch
    errors: list[str]  # images that could not be had or read; everything else is loaded
    next_steps: list[str]


def make_request(
    connection: Connection,
    catalog: str | None,
    release: str | None,
    criteria: CriteriaChoice,
    changes: Mapping[str, Any] | None = None,
    *,
    region: Sequence[float] | None = None,
    no_images: bool = False,
    no_gaia: bool = False,
    folder: Path | None = None,
    radius: float | None = None,
    everywhere: bool = False,
    skip_bad_rows: bool = False,
    workers: int = 1,
    survey: str | Path | None = None,
) -> FetchRequest:
    """Check the options. The release is by default named after the catalog, and a new release has
    the default criteria of its survey."""
    given = None if survey is None else surveys.chosen(survey)
    chosen = catalogs.named(catalog) if catalog else None
    if region is not None and len(region) != 3:
        raise SqlsError("--region takes three numbers: RA, Dec and a radius, all in degrees")
    if chosen is None:
        release = releases.checked_name(connection, release)
    elif release is None:
        release = _name_for(connection, chosen.name, given)
    release_id, its_survey = None, release_surveys.for_loading(connection, release, given)
    if releases.exists(connection, release):
        release_id = releases.named(connection, release)["id"]
        used = Search.open(connection, release, criteria, changes).criteria
    else:
        if criteria is None and not its_survey.is_sdss:
            criteria = release_surveys.stored_default_criteria(connection, its_survey).name
        used = stored_criteria.resolve(connection, criteria, changes)
        if used.survey != its_survey.criteria.survey:
            raise SqlsError(
                f"criteria {used.name} are for the survey {used.survey}. Give --survey, or other criteria"
            )
    return FetchRequest(
        release=release,
        release_id=release_id,
        folder=Folder.at(folder),
        criteria=used,
        survey=its_survey,
        catalog=chosen,
        region=Region() if region is None else Region(*map(float, region)),
        radius=radius,
        everywhere=everywhere,
        with_images=not no_images,
        with_gaia=not no_gaia,
        skip_bad_rows=skip_bad_rows,
        workers=Workers(workers),
    )


def _name_for(connection: Connection, catalog: str, survey: Survey | None) -> str:
    """The catalog's name, with the survey's added if a release of another survey has that."""
    taken_by = release_surveys.of_release(connection, catalog)
    return (
        f"{catalog}-{survey.name}"
        if survey and taken_by and taken_by.name != survey.name
        else catalog
    )


def estimate(connection: Connection, request: FetchRequest) -> list[costs.Cost]:
    """What the fetch is expected to download. Nothing is asked of the archives."""
    return FetchSteps(connection, request).expected_costs()


def fetch(connection: Connection, request: FetchRequest) -> FetchResult:
    with collecting_warnings() as warnings:
        with request.folder.in_use():
            request.current_name(connection)  # The folder may have been waited for.
            steps = FetchSteps(connection, request)
            log.info(costs.summary(steps.expected_costs()))
            log.info(f"Downloads are kept in {request.folder.root}")
            errors = steps.run()
        with reading(connection, request.current_name(connection), request.criteria) as search:
            steps_counted = funnel(search)
    options = f"--release {shlex.quote(request.release)}"
    if not search.is_stored:
        options += f" --criteria {shlex.quote(search.criteria.name)}"
    counts, next_steps = steps_counted.counts, []
    if counts["s1_pending"] and not request.with_images:
        kind = "frames" if request.survey.is_sdss else "cutouts"
        waiting = counted(counts["s1_pending"], "candidate")
        next_steps.append(
            f"To get the {kind} of the {waiting} waiting for S1, run: sqls fetch {options}"
        )
    if counts["candidates"] and not errors:
        next_steps.append(f"To see the candidates, run `sqls candidates {options}` or `sqls serve`")
    return FetchResult(steps_counted.after(warnings), list(dict.fromkeys(errors)), next_steps)
