"""The columns that --keep names. Their cells are stored as they are, in one JSON object for each row."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence

import numpy as np

from loaders.formats.table import FileError, SourceColumn, SourceTable
from loaders.tables import parsing, units
from loaders.tables.checked_columns import Batch, Rows, as_text
from loaders.tables.column_names import simplify

_LONGEST = 1000  # characters
# A leading zero marks a code, such as 007, which stays text.
_NUMBER = re.compile(
    r"([-+]?)(0|[1-9]\d{0,30}|(?=\.\d))(?:\.(\d{0,40}))?([eE][-+]?\d{1,2})?", re.ASCII
)


class KeptColumns:
    def __init__(self, table: SourceTable, names: Sequence[str]) -> None:
        self._table = table
        self.columns: dict[str, SourceColumn] = {}
        for name in names:
            exact = [c for c in table.columns if c.label == name]
            found = exact or [c for c in table.columns if simplify(c.label) == simplify(name)]
            if len(found) > 1:
                labels = " and ".join(column.label for column in found)
                raise FileError(table.path, f"--keep {name} could mean the columns {labels}")
            if found:
                self.columns[name] = found[0]

    def described(self) -> list[dict[str, str]]:
        return [
            {
                "name": name,
                "unit": units.tidy(column.unit),
                "description": column.description.replace("\0", ""),
            }
            for name, column in self.columns.items()
        ]

    def read(self, rows: Rows) -> Batch:
        if not self.columns:
            return {}
        entries = [self._entries(rows, name, column) for name, column in self.columns.items()]
        objects = (
            "{" + ",".join(filter(None, of_row)) + "}" for of_row in zip(*entries, strict=True)
        )
        return {"kept": np.array([text.encode() for text in objects])}

    def _entries(self, rows: Rows, name: str, column: SourceColumn) -> list[str]:
        """For each row `"name":value`, or "" where the cell is blank."""
        cells, key = parsing.texts(rows.chunk.cells[column]), json.dumps(name)
        rows.tally(
            f"Warning: {as_text(name)} is cut to {_LONGEST} characters in {{rows}}, first in {{first}}",
            np.array([len(cell) > _LONGEST for cell in cells]),
        )
        return ["" if parsing.is_blank(cell) else f"{key}:{self._as_json(cell)}" for cell in cells]

    def _as_json(self, cell: str) -> str:
        if number := _NUMBER.fullmatch(
            cell.replace(",", ".") if self._table.decimal_comma else cell
        ):
            sign, whole, decimals, exponent = number.groups()
            return f"{sign.strip('+')}{whole or 0}{'.' if decimals else ''}{decimals or ''}{exponent or ''}"
        if cell.lower() in ("true", "false"):
            return cell.lower()
        return json.dumps(cell[:_LONGEST].replace("\0", ""))
