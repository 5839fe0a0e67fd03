"""Estimating the memory that the server needs to plan a query, since no setting limits it.

It grows with the SQL, and with what the planner copies into that: the definition of each view and
rule, the ranges of each index lookup, and the expression behind each column of a subquery, once for
every use of that column.
"""

from __future__ import annotations

import re

from sqls_db.adql.joins import LOOKUP
from sqls_db.adql.values import TOO_LARGE
from sqls_db.errors import SqlsError

MAX_MEGABYTES = 500
# In MB, each the most that was measured on PostgreSQL 15 with Q3C.
_PER_CHARACTER, _PER_CHARACTER_OF_TEXT = 0.0005, 0.00001
_PER_VIEW, _PER_LOOKUP, _PER_RULE, _PER_JOIN_SQUARED = 12, 1, 0.4, 1.2

_COLUMN = re.compile(r"""\bt\d+\.(?:"\w+"|_\d+)""")
_TEXT = re.compile(r"'[^']*'")
_RULE = re.compile(r"\bsqls\.(?!within|separation)\w+\(")


class PlanMemory:
    def __init__(self) -> None:
        self._behind: dict[str, float] = {}

    def megabytes(self, sql: str) -> float:
        """Raises SqlsError above MAX_MEGABYTES."""
        code = _TEXT.sub("", sql)
        size = (
            _PER_CHARACTER * len(code)
            + _PER_CHARACTER_OF_TEXT * (len(sql) - len(code))
            + _PER_VIEW * code.count('sqls."')
            + _PER_LOOKUP * code.count(LOOKUP)
            + _PER_RULE * len(_RULE.findall(code))
            + _PER_JOIN_SQUARED * code.count(" JOIN ") ** 2
            + sum(self._behind.get(column, 0) for column in _COLUMN.findall(code))
        )
        if size > MAX_MEGABYTES:
            raise SqlsError(TOO_LARGE)
        return size

    def define(self, column: str, expression: str) -> None:
        """Note what lies behind a column of a subquery."""
        is_plain = _COLUMN.fullmatch(expression)
        self._behind[column] = (
            self._behind.get(expression, 0) if is_plain else self.megabytes(expression)
        )
