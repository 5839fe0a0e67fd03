"""What the readers of objects share, in any survey."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from loaders.tables import parsing
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.reader import WARNING, Reader
from sqls_db.errors import counted


class ObjectReader(Reader):
    kind = "objects"
    when_empty = "it has no rows, so no primary objects"
    takes_kept_columns = True
    _n_primary = _n_rejected_with_position = 0

    def note_fates(self, rows: Rows, batch: Batch, has_position: NDArray[np.bool_]) -> None:
        """Count the primary objects, and keep the positions of those that may be companions, but
        will take no part."""
        is_rejected, is_primary = ~rows.accepted(), batch["is_primary"]
        has_position = has_position & ~rows.ignored
        self._n_primary += int((is_primary[~is_rejected] == 1).sum())
        self._n_rejected_with_position += int((is_rejected & has_position).sum())
        lost = has_position & ((is_rejected & (is_primary != 0)) | (is_primary < 0))
        self.report.rejected_positions += zip(
            batch["ra"][lost].tolist(), batch["dec"][lost].tolist(), strict=True
        )

    def finish(self) -> None:
        if unplaced := self.report.rows_rejected - self._n_rejected_with_position:
            self.notices.append(
                f"{WARNING}{counted(unplaced, 'row')} left out without a readable position. A "
                "quasar whose companion is among them will wrongly be shown as not a candidate"
            )
        if not self._n_primary:
            self.notices.append("it has no primary objects, so none of its rows takes part")


def refuse_rounded(rows: Rows, ours: str, ids: NDArray[np.int64], multiples: Sequence[int]) -> None:
    """Refuse long ids that were rounded, since they are all multiples of one of these numbers.

    A spreadsheet's 15 digits give multiples of 1000, and a double's 53 bits multiples of 128.
    """
    long = ids >= 10**17
    distinct = np.unique(ids[long][:50])
    if len(distinct) >= 3 and not all(np.any(distinct % multiple) for multiple in multiples):
        rows.refuse(ours, long, "{} " + parsing.ROUNDED, ids)
