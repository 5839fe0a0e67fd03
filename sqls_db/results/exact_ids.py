"""Before version 8, astropy's to_pandas passes integers with nulls through floats, which rounds ids."""

from __future__ import annotations

from typing import Any

import astropy
import numpy as np
from astropy import table
from astropy.utils import minversion


class _Table(table.Table):  # type: ignore[misc]
    def to_pandas(self, index: Any = None, use_nullable_int: bool = True) -> Any:
        import pandas

        frame = super().to_pandas(index, use_nullable_int)
        for name in frame.columns if use_nullable_int else ():
            if self[name].dtype == np.int64 and (mask := np.ma.getmaskarray(self[name])).any():
                frame[name] = pandas.arrays.IntegerArray(np.array(self[name]), mask.copy())
        return frame


Table: Any = table.Table if minversion(astropy, "8.0") else _Table
