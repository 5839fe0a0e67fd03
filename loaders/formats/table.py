"""The interface common to all file formats: named columns, and their cells a chunk at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from loaders.formats.extent import Extent
from sqls_db.errors import SqlsError
from sqls_db.sdss import BANDS

CHUNK_ROWS = 32_768
MAX_COLUMNS = 5_000
WORDS_FOR_MISSING = [
    "",
    "null",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "<na>",
    "none",
    "nil",
    "\\n",
    "?",
    ".",
    "-",
    "--",
    "---",
    "...",
    "–",
    "—",
    "masked",
    "indef",
    "missing",
]

Cells = Any  # a numpy array, masked where the file has nulls, or an Arrow array of text


class FileError(SqlsError):
    def __init__(self, path: Path | str, cause: str) -> None:
        super().__init__(path, cause)

    def __str__(self) -> str:
        return f"{self.args[0]}: {self.args[1]}"


class Declared(NamedTuple):
    """A column as the file declares it. `width` is the number of elements in one cell."""

    name: str
    width: int = 1
    unit: Any = None
    description: Any = None
    ucd: Any = None


@dataclass(frozen=True)
class SourceColumn:
    """A column of the file, or one band of a five-element column."""

    name: str
    index: int
    element: int | None = None
    unit: str = ""
    description: str = ""
    ucd: str = ""

    @property
    def label(self) -> str:
        return self.name if self.element is None else f"{self.name}[{BANDS[self.element]}]"


@dataclass(frozen=True)
class Fault:
    """A row that cannot be loaded, and why."""

    row: int
    line: int | None
    column: str
    cause: str
    content: str = ""

    def __str__(self) -> str:
        line = f" (line {self.line})" if self.line else ""
        column = f", column {self.column}" if self.column else ""
        return f"row {self.row}{line}{column}: {self.cause}"


@dataclass
class Chunk:
    cells: dict[SourceColumn, Cells]
    rows: NDArray[np.int64]  # counted from 1, over data rows only
    done: float  # share of the file read so far
    lines: NDArray[np.int64] | None = None
    faults: list[Fault] = field(default_factory=list)  # rows that could not be split into cells


class SourceTable:
    def __init__(self, path: Path, container: str) -> None:
        self.path = path
        self.container = container
        self.columns: list[SourceColumn] = []
        self.keywords: dict[str, Any] = {}  # header values that hold for every row
        self.notices: list[str] = []
        self.decimal_comma = False
        self.extent = Extent()

    def declare(self, columns: Sequence[Declared]) -> None:
        check_column_count(self.path, len(columns))
        self.columns = spread_bands(columns)

    def chunks(self, wanted: Sequence[SourceColumn]) -> Iterator[Chunk]:
        raise NotImplementedError


def spread_bands(columns: Sequence[Declared]) -> list[SourceColumn]:
    """Expand each five-element array column into one column for each of the bands ugriz.

    Scalar columns are kept. Arrays of any other length are dropped, since sqls loads none.
    """
    return [
        SourceColumn(
            name,
            index,
            element,
            "" if unit is None else str(unit),
            str(description or ""),
            str(ucd or ""),
        )
        for index, (name, width, unit, description, ucd) in enumerate(columns)
        for element in ([None] if width == 1 else range(5) if width == 5 else [])
    ]


def check_column_count(path: Path, count: int) -> None:
    if count > MAX_COLUMNS:
        raise FileError(path, f"it has {count:,} columns; the limit is {MAX_COLUMNS:,}")


def numbered(first: int, count: int) -> NDArray[np.int64]:
    return np.arange(first, first + count, dtype=np.int64)


def astropy_cells(table: Any, column: SourceColumn) -> Cells:
    """The cells of one column of an astropy table."""
    data = table.columns[column.index].data
    if column.element is not None:
        data = data.reshape(len(data), -1)[:, column.element]
    elif data.ndim > 1:
        data = data.reshape(len(data))
    return data.astype(str) if data.dtype.kind not in "biufSU" else data
