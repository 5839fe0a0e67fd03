"""A stored simulation under some criteria.

Its completeness is stored under the paper's criteria. Under any others its systems are judged again.
As with `Search`, queries name {completeness} or {shares} and get the rows either way.
"""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from sqls_db import results
from sqls_db.criteria import PAPER, SDSS, Criteria, CriteriaChoice, is_the_papers
from sqls_db.errors import SqlsError, SqlsWarning
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.results import Result
from sqls_db.search import stored_criteria
from sqls_db.search.stored_criteria import FROM_PARAMETER
from sqls_db.server.connection import Connection, Row, rows, value

_STORED = {
    "completeness": "(SELECT * FROM sqls.completeness WHERE simulation = %(simulation)s)",
    "shares": "(SELECT * FROM sqls_data.complete_shares WHERE simulation = %(simulation)s)",
}
_COMPUTED = {
    "completeness": f"sqls.select_completeness(%(simulation)s, {FROM_PARAMETER})",
    "shares": f"sqls_data.select_shares(%(simulation)s, {FROM_PARAMETER}, true)",
}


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

    def rows(self, query: str) -> list[Row]:
        return rows(self.connection, self._sql(query), self._parameters)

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
        return self._result(named_query("simulations/summary"))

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


def simulations_of_doubles(connection: Connection) -> list[str]:
    return [name for (name,) in connection.execute(named_query("site/simulations_of_doubles"))]


def simulate_command(connection: Connection, criteria: str) -> str:
    """The command that simulates doubles under stored criteria, with a name that is still free."""
    taken = {name for (name,) in connection.execute("SELECT name FROM sqls_data.simulations")}
    usual = "doubles" if criteria == PAPER else f"{criteria}-doubles"
    names = (f"{usual}{number if number > 1 else ''}" for number in count(1))
    words = ["sqls", "simulate", "--name", next(name for name in names if name not in taken)]
    return shlex.join(words if criteria == PAPER else [*words, "--criteria", criteria])
