"""How much of a release could be judged, and the command that gets what is missing."""

from __future__ import annotations

import json
import math
import shlex
from dataclasses import dataclass

from sqls_db.errors import counted
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.results import criteria
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row, rows, value

FETCH_RADIUS = 30.0  # arcsec: the paper's search radius, and room for wider criteria
NO_SOURCE_VALUES = "no redshift or i magnitude"
# What each reason of sqls.outcomes means, in words that fit one quasar or many.
LACKS = {
    NO_SOURCE_VALUES: "the redshift or i magnitude is missing",
    "no photometry loaded": "photometry is missing",
    "no own object": "SDSS has no primary object at the position",
    "no star_L or type": "M1-M3 lack a star_L or the type",
    "incomplete colors": "C1 and C2 lack a neighbor's photometry or the quasar's",
}


@dataclass(frozen=True)
class Coverage:
    sources: int
    not_judged: dict[str, int]  # source quasars, by reason
    without_source_values: int
    command: str | None  # None if there is nothing to fetch

    @property
    def judged(self) -> int:
        return self.sources - sum(self.not_judged.values())

    @property
    def total_not_judged(self) -> int:
        return sum(self.not_judged.values()) + self.without_source_values

    @property
    def share(self) -> str:
        """Never rounded to none or all."""
        percent = 100 * self.judged / (self.sources or 1)
        if 0 < self.judged < self.sources:
            return "less than 0.1%" if percent < 0.1 else f"{math.floor(percent * 10) / 10:g}%"
        return f"{percent:g}%"

    @property
    def sentences(self) -> list[str]:
        found = []
        if self.sources:
            whole = counted(self.sources, "source quasar")
            found.append(f"{self.judged:,} of {whole} ({self.share}) could be judged.")
        if self.not_judged:
            causes = "; ".join(f"for {n:,}, {LACKS[why]}" for why, n in self.not_judged.items())
            if len(self.not_judged) == 1:
                causes = LACKS[next(iter(self.not_judged))]
            found.append(f"{self.sources - self.judged:,} cannot be judged: {causes}.")
        if self.without_source_values:
            others = counted(self.without_source_values, "other quasar")
            found.append(f"{others} cannot be judged: {LACKS[NO_SOURCE_VALUES]}.")
        return found

    def announce(self) -> None:
        for sentence in self.sentences:
            log.info(sentence)
        if self.command:
            log.info(f"To get the missing photometry, run: {self.command}")


def of_release(connection: Connection, release: str, c: Row) -> Coverage:
    params = {"release": release, "criteria": json.dumps(c)}
    kind = "stored" if c["name"] == criteria.PAPER else "by_criteria"
    counts = rows(connection, named_query(f"coverage/gaps_{kind}"), params)
    by_reason = {row["reason"]: row["count"] for row in counts}
    without_source_values = by_reason.pop(NO_SOURCE_VALUES, 0)
    can_be_fetched = sum(row["can_be_fetched"] for row in counts)
    return Coverage(
        value(connection, named_query(f"coverage/sources_{kind}"), params),
        {reason: by_reason[reason] for reason in LACKS if reason in by_reason},
        without_source_values,
        fetch_command(connection, release, c) if can_be_fetched else None,
    )


def fetch_command(connection: Connection, release: str, c: Row) -> str | None:
    if releases.is_demo(connection, release):
        return None
    wider = f" --radius {c['separation_max']:g}" if c["separation_max"] > FETCH_RADIUS else ""
    return f"sqls fetch --release {shlex.quote(release)}{wider}"
