"""Listing the targets of a night, and drawing their finder charts."""

from __future__ import annotations

from datetime import date
from pathlib import Path

from sqls_db.errors import counted
from sqls_db.messages import log
from sqls_db.observing import charts as finder_charts
from sqls_db.observing.night import Night, evening_named
from sqls_db.observing.sites import site_named
from sqls_db.observing.targets import ObservingLimits, list_targets
from sqls_db.results import Result
from sqls_db.search import Search


def targets(
    search: Search,
    site: str,
    night: str | date,
    twilight: float,
    limits: ObservingLimits,
    charts: Path | None = None,
) -> Result:
    if charts:
        finder_charts.check_target(charts)
    listed = list_targets(search, Night(site_named(site), evening_named(night), twilight), limits)
    for remark in listed.remarks:
        log.info(remark)
    if charts:
        finder_charts.write(listed, charts)
        log.info(f"Wrote {counted(len(listed.targets), 'chart')} to {charts}")
    return listed.to_result()
