"""A run of the lens statistics: computed, stored and drawn."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from loaders.simulated.k_corrections import read_k_correction
from sqls_db import plots
from sqls_db.criteria import CriteriaChoice
from sqls_db.errors import SqlsWarning
from sqls_db.messages import Warnings
from sqls_db.search import reading
from sqls_db.server.connection import Connection
from sqls_db.statistics import figure, storage
from sqls_db.statistics.assumptions import Assumptions
from sqls_db.statistics.run import StatisticsRun, compute


@dataclass(frozen=True)
class StatisticsResult:
    run: StatisticsRun
    run_id: int | None  # None if it was not stored

    @property
    def warnings(self) -> Warnings:
        return tuple(map(SqlsWarning, self.run.summary["warnings"]))

    def as_dict(self) -> dict[str, Any]:
        return {"run_id": self.run_id} | self.run.summary | self.run.tables


def statistics(
    connection: Connection,
    release: str | None,
    criteria: CriteriaChoice,
    changes: Mapping[str, Any] | None = None,
    *,
    assumed: Assumptions,
    k_correction: Path | None,
    plot: Path | None,
    store: bool = True,
) -> StatisticsResult:
    if plot:
        plots.check_target(plot)
    if k_correction:
        assumed = replace(assumed, k_table=read_k_correction(k_correction))
    with reading(connection, release, criteria, changes) as search:
        run = compute(search, assumed)
    run_id = storage.store(connection, run) if store else None
    if plot:
        plots.save(figure.draw(run), plot)
    return StatisticsResult(run, run_id)
