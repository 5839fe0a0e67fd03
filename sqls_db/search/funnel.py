"""How many quasars reach each step of a search."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sqls_db.criteria import PAPER
from sqls_db.errors import SqlsWarning
from sqls_db.messages import Message, Warnings
from sqls_db.results import Result
from sqls_db.search import Search, coverage
from sqls_db.search.coverage import Coverage


@dataclass(frozen=True)
class Funnel:
    steps: Result  # step, count and description, as files have them
    labels: list[str]  # for each step, words that can be read alone
    coverage: Coverage

    @property
    def counts(self) -> dict[str, int]:
        return {step: count for step, count, _ in self.steps.rows}

    @property
    def warnings(self) -> Warnings:
        return self.steps.warnings

    @property
    def remarks(self) -> list[Message]:
        """What follows the table: other criteria, the share that could be judged, and the warnings."""
        name = self.steps.meta["criteria"]
        is_in_a_warning = self.coverage.lacks_photometry
        return [
            *([] if name == PAPER else [f"Criteria: {name}"]),
            *([] if is_in_a_warning else self.coverage.sentences),
            *self.warnings,
        ]

    def labelled(self) -> Result:
        """For a terminal: the steps with their labels in place of their descriptions."""
        pairs = zip(self.steps.rows, self.labels, strict=True)
        return replace(self.steps, rows=[(step, count, label) for (step, count, _), label in pairs])

    def from_step(self, first: str) -> Funnel:
        start = list(self.counts).index(first)
        steps = replace(self.steps, rows=self.steps.rows[start:])
        return replace(self, steps=steps, labels=self.labels[start:])

    def after(self, warnings: Iterable[SqlsWarning]) -> Funnel:
        """As the result of a piece of work, whose warnings come before its own."""
        return replace(self, steps=self.steps.with_warnings([*warnings, *self.warnings]))


def funnel(search: Search) -> Funnel:
    query = "SELECT step, count, description, label FROM {funnel} f ORDER BY position"
    found = search.result(query, like="funnel")
    found.title = f"Steps of the selection in release {search.release}"
    covered = coverage.of(search)
    steps = covered.attached_to(found.select(["step", "count", "description"]))
    return Funnel(steps, [row["label"] for row in found.records()], covered)
