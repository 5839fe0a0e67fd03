"""IPAC tables, as IRSA and NED send them.

Keywords come first, then lines of names, types, units and nulls between bars.
"""

from __future__ import annotations

import re
import warnings
from pathlib import Path

from loaders.formats.fixed_width import FixedWidthTable
from loaders.formats.table import FileError, SourceTable


def open_ipac(path: Path, head: list[str], encoding: str | None) -> SourceTable | None:
    """A reader if `head` begins an IPAC table, else None."""
    start = next((k for k, line in enumerate(head) if line.strip() and line[0] != "\\"), len(head))
    end = next((k for k in range(start, len(head)) if head[k][0] != "|"), len(head))
    bars = [line.rstrip() for line in head[start:end]]
    first_row = next(filter(str.strip, head[end:]), "")
    # Rule out Markdown and bar-delimited tables, which have bars in their data rows too.
    if not (1 <= len(bars) <= 4 and bars[0].endswith("|")) or first_row.count("|") > 1:
        return None
    if not first_row and not (
        len(bars) > 1 and re.fullmatch(r"[|a-z -]*[a-z][|a-z -]*", bars[1], re.I)
    ):
        return None
    from astropy.io import ascii

    reader = ascii.Ipac()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            reader.header.data, reader.data.fill_values = reader.data, []
            reader.header.get_cols(bars)
    except Exception as error:  # The parser raises many kinds of exception.
        raise FileError(path, f"its IPAC header is unreadable ({error})") from None
    nulls = {name: null for null, _, name in reader.data.fill_values}
    for column in reader.header.cols:
        column.null = nulls.get(column.name)
        # astropy strips dashes from names as padding, but DE- is the column for the sign of Dec.
        if bars[0][column.start : column.end].strip() == "DE-":
            column.name = "DE-"
    table = FixedWidthTable(path, "IPAC text", reader.header.cols, end, encoding)
    keywords = "".join(head[:start])
    table.extent.read_remarks(keywords)
    if counted := re.search(r"RowsRetr(?:ie|ei)ved\s*=\s*(\d{1,18})", keywords):
        table.extent.promised = int(counted[1])
    return table
