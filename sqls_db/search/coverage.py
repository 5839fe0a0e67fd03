"""How much of a release could be judged, and the command that gets what is missing."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from sqls_db.errors import IncompleteSearchWarning, SqlsWarning, counted
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.results import Result
from sqls_db.search import Search
from sqls_db.search.remembered import remembered
from sqls_db.server import releases
from sqls_db.surveys import Survey

FETCH_RADIUS = 30.0  # arcsec: the paper's search radius, and room for wider criteria
NO_SOURCE_VALUES = ("no redshift or i magnitude", "no redshift or magnitude")
NO_PHOTOMETRY = "no photometry loaded"
# What each reason of sqls.outcomes means, in words that fit one quasar or many.
_LACKS = {
    NO_SOURCE_VALUES[0]: "the redshift or i magnitude is missing",
    NO_SOURCE_VALUES[1]: "the redshift or {band} magnitude is missing",
    NO_PHOTOMETRY: "photometry is missing",
    "no own object": "{survey} has no primary object at the position",
    "no star_L or type": "M1-M3 lack a star_L or the type",
    "no measure of shape": "morphology lacks a measure of the quasar's shape",
    "incomplete colors": "C1 and C2 lack a neighbor's photometry or the quasar's",
    "a rejected row nearby": "the row of a neighbor was rejected when it was loaded",
}
_IS_BLIND = "sqls_data.blind_grader() IS NOT NULL"
_BLIND = (
    SqlsWarning(
        "Grading is blind: verdicts, grades and notes are left out, also from the counts, for "
        "every quasar that you have not yet judged yourself."
    ),
)


@dataclass(frozen=True)
class Coverage:
    survey: Survey
    sources: int  # with those that may be, once their own object gives them a magnitude
    awaiting_magnitude: int  # those
    not_judged: dict[str, int]  # source quasars, by reason
    without_source_values: int
    command: str | None  # None if there is nothing to fetch
    swept_to: float | None  # arcsec, if objects were kept less far out than the criteria search
    is_blind: bool  # See sql/18_blind_grading.sql.
    radio_command: (
        str | None
    )  # None unless the criteria have a radio cut without any source to go by
    not_judged_names: frozenset[str]  # among the quasars of interest that were named to `of`

    @property
    def judged(self) -> int:
        return self.sources - sum(self.not_judged.values())

    @property
    def total_not_judged(self) -> int:
        return sum(self.not_judged.values()) + self.without_source_values

    @property
    def share(self) -> str:
        """The percentage that could be judged. It is never rounded to 0 or to 100."""
        percent = 100 * self.judged / (self.sources or 1)
        if 0 < self.judged < self.sources:
            return "less than 0.1%" if percent < 0.1 else f"{math.floor(percent * 10) / 10:g}%"
        return f"{percent:g}%"

    @property
    def sentences(self) -> list[str]:
        found = []
        if self.sources:
            whole = counted(
                self.sources,
                "possible source quasar" if self.awaiting_magnitude else "source quasar",
            )
            found.append(f"{self.judged:,} of {whole} ({self.share}) could be judged.")
        if self.not_judged:
            causes = "; ".join(
                f"for {n:,}, {lack(why, self.survey)}" for why, n in self.not_judged.items()
            )
            if len(self.not_judged) == 1:
                causes = lack(next(iter(self.not_judged)), self.survey)
            found.append(f"{self.sources - self.judged:,} cannot be judged: {causes}.")
        if self.without_source_values:
            others = counted(self.without_source_values, "other quasar")
            cause = lack(NO_SOURCE_VALUES[0 if self.survey.is_sdss else 1], self.survey)
            found.append(f"{others} cannot be judged: {cause}.")
        return found

    @property
    def sweep_sentence(self) -> str | None:
        if self.swept_to is None:
            return None
        return (
            f"This release holds only the objects within {self.swept_to:g} arcsec of its quasars, "
            "so companions further out are missing."
        )

    @property
    def warnings(self) -> Warnings:
        """Why candidates may be missing for lack of data that can be had."""
        found: list[SqlsWarning] = []
        if self.lacks_photometry:
            remedy = f"run: {self.command}" if self.command else "load more objects"
            found.append(
                IncompleteSearchWarning(
                    " ".join([*self.sentences, f"To get the missing photometry, {remedy}"])
                )
            )
        if self.sweep_sentence:
            found.append(SqlsWarning(self.sweep_sentence))
        return (*found, *self.radio_warnings, *self.blind_warnings)

    @property
    def radio_warnings(self) -> Warnings:
        if not self.radio_command:
            return ()
        said = "The radio cut removes nothing, since no FIRST sources are loaded."
        return (SqlsWarning(f"{said} Load them with --radio, or run: {self.radio_command}"),)

    @property
    def blind_warnings(self) -> Warnings:
        return _BLIND if self.is_blind else ()

    @property
    def lacks_photometry(self) -> bool:
        """Whether some can be fetched or, in a survey without an archive, is not loaded."""
        return bool(self.command) or (
            not self.survey.can_be_fetched and NO_PHOTOMETRY in self.not_judged
        )

    @property
    def is_incomplete(self) -> bool:
        """Whether candidates may be missing for lack of data that can be had."""
        return bool(self.lacks_photometry or self.swept_to)

    @property
    def is_unsearched(self) -> bool:
        return self.sources > 0 and self.judged == 0

    def attached_to(self, result: Result) -> Result:
        """`result` with these warnings, and with the number that could not be judged in its header."""
        result = result.with_warnings([*result.warnings, *self.warnings])
        result.meta["not_judged"] = self.total_not_judged
        return result


def lack(reason: str, survey: Survey) -> str:
    """What a reason of sqls.outcomes means."""
    name = survey.title if survey.is_sdss else f"the survey {survey.name}"
    return _LACKS[reason].format(band=survey.reference_band, survey=name)


def of(search: Search, of_interest: Sequence[str] = ()) -> Coverage:
    counts = search.rows(named_query("coverage/by_reason"), names=list(of_interest))
    by_reason = {row["reason"]: row["count"] for row in counts}
    can_be_fetched = any(row["can_be_fetched"] for row in counts)
    totals = (
        f"SELECT {{source_count}} AS sources, ({named_query('coverage/sweep_radius')}) AS radius, "
        f"{_IS_BLIND} AS is_blind"
    )
    (total,) = search.rows(totals)
    swept_to, (sources, awaiting) = total["radius"], (count or 0 for count in total["sources"])
    return Coverage(
        survey=search.survey,
        sources=sources + awaiting,
        awaiting_magnitude=awaiting,
        not_judged={
            k: by_reason[k] for k in _LACKS if k in by_reason and k not in NO_SOURCE_VALUES
        },
        without_source_values=sum(by_reason.get(reason, 0) for reason in NO_SOURCE_VALUES),
        command=fetch_command(search) if can_be_fetched else None,
        swept_to=swept_to if swept_to and swept_to < search.criteria.separation_max else None,
        is_blind=total["is_blind"],
        radio_command=_radio_command(search) if lacks_radio(search) else None,
        not_judged_names=frozenset(name for row in counts for name in row["names"]),
    )


def lacks_radio(search: Search) -> bool:
    query = "SELECT EXISTS (SELECT FROM sqls_data.radio WHERE release = %(release_id)s)"
    return search.criteria.radio_flux_min is not None and not search.value(query)


def _radio_command(search: Search) -> str:
    criteria = "" if search.is_stored else f" --criteria {shlex.quote(search.criteria.name)}"
    return f"sqls fetch --release {shlex.quote(search.release)}{criteria}"


def blind_warnings(search: Search) -> Warnings:
    """As those of its Coverage, without counting the quasars that cannot be judged."""
    return _BLIND if search.value(f"SELECT {_IS_BLIND}") else ()


def for_the_site(search: Search) -> Coverage:
    """As `of`, but counted only once until the database changes."""
    return remembered(search, "coverage", lambda: of(search))


def sweep_radius(search: Search) -> float | None:
    """The distance from the quasars beyond which objects were left out, if any were."""
    radius: float | None = search.value(named_query("coverage/sweep_radius"))
    return radius


def fetch_command(search: Search) -> str | None:
    survey = search.survey
    if releases.is_demo(search.connection, search.release) or not survey.can_be_fetched:
        return None
    radius = search.criteria.separation_max
    usual = FETCH_RADIUS if survey.is_sdss else search.release_criteria.separation_max
    wider = f" --radius {radius:g}" if radius > usual else ""
    return f"sqls fetch --release {shlex.quote(search.release)}{wider}"
