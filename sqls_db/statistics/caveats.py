"""What may bias a run, as far as the database can tell."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.errors import counted, first_of
from sqls_db.files import named_query
from sqls_db.results import coverage, criteria
from sqls_db.server.connection import Connection, Row, rows, value


@dataclass(frozen=True)
class FollowUp:
    """How far the release's lenses have been looked for."""

    has_records: bool
    undecided_lenses: list[str]
    open_candidates: int
    not_searched: int
    without_source_values: int
    not_candidates: list[str]  # counted lenses that the search rejects

    def allows_fit(self, observed: int) -> bool:
        """No lenses is a result only if somebody has looked."""
        is_done = self.has_records and not (self.undecided_lenses or self.open_candidates)
        return observed > 0 or is_done

    def warnings(self, *, has_simulation: bool) -> list[str]:
        found = []
        if not self.has_records:
            found.append("The release has no known lenses and no decisive verdicts.")
        if lenses := self.undecided_lenses:
            found.append(
                f"The count leaves out {counted(len(lenses), 'lens', 'lenses')} for lack of a "
                f"value, and may be too low: {first_of(lenses, 5)}."
            )
        if self.open_candidates:
            found.append(
                f"There is no decisive verdict on {counted(self.open_candidates, 'candidate')}, "
                "so the count may be too low."
            )
        if self.not_searched:
            found.append(
                f"The search cannot judge {counted(self.not_searched, 'source quasar')}. The count "
                "is too low unless the known lenses cover them."
            )
        if self.without_source_values:
            quasars = counted(self.without_source_values, "quasar")
            found.append(f"The source sample leaves out {quasars} without a redshift or magnitude.")
        if has_simulation and (lenses := self.not_candidates):
            found.append(
                "The completeness is that of the search, but the count includes lenses that are "
                f"no candidates: {first_of(lenses, 5)}."
            )
        return found


def follow_up(connection: Connection, release: str, c: Row, lenses: list[Row]) -> FollowUp:
    source, params = criteria.rows_of("candidates", release, c)
    query = (
        f"SELECT name, paired_quasar, sqls_data.is_decisive(verdict) AS is_decided FROM {source}"
    )
    candidates = {row["name"]: row for row in rows(connection, query, params)}
    known = {lens["name"] for lens in lenses if lens["name"]}
    open_ones = [
        name
        for name, row in candidates.items()
        if not (row["is_decided"] or name in known or row["paired_quasar"] in known)
    ]
    others = [k for k in lenses if k["in_sample"] and k["name"] not in candidates]
    covered = coverage.of_release(connection, release, c)
    return FollowUp(
        has_records=value(
            connection, named_query("statistics/is_followed_up"), {"release": release}
        ),
        undecided_lenses=[lens["lens"] for lens in lenses if lens["in_sample"] is None],
        open_candidates=len(open_ones),
        not_searched=covered.sources - covered.judged,
        without_source_values=covered.without_source_values,
        not_candidates=_rejected(connection, release, c, others),
    )


def _rejected(connection: Connection, release: str, c: Row, lenses: list[Row]) -> list[str]:
    if not lenses:
        return []
    source, params = criteria.rows_of("outcomes", release, c)
    query = f"SELECT name FROM {source} AND outcome = 'not a candidate' AND name = ANY (%(names)s)"
    params["names"] = [lens["name"] for lens in lenses]
    names = {row["name"] for row in rows(connection, query, params)}
    return [lens["lens"] for lens in lenses if lens["name"] in names]
