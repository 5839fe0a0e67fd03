"""What a query may name: tables, and functions beyond those of ADQL."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqls_db.results import Column

FUNCTION_PREFIX = "sqls_"
# The views whose ra and dec are in the sky index, by their usual size. In a join of two by
# position, the larger is the one that is looked up.
SKY_INDEXED = {
    "candidates": 1,
    "selection": 1,
    "source_sample": 2,
    "quasars": 2,
    "gaia": 3,
    "objects": 4,
}


@dataclass(frozen=True)
class Table:
    schema: str
    name: str
    columns: Sequence[Column]
    description: str = ""
    cells: Sequence[list[Any]] | None = None  # by column, for a table that is not in the database

    @property
    def full_name(self) -> str:
        return f"{self.schema}.{self.name}"


@dataclass(frozen=True)
class Function:
    """A function of schema sqls. Criteria are always the paper's."""

    name: str
    arguments: Sequence[tuple[str, str]]  # name and SQL type
    required: int
    returns: str
    description: str


@dataclass(frozen=True)
class Offer:
    tables: Sequence[Table]
    functions: Sequence[Function]
