"""Detecting a truncated download from what the file says about its number of rows."""

from __future__ import annotations

import re
from dataclasses import dataclass

NO_FINAL_LINE_BREAK = "it ends without a line break; check that it is whole"
_VIZIER_LIMIT = re.compile(r"-out\.max\W{1,4}(?:value\W{1,3})?(\d{1,18})\b")
_SAYS_CUT = re.compile(r"truncated result|QUERY_STATUS\W{1,9}(value\W{1,3})?OVERFLOW")
# Row limits of common tools. A table with exactly this many rows was probably truncated.
_USUAL_LIMITS = {
    500_000: "the most that SkyServer's SQL search returns",
    65_535: "the most that an old spreadsheet holds below a header",
    1_048_575: "the most that a spreadsheet holds below a header",
}


@dataclass
class Extent:
    limit: int | None = None  # the row limit of the query that produced the file
    promised: int | None = None  # the number of rows that the header announces
    says_cut: bool = False

    def read_remarks(self, text: str) -> None:
        """Look in a file's comments for the query's row limit, or a notice of truncation."""
        if limit := _VIZIER_LIMIT.search(text):
            self.limit = int(limit[1])
        self.says_cut |= bool(_SAYS_CUT.search(text))

    def warnings(self, rows: int) -> list[str]:
        if rows == self.limit:
            cause = f"its {rows:,} rows equal VizieR's -out.max"
        elif self.says_cut:
            cause = "the service says that it truncated the result"
        elif self.promised is not None and rows < self.promised:
            cause = f"it has {rows:,} rows where its description counts {self.promised:,}"
        elif rows in _USUAL_LIMITS:
            cause = f"its {rows:,} rows are {_USUAL_LIMITS[rows]}"
        else:
            return []
        return [f"Warning: {cause}, so the table was probably cut. Get it again without a limit"]
