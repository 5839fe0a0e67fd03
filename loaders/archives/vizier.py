"""Asking VizieR about many positions, and what each of its VOTables must pass."""

from __future__ import annotations

import re
from pathlib import Path

from loaders.archives.circles import Positions
from loaders.archives.faults import BadReply, gist, reported
from loaders.formats import Recognizer, open_table
from loaders.formats.table import FileError
from sqls_db.errors import require_extra

ENDPOINT = "/viz-bin/votable"
_TROUBLE = re.compile(rb'<INFO[^>]*(?:name="Error"|value="ERROR")[^>]*>[^<]*', re.I)
_END_BYTES = 1 << 16  # Errors stand before the rows or after them.


def around(catalog: str, columns: list[str], positions: Positions, arcsec: float) -> str:
    """The form of a request for every row within these circles."""
    require_extra("fetch", "astroquery")
    from astropy import units
    from astropy.coordinates import SkyCoord
    from astroquery.vizier import VizierClass

    form = VizierClass(columns=columns, row_limit=-1).query_region_async(
        SkyCoord(positions.real, positions.imag, unit="deg"),
        radius=arcsec * units.arcsec,
        catalog=catalog,
        get_query_payload=True,
    )
    return str(form)


class NoRows(BadReply):
    """The reply is whole but empty."""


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
        raise NoRows(when_empty)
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
        raise NoRows(when_empty)
