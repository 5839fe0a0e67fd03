"""What every VOTable from VizieR must pass."""

from __future__ import annotations

import re
from pathlib import Path

from loaders.archives.faults import BadReply, gist, reported
from loaders.formats import Recognizer, open_table
from loaders.formats.table import FileError

ENDPOINT = "/viz-bin/votable"
_TROUBLE = re.compile(rb'<INFO[^>]*(?:name="Error"|value="ERROR")[^>]*>[^<]*', re.I)
_END_BYTES = 1 << 16  # Errors stand before the rows or after them.


def check(reply: Path, recognize: Recognizer, columns: list[str], when_empty: str) -> None:
    """A mirror that is out of order sends the same reply as for an empty result. So that is never believed."""
    with reply.open("rb") as file:
        start = file.read(_END_BYTES)
        file.seek(max(0, reply.stat().st_size - _END_BYTES))
        end = file.read()
    if trouble := _TROUBLE.search(start) or _TROUBLE.search(end):
        raise reported(f"it reports an error: {gist(trouble[0].lstrip(b'<'))}")
    if not end.rstrip().endswith(b"</VOTABLE>"):
        raise reported(f"the reply is no whole VOTable: {gist(start) or 'it is empty'}")
    if b"<FIELD" not in start + end:
        raise BadReply(when_empty)
    try:
        table = open_table(reply, recognize)
        rows = sum(len(chunk.rows) for chunk in table.chunks(table.columns[:1]))
    except FileError as error:
        raise BadReply(error.args[1]) from None
    if lacking := set(columns) - {column.name for column in table.columns}:
        raise BadReply(f"the reply lacks the columns {', '.join(sorted(lacking))}")
    if table.extent.says_cut or rows == table.extent.limit:
        raise BadReply("it has truncated the reply")
    if not rows:
        raise BadReply(when_empty)
