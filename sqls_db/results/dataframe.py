"""A result as a pandas data frame, without rounding its ids."""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING, Any

from sqls_db.errors import SqlsError
from sqls_db.results import NUMERIC_TYPES, Column, Result, as_arrays

if TYPE_CHECKING:
    from pandas import DataFrame

_NULLABLE = {"bool": "boolean", "int16": "Int16", "int32": "Int32", "int64": "Int64"}


def to_dataframe(result: Result) -> DataFrame:
    if importlib.util.find_spec("pandas") is None:
        raise SqlsError("this needs pandas. Run: pip install pandas")
    import pandas

    frame = pandas.DataFrame(
        {
            column.name: _series(column, [row[k] for row in result.rows])
            for k, column in enumerate(result.columns)
        }
    )
    frame.attrs.update(result.meta)
    return frame


def _series(column: Column, cells: list[Any]) -> Any:
    import pandas

    if column.element_type:
        return pandas.Series(as_arrays(column, cells))
    if column.type not in NUMERIC_TYPES:
        return pandas.Series(cells)
    dtype = NUMERIC_TYPES[column.type][0]
    return pandas.Series(cells, dtype=_NULLABLE.get(dtype, dtype) if None in cells else dtype)
