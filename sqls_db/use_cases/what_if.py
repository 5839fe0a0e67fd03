"""Other thresholds: the candidates gained and lost, and the effect on simulated completeness."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqls_db.search import Search, coverage, own_bands, stored_criteria
from sqls_db.search.coverage import Coverage
from sqls_db.search.simulation import Simulation, complete_simulations
from sqls_db.server.connection import Connection, Row

# Thresholds on which a simulation has little or nothing to say: it has no wide pairs.
_NOT_SIMULATED = ("admit_", "separation_max", "extended_separation_max")
_KNOWN_LENSES = """SELECT sqls_data.known_lens_at(%(release_id)s, ra, dec) AS known_lens
FROM unnest(%(ra)s::float8[], %(dec)s::float8[]) WITH ORDINALITY place (ra, dec, number) ORDER BY number"""


@dataclass(frozen=True)
class CompletenessChange:
    # Each pair is before and after. A curve is empty if the simulation does not cover its criteria.
    curves: list[list[Row]]
    means: list[Row | None]  # over the statistical sample, as in sqls.mean_completeness
    not_simulated: str | None  # the quasars that the new thresholds admit and it did not draw
    unjudged: list[str]  # changed thresholds whose effect it cannot show
    too_small: str | None
    has_s1: bool


@dataclass(frozen=True)
class WhatIf:
    changes: list[str]  # as KEY=VALUE
    total: int
    gained: list[Row]
    lost: list[Row]
    unjudged: list[Row]  # candidates before, which cannot be judged under the new thresholds
    coverage: Coverage
    completeness: CompletenessChange | None

    @property
    def changed(self) -> list[str]:
        return [change.partition("=")[0] for change in self.changes]


def what_if(base: Search, changes: Mapping[str, Any], simulation: str | None) -> WhatIf:
    tried = Search.open(base.connection, base.release, base.criteria, changes)
    before, after = ({c["name"]: c for c in own_bands.candidates(each)} for each in (base, tried))
    differences = stored_criteria.differences(tried.criteria, base.criteria)
    gone = [name for name in before if name not in after]
    covered = coverage.of(tried, gone)
    unjudged = covered.not_judged_names
    return WhatIf(
        changes=differences,
        total=len(after),
        gained=_lenses_first(base, [c for name, c in after.items() if name not in before]),
        lost=_lenses_first(base, [before[name] for name in gone if name not in unjudged]),
        unjudged=_lenses_first(base, [before[name] for name in gone if name in unjudged]),
        coverage=covered,
        completeness=_completeness(simulation, base, tried, differences) if simulation else None,
    )


def _lenses_first(search: Search, candidates: list[Row]) -> list[Row]:
    """Each with its known_lens. sqls.vetted would also work out Gaia's advice, which takes long."""
    places = {axis: [candidate[axis] for candidate in candidates] for axis in ("ra", "dec")}
    marked = [
        c | lens for c, lens in zip(candidates, search.rows(_KNOWN_LENSES, **places), strict=True)
    ]
    return sorted(marked, key=lambda c: (c["verdict"] != "lens" and not c["known_lens"], c["name"]))


def simulations_with_systems(connection: Connection) -> list[str]:
    """Those that can be judged again under other thresholds."""
    stored = complete_simulations(connection)
    return [row["simulation"] for row in stored if row["origin"] != "imported table"]


def default_simulation(base: Search, changes: Mapping[str, Any], names: list[str]) -> str | None:
    """The first that reaches as far as the thresholds do, or else the first."""
    opened = (Simulation.open(base.connection, name, base.criteria, changes) for name in names)
    return next((each.name for each in opened if not each.not_simulated()), next(iter(names), None))


def _completeness(
    name: str, base: Search, tried: Search, differences: list[str]
) -> CompletenessChange:
    simulations = [Simulation.open(each.connection, name, each.criteria) for each in (base, tried)]
    beyond = [simulation.not_simulated() for simulation in simulations]
    covered = [
        None if is_beyond else simulation
        for simulation, is_beyond in zip(simulations, beyond, strict=True)
    ]
    means = [next(iter(each.sample_means()), None) if each else None for each in covered]
    unjudged = (
        _NOT_SIMULATED if any(each and each.has_s1 for each in covered) else ("s1", *_NOT_SIMULATED)
    )
    return CompletenessChange(
        [
            each.curve(mean["lens_type"]) if each and mean else []
            for each, mean in zip(covered, means, strict=True)
        ],
        means,
        beyond[1],
        [change.partition("=")[0] for change in differences if change.startswith(unjudged)],
        next(filter(None, (each.too_small() for each in reversed(covered) if each)), None),
        has_s1="s1" not in unjudged,
    )
