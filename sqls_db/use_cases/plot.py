"""Drawing the figures of a release, or the selection function of a simulation."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqls_db import plots
from sqls_db.criteria import CriteriaChoice
from sqls_db.errors import SqlsError
from sqls_db.figures import mosaic
from sqls_db.figures import release as release_figures
from sqls_db.messages import Warnings
from sqls_db.search import Search, coverage
from sqls_db.search.listing import Listing
from sqls_db.search.simulation import Simulation, complete_simulations
from sqls_db.selection_function import completeness_plots
from sqls_db.server.connection import Connection, one_snapshot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plots:
    figures: list[Figure]
    paths: list[Path]  # where they were written, if they were
    warnings: Warnings


@dataclass(frozen=True)
class _Subject:
    name: str
    kinds: list[str]
    draw: Callable[[Sequence[str]], Figure]  # One figure holds all kinds of a release.
    warnings: Warnings


def figure_options(
    *, title: bool, top: int | None, sort: str, descending: bool, verdict: str | None
) -> release_figures.Options:
    """All but `title` choose the candidates of the mosaic. With a verdict, those are all that have it."""
    filters = {"verdict": verdict.strip().lower()} if verdict else {}
    usual = None if verdict else mosaic.USUAL_COUNT
    return release_figures.Options(
        title, Listing(filters, sort, descending, usual if top is None else top)
    )


def plot(
    connection: Connection,
    kind: str | None,
    criteria: CriteriaChoice,
    changes: Mapping[str, Any] | None = None,
    *,
    release: str | None,
    simulation: str | None,
    output: Path | None,
    extension: str = "png",
    options: release_figures.Options | None = None,
) -> Plots:
    """A folder as `output` gets a file for each kind. Otherwise there is one figure."""
    if release is not None and simulation is not None:
        raise SqlsError("give either --release or --simulation")
    with one_snapshot(connection):
        if simulation is None and (release is not None or kind in release_figures.KINDS):
            subject = _release(Search.open(connection, release, criteria, changes), options)
        else:
            name = _only_simulation(connection) if simulation is None else simulation
            subject = _simulation(Simulation.open(connection, name, criteria, changes))
        kinds = [kind] if kind else subject.kinds
        if output is None:
            return Plots([subject.draw(kinds)], [], subject.warnings)
        files = {output: kinds}
        if is_folder := output.is_dir() or not output.suffix:
            files = {output / _file_name(subject.name, k, extension): [k] for k in kinds}
        for path in files:
            plots.check_target(path)
        figures = [subject.draw(in_file) for in_file in files.values()]
    if is_folder:
        output.mkdir(parents=True, exist_ok=True)
    for figure, path in zip(figures, files, strict=True):
        plots.save(figure, path)
    return Plots(figures, list(files), subject.warnings)


def _release(search: Search, options: release_figures.Options | None) -> _Subject:
    draw = partial(release_figures.draw, search, options=options)
    return _Subject(
        search.release, release_figures.available(search), draw, coverage.of(search).warnings
    )


def _simulation(simulation: Simulation) -> _Subject:
    return _Subject(
        simulation.name,
        completeness_plots.available(simulation) or ["completeness"],
        lambda kinds: completeness_plots.draw(simulation, kinds[0]),
        simulation.warnings(),
    )


def _only_simulation(connection: Connection) -> str:
    names = [str(row["simulation"]) for row in complete_simulations(connection)]
    if len(names) != 1:
        listed = ", ".join(names) or "there is none"
        raise SqlsError(
            f"choose a release with --release, or a simulation with --simulation: {listed}"
        )
    return names[0]


def _file_name(subject: str, kind: str, extension: str) -> str:
    return re.sub(r"[^\w+-]", "_", f"{subject}-{kind}") + f".{extension.lstrip('.')}"
