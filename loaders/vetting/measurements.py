"""Reading the measured properties of a lens from lists of verdicts and known lenses.

Such lists also put limits, ranges and remarks in these columns, so an unusable value does not stop
the load. It is skipped with a notice, and the statistical sample reports it as unknown.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from loaders.storing import precision
from loaders.tables.checked_columns import SENTINELS, Rows, as_text
from loaders.vetting.statements import Line, VettingLoad
from sqls_db.vetting.measurements import LENS_ITEMS, RANGES, checked

BESIDE_SEPARATION = tuple(item for item in LENS_ITEMS if item != "separation")
_NOTHING = {*map(str, SENTINELS), *(f"{n}.0" for n in SENTINELS)}


def read_measured(rows: Rows, items: Sequence[str]) -> dict[str, list[float | None]]:
    return {item: _column(rows, item) for item in items if item in rows}


def _column(rows: Rows, item: str) -> list[float | None]:
    numbers = rows.floats_or_nan(item)
    found: list[float | None] = []
    for number in numbers.tolist():
        try:
            found.append(checked(item, number))
        except ValueError:
            found.append(None)
    label = as_text(rows.columns[item].label)
    is_unread = [
        number is None and text is not None and text not in _NOTHING
        for number, text in zip(found, rows.remarks(item), strict=True)
    ]
    cause = f"is not {RANGES[item][2]} in {{rows}}, beginning with {{first}}, and is not read there"
    rows.tally(f"column {label} {cause}", np.array(is_unread))
    if item == "flux_ratio":
        rows.tally(
            f"column {label} is above 1 in {{rows}}, where its inverse is taken", numbers > 1
        )
    return found


def drop_conflicts(load: VettingLoad, lines: Sequence[Line], items: Sequence[str]) -> None:
    """Remove from the rows about one lens each measurement on which they disagree, with a
    notice."""
    for item in items:
        stating = [line for line in lines if item in line.cells]
        best = precision.most_precise([line.cells[item] for line in stating])
        if not all(precision.agree(line.cells[item], best) for line in stating):
            values = ", ".join(f"{line.cells.pop(item):g} in row {line.number}" for line in stating)
            told = f"{lines[0].label} is repeated with another {item} ({values}), so none is read"
            load.ledger.note(lines[0].source.path, told)
