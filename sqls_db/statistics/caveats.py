"""What may bias a run, in its follow-up and in its model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sqls_db.errors import counted, first_of
from sqls_db.files import named_query
from sqls_db.search import Search, coverage
from sqls_db.server.connection import Row
from sqls_db.statistics.assumptions import Assumptions
from sqls_db.statistics.model.joint import Comparison
from sqls_db.statistics.trials import GALAXY_SCALE, Trial

_UNBIASED_REDSHIFT = 2.2
_LARGEST_SOUND_PROBABILITY = 0.3
_POOR_FIT = 0.01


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


def follow_up(search: Search, lenses: list[Row]) -> FollowUp:
    query = "SELECT name, paired_quasar, sqls_data.is_decisive(verdict) AS is_decided FROM {candidates} c"
    candidates = {row["name"]: row for row in search.rows(query)}
    known = {lens["name"] for lens in lenses if lens["name"]}
    open_ones = [
        name
        for name, row in candidates.items()
        if not (row["is_decided"] or name in known or row["paired_quasar"] in known)
    ]
    others = [k for k in lenses if k["in_sample"] and k["name"] not in candidates]
    covered = coverage.of(search)
    return FollowUp(
        has_records=search.value(named_query("statistics/is_followed_up")),
        undecided_lenses=[lens["lens"] for lens in lenses if lens["in_sample"] is None],
        open_candidates=len(open_ones),
        not_searched=covered.sources - covered.judged,
        without_source_values=covered.without_source_values,
        not_candidates=_rejected(search, others),
    )


def _rejected(search: Search, lenses: list[Row]) -> list[str]:
    if not lenses:
        return []
    query = (
        "SELECT name FROM {outcomes} o WHERE outcome = 'not a candidate' AND name = ANY (%(names)s)"
    )
    names = {row["name"] for row in search.rows(query, names=[lens["name"] for lens in lenses])}
    return [lens["lens"] for lens in lenses if lens["name"] in names]


def of_the_model(trial: Trial, narrow: Trial, assumed: Assumptions) -> Iterator[str]:
    """`narrow` is the trial of the joint fit."""
    sources, probabilities, lenses = trial.sources, trial.probabilities, trial.counted
    if len(lenses) > trial.curve[-1]:
        yield (
            "There are more lenses than any flat universe gives. Unless the sample is small, it "
            "was not chosen as the model assumes, and the intervals mean little."
        )
    in_joint_fit = {lens["name"] for lens in narrow.counted}
    if wide := [lens["lens"] for lens in lenses if lens["name"] not in in_joint_fit]:
        yield (
            f"The count includes {counted(len(wide), 'lens', 'lenses')} wider than {GALAXY_SCALE} "
            f"arcsec, although the model has no groups or clusters: {first_of(wide, 5)}. It expects "
            f"{probabilities.sum() - narrow.probabilities.sum():.2g} there. The joint fit leaves them out."
        )
    if odd := [narrow.counted[k]["lens"] for k in narrow.joint.unexplained]:
        yield (
            "No galaxy of the model gives these lenses at their lens redshifts, so the joint fit "
            f"does not use those. Check them: {first_of(odd, 5)}."
        )
    if assumed.has_quads and (
        unknown := [lens["lens"] for lens in lenses if lens["n_images"] is None]
    ):
        yield f"The quads may be too few, since the number of images is unknown for: {first_of(unknown, 5)}."
    if (is_far := sources.redshift.round(6) > _UNBIASED_REDSHIFT).any():
        found = sum(bool(is_far[sources.places[lens["name"]]]) for lens in lenses)
        yield (
            f"Do not trust Omega_Lambda: the sample has {counted(int(is_far.sum()), 'quasar')} beyond redshift "
            f"{_UNBIASED_REDSHIFT}, where SDSS's target selection is biased against lenses (Oguri et al. 2006, "
            f"section 2). The model expects {probabilities[is_far].sum():.3g} lenses among them, and they have {found}."
        )
    if probabilities.max() > _LARGEST_SOUND_PROBABILITY:
        k = int(probabilities.argmax())
        yield (
            f"The model holds for small probabilities, but {sources.names[k]} has "
            f"{probabilities[k]:.2f}. Check its redshift and magnitude."
        )


def of_a_poor_fit(goodness: float | None, comparisons: list[Comparison]) -> Iterator[str]:
    if goodness is not None and goodness < _POOR_FIT:
        worst = min(comparisons, key=lambda each: each.p_value)
        yield f"The model describes these lenses poorly (p = {goodness:.2g}), above all their {worst.quantity}."
