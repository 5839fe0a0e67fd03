"""What a query may name: tables, and functions beyond those of ADQL."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqls_db.results import Column

FUNCTION_PREFIX = "sqls_"
# The views whose ra and dec are in the sky index, ranked by their usual size. When two are joined
# by position, the larger is looked up in the index.
SKY_INDEXED = {
    "candidates": 1,
    "vetted": 1,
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
    """A function of the schema sqls. From ADQL it always uses the paper's selection criteria."""

    name: str
    arguments: Sequence[tuple[str, str]]  # name and SQL type
    required: int
    returns: str
    description: str


@dataclass(frozen=True)
class Offer:
    tables: Sequence[Table]
    functions: Sequence[Function]
