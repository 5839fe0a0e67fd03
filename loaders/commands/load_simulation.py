"""`python -m loaders.simulation` and `db.load_simulation`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from loaders.simulated import systems
from loaders.storing.rejects import Rejects
from loaders.tables.reader import Options
from sqls_db.messages import collecting_warnings
from sqls_db.results import Result
from sqls_db.search.simulation import Simulation
from sqls_db.server.connection import Connection


def load_simulation(
    connection: Connection,
    name: str,
    files: Sequence[str],
    options: Options,
    *,
    rejects: Path | None,
    replace: bool,
) -> Result:
    """Returns the completeness by separation."""
    with collecting_warnings() as warnings:
        systems.load(connection, name, files, options, Rejects(name, rejects), replace=replace)
        summary = Simulation.open(connection, name).summary()
    return summary.with_warnings([*warnings, *summary.warnings])
