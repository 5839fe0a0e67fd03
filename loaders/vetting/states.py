"""The columns with which an export of fits, verdicts or known lenses says which rows count."""

from __future__ import annotations

import numpy as np

from loaders.tables.checked_columns import Rows

STATES = ("current", "superseded", "retracted", "undone", "no quasar")
TRUE_WORDS = ("true", "t", "1")
_FROM_IS_CURRENT = dict.fromkeys(TRUE_WORDS, "current") | dict.fromkeys(
    ("false", "f", "0"), "superseded"
)


def read(rows: Rows) -> list[str | None]:
    """None for a row without a state. A user's own sheet may have anything in such a column."""
    return [
        state if state in STATES else _FROM_IS_CURRENT.get(is_current.lower())
        for state, is_current in zip(rows.texts("state"), rows.texts("is_current"), strict=True)
    ]


def pass_over_all_but_current(rows: Rows) -> None:
    states = np.array(read(rows), object)
    for state in STATES[1:]:
        rows.pass_over(
            states == state, f"the state of {{rows}} is '{state}', so that is not loaded"
        )
