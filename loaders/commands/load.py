"""`sqls load` and `db.load`: load files into a release, and return its funnel."""

from __future__ import annotations

from dataclasses import dataclass

from loaders.commands.release import LoadRequest, load
from sqls_db.files import named_query
from sqls_db.messages import collecting_warnings, log
from sqls_db.search import Search, coverage, reading
from sqls_db.search.funnel import Funnel, funnel
from sqls_db.server.connection import Connection

_EXTINCTION_SOURCES = {
    "extinction_catalog": "from the catalog",
    "extinction_m_i": "derived from M_i",
    "extinction_object": "from the own object",
    "extinction_none": "unknown ({band} is not corrected)",
}


@dataclass(frozen=True)
class LoadResult:
    funnel: Funnel  # with the warnings of the load
    next_steps: list[str]


def load_release(connection: Connection, request: LoadRequest) -> LoadResult:
    with collecting_warnings() as warnings:
        load(connection, request)
        with reading(connection, request.release) as search:
            if request.files.keys() & {"quasars", "objects"}:
                _log_extinction(search)
            counted = funnel(search)
            command = coverage.fetch_command(search)
    next_steps = []
    lacks_only_frames = counted.counts["s1_pending"] and not counted.coverage.command
    if "objects" in request.files and command and lacks_only_frames:
        images = "frames" if search.survey.is_sdss else "cutouts"
        next_steps.append(f"To get the {images} for S1 and fit them, run: {command}")
    return LoadResult(counted.after(warnings), next_steps)


def _log_extinction(search: Search) -> None:
    band = search.survey.reference_band
    counts = {row["step"]: row["count"] for row in search.rows(named_query("results/counts"))}
    if used := [
        f"{how.format(band=band)} for {counts[k]:,}"
        for k, how in _EXTINCTION_SOURCES.items()
        if k in counts
    ]:
        say = log.warning if "extinction_none" in counts else log.info
        say(f"Extinction A_{band} of the quasars: {'; '.join(used)}")
