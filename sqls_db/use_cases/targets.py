"""Listing the targets of a night, with their finder charts and starlist, and fetching what those need."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from loaders.archives.folder import Folder
from sqls_db.criteria import CriteriaChoice
from sqls_db.errors import counted, first_of, require_extra
from sqls_db.messages import log
from sqls_db.observing import charts, offset_stars, starlist
from sqls_db.observing.night import Night, evening_named
from sqls_db.observing.sites import site_named
from sqls_db.observing.targets import ObservingLimits, TargetList, list_targets
from sqls_db.results import Result
from sqls_db.search import Search, reading
from sqls_db.server.connection import Connection


@dataclass(frozen=True)
class ObservingRun:
    site: str
    night: str | date
    twilight: float
    limits: ObservingLimits
    slits: Sequence[str] = ()
    charts: Path | None = None
    starlist: Path | None = None
    folder: Path | None = None  # of downloads

    def __post_init__(self) -> None:
        if self.charts:
            charts.check_target(self.charts)

    def listed(self, search: Search) -> TargetList:
        night = Night(site_named(self.site), evening_named(self.night), self.twilight)
        return list_targets(search, night, self.limits, self.slits)


def targets(search: Search, run: ObservingRun) -> Result:
    listed = run.listed(search)
    for remark in listed.remarks:
        log.info(remark)
    if run.charts or run.starlist:
        _write_files(listed, run)
    return listed.to_result()


def _write_files(listed: TargetList, run: ObservingRun) -> None:
    fields = offset_stars.fields_of(listed)
    if run.starlist:
        starlist.write(listed, fields, run.starlist)
        log.info(f"Wrote a starlist of {counted(len(fields), 'target')} to {run.starlist}")
    if run.charts:
        charts.write(listed, fields, Folder.at(run.folder).finder_images, run.charts)
        log.info(f"Wrote {counted(len(fields), 'chart')} to {run.charts}")
    if without := [
        t["name"] for (t, _), field in zip(listed.targets, fields, strict=True) if not field.stars
    ]:
        log.warning(
            f"No offset star is known for {counted(len(without), 'target')}: {first_of(without, 3)}. "
            "--fetch gets Gaia's stars around the targets"
        )


def fetch_fields(
    connection: Connection,
    release: str | None,
    criteria: CriteriaChoice,
    changes: Mapping[str, Any] | None,
    run: ObservingRun,
) -> None:
    """Gaia's motions can change the ranks, and so which are the targets. This goes on until all have their stars."""
    require_extra("fetch", "requests")
    from loaders.commands.fetch_fields import FieldFetch

    asked: set[tuple[float, float]] = set()
    while True:
        with reading(connection, release, criteria, changes) as search:
            places = [(target["ra"], target["dec"]) for target, _ in run.listed(search).targets]
        fetch = FieldFetch(connection, search.release, search.criteria, run.folder)
        if not (new := set(places) - asked):
            break
        fetch.stars(new, offset_stars.RADIUS)
        asked |= new
    fetch.pictures(places)
