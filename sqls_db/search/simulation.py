"""A stored simulation under some criteria.

Its completeness is stored under the paper's criteria. Under any others its systems are judged again.
As with `Search`, queries name {completeness}, {shares}, {means} or {runs} and get the rows either way.
"""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

from sqls_db import results
from sqls_db.criteria import PAPER, SDSS, Criteria, CriteriaChoice, is_the_papers
from sqls_db.errors import SqlsError, SqlsWarning, counted
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.results import Result
from sqls_db.search import stored_criteria
from sqls_db.search.stored_criteria import FROM_PARAMETER
from sqls_db.server.connection import Connection, Row, rows, value

_STORED = {
    "completeness": "(SELECT * FROM sqls.completeness WHERE simulation = %(simulation)s)",
    "shares": "(SELECT * FROM sqls_data.complete_shares WHERE simulation = %(simulation)s)",
    "means": "(SELECT * FROM sqls.mean_completeness WHERE simulation = %(simulation)s)",
    "runs": "(SELECT * FROM sqls_data.run_shares WHERE simulation = (sqls_data.simulation_named(%(simulation)s)).id)",
}
_COMPUTED = {
    "completeness": f"sqls.select_completeness(%(simulation)s, {FROM_PARAMETER})",
    "shares": f"sqls_data.select_shares(%(simulation)s, {FROM_PARAMETER}, true)",
    "means": f"sqls.select_mean_completeness(%(simulation)s, {FROM_PARAMETER})",
    "runs": f"sqls_data.select_run_shares(%(simulation)s, {FROM_PARAMETER})",
}
_ENOUGH_RUNS = 20  # With fewer, an error is itself uncertain by more than a sixth.
_S1_COLUMNS = ("before_s1", "kept_by_s1", "kept_by_s1_err")


@dataclass(frozen=True)
class Simulation:
    connection: Connection
    name: str
    criteria: Criteria
    has_systems: bool  # A ready table of completeness has none, and cannot be judged again.

    @classmethod
    def open(
        cls,
        connection: Connection,
        name: str,
        criteria: CriteriaChoice = None,
        changes: Mapping[str, Any] | None = None,
    ) -> Simulation:
        origin = value(connection, "SELECT origin FROM sqls_data.simulation_named(%s)", [name])
        used = stored_criteria.resolve(connection, criteria, changes)
        require_sdss_criteria(used)
        return cls(connection, name, used, origin != "imported table")

    @property
    def is_stored(self) -> bool:
        return is_the_papers(self.criteria)

    @property
    def _parameters(self) -> dict[str, Any]:
        return {"simulation": self.name} | stored_criteria.as_parameter(self.criteria)

    def _sql(self, query: str) -> str:
        return query.format_map(_STORED if self.is_stored else _COMPUTED)

    def rows(self, query: str, **parameters: Any) -> list[Row]:
        return rows(self.connection, self._sql(query), self._parameters | parameters)

    @cached_property
    def means(self) -> list[Row]:
        """The rows of sqls.mean_completeness."""
        return self.rows("SELECT * FROM {means} m ORDER BY lens_type, separation")

    def sample_means(self) -> list[Row]:
        """Over the statistical sample: one for doubles and one for quads, if it has them."""
        return [
            m
            for m in self.means
            if m["separation"] is None and m["lens_type"] in ("double", "quad")
        ]

    def curve(self, lens_type: str) -> list[Row]:
        return [
            m for m in self.means if m["separation"] is not None and m["lens_type"] == lens_type
        ]

    @property
    def can_be_judged(self) -> bool:
        """A ready table holds under the paper's criteria only."""
        return self.is_stored or self.has_systems

    @property
    def has_s1(self) -> bool:
        return any(mean["kept_by_s1"] is not None for mean in self.means)

    def too_small(self) -> str | None:
        """A warning, if too few of its runs are within the criteria."""
        runs = min(
            (mean["runs"] for mean in self.sample_means() if mean["runs"]), default=_ENOUGH_RUNS
        )
        if runs >= _ENOUGH_RUNS:
            return None
        return (
            f"Simulation {self.name} is too small: its completeness rests on {counted(runs, 'run')} with one "
            f"quasar and field each, so {'it has no error' if runs == 1 else 'its error is uncertain'}. "
            f"Use at least {_ENOUGH_RUNS}."
        )

    def not_simulated(self) -> str | None:
        """The source quasars that the criteria admit and it did not draw, as in "i_cor > 19.1"."""
        query = f"SELECT sqls.not_simulated(%(simulation)s, {FROM_PARAMETER})"
        beyond: str | None = value(self.connection, query, self._parameters)
        return beyond

    def warnings(self) -> Warnings:
        if beyond := self.not_simulated():
            cause = f"not simulated in {self.name}: {beyond}"
            return (SqlsWarning(f"{cause}. The completeness is that of the other quasars"),)
        return ()

    def completeness(self) -> Result:
        """At each point of the grid."""
        query = "SELECT * FROM {completeness} c ORDER BY lens, log_flux_ratio, separation"
        return self._result(query, like="completeness")

    def summary(self) -> Result:
        """By separation: for quads, and for doubles with a flux ratio of at least 10^-0.5."""
        found = self._result(named_query("simulations/summary"))
        found = found.select(
            [c.name for c in found.columns if self.has_s1 or c.name not in _S1_COLUMNS]
        )
        small = self.too_small()
        return found.with_warnings([*self.warnings(), SqlsWarning(small)]) if small else found

    def _result(self, query: str, like: str = "") -> Result:
        found = results.run(self.connection, self._sql(query), self._parameters, like=like)
        found.meta = results.provenance(self.criteria, simulation=self.name)
        return found.with_warnings(self.warnings())


def require_sdss_criteria(criteria: Criteria) -> None:
    if criteria.survey != SDSS:
        raise SqlsError(
            f"simulations are calibrated for SDSS only, and criteria {criteria.name} are for "
            f"the survey {criteria.survey}"
        )


def complete_simulations(connection: Connection) -> list[Row]:
    return rows(connection, "SELECT * FROM sqls.simulations WHERE is_complete ORDER BY simulation")


def simulations_of(connection: Connection, lens_type: str) -> list[str]:
    """Those that have doubles, or quads."""
    return [
        name
        for (name,) in connection.execute(
            named_query("site/simulations_of"), {"doubles": lens_type == "double"}
        )
    ]


def simulate_command(connection: Connection, criteria: str) -> str:
    """The command that simulates doubles under stored criteria, with a name that is still free."""
    taken = {name for (name,) in connection.execute("SELECT name FROM sqls_data.simulations")}
    usual = "doubles" if criteria == PAPER else f"{criteria}-doubles"
    names = (f"{usual}{number if number > 1 else ''}" for number in count(1))
    words = ["sqls", "simulate", "--name", next(name for name in names if name not in taken)]
    return shlex.join(words if criteria == PAPER else [*words, "--criteria", criteria])
