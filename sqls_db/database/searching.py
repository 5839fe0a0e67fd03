"""The methods of `Database` that select candidates, and choose the criteria for that."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from sqls_db.criteria import PAPER, Criteria, CriteriaChoice, Threshold
from sqls_db.database.session import Session, as_table, funnel_table
from sqls_db.search import candidates, scores, stored_criteria, survey_list
from sqls_db.search.explain import explain
from sqls_db.search.funnel import funnel
from sqls_db.search.listing import Listing

if TYPE_CHECKING:
    from astropy.table import Table


class Searching(Session):
    """Candidates and criteria"""

    def candidates(
        self,
        release: str | None = None,
        criteria: CriteriaChoice = None,
        *,
        sort: str = "name",
        descending: bool = False,
        top: int | None = None,
        **changes: Threshold,
    ) -> Table:
        """List the lens candidates of a release.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            sort, descending: The column to sort by, such as "rank" or a kept one, and the direction.
            top: List only the first so many. They are the best by rank, unless `sort` is given.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The rows of `sqls.candidates`, each with its `known_lens`, kept columns, `rank` and `score`.
            The magnitude is named after the survey's reference band, such as `i_cor` or `r_cor`.
            `meta["not_judged"]` counts the quasars that may be missing from the list for lack of data.
        """
        with self._searching(release, criteria, changes) as search:
            return as_table(candidates.candidates(search, Listing({}, sort, descending, top)))

    def scores(
        self, release: str | None = None, criteria: CriteriaChoice = None, **changes: Threshold
    ) -> Table:
        """Rank the candidates by the odds that each is a lens.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The rows of `sqls.scores`, with the parts of each score, the best first.
        """
        with self._searching(release, criteria, changes) as search:
            return as_table(scores.table(search))

    def funnel(
        self, release: str | None = None, criteria: CriteriaChoice = None, **changes: Threshold
    ) -> Table:
        """Count the quasars at each step of the selection.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            A table with the columns step, count and description.
        """
        with self._searching(release, criteria, changes) as search:
            return funnel_table(funnel(search))

    def pairs(
        self, release: str | None = None, criteria: CriteriaChoice = None, **changes: Threshold
    ) -> Table:
        """List every source quasar with each of its neighbors, and what C1 and C2 make of them.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The rows of `sqls.pairs`, in the bands of the release's survey.
        """
        with self._searching(release, criteria, changes) as search:
            return as_table(candidates.pairs(search))

    def explain(
        self,
        name: str,
        *,
        release: str | None = None,
        criteria: CriteriaChoice = None,
        **changes: Threshold,
    ) -> Table:
        """Show what every rule makes of one quasar, and why.

        Args:
            name: The quasar's name, full or short.
            release: The release's name. It may be left out if only one is loaded.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            One row for each rule, and for each part of a candidate's score. `meta["conclusion"]` says it in a sentence.
        """
        with self._searching(release, criteria, changes) as search:
            return as_table(explain(search, name).to_result())

    def surveys(self) -> Table:
        """List the surveys that come with sqls, and those that releases were loaded with.

        Returns:
            The name and bands of each, and its releases.
        """
        with self._open() as connection:
            return as_table(survey_list.listed(connection))

    def survey(self, name: str) -> str:
        """Read the description of a survey, as `sqls surveys show` does.

        Args:
            name: The name of the survey, or of one of its releases.

        Returns:
            The text of a TOML file, which can be edited and given to `load` as `survey`.
        """
        with self._open() as connection:
            return survey_list.named(connection, name).text

    def criteria(self, name: str = PAPER) -> dict[str, Any]:
        """Read a stored set of thresholds.

        Args:
            name: The name of the set. By default, the paper's.

        Returns:
            Its name and thresholds. `Criteria(**them)` makes a `Criteria` of them.
        """
        with self._open() as connection:
            return asdict(stored_criteria.get(connection, name))

    def list_criteria(self) -> Table:
        """List the stored sets of thresholds.

        Returns:
            The name of each, and how it differs from the paper's.
        """
        with self._open() as connection:
            return as_table(stored_criteria.listed(connection))

    def add_criteria(
        self, name: str, *, base: Criteria | str = PAPER, **changes: Threshold
    ) -> None:
        """Store a set of thresholds. A stored set never changes, since results cite it by name.

        Args:
            name: The name to store it under.
            base: The `Criteria`, or the name of the stored set, to start from.
            **changes: The thresholds that differ from `base`, such as `i_max=20`.
        """
        with self._open() as connection:
            stored_criteria.add(connection, name, changes, base)

    def use_criteria(self, release: str, criteria: str) -> Table:
        """Have every view, page and command of a release follow other criteria.

        This is `sqls releases use`. It matches and selects the release again. Fits and verdicts stay.

        Args:
            release: The release's name.
            criteria: The name of a stored set. "oguri2006" goes back to the paper's.

        Returns:
            The release's funnel under those criteria.
        """
        from sqls_db.use_cases.use_criteria import use_criteria

        with self._open() as connection:
            return funnel_table(use_criteria(connection, release, criteria))
