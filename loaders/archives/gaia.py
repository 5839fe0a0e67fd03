"""The Gaia DR3 sources around many positions, from VizieR."""

from __future__ import annotations

import hashlib
import re
from functools import partial
from pathlib import Path

from loaders.archives.circles import Positions, as_pairs
from loaders.archives.service import ArchiveService, BadReply, Question, gist, keep
from loaders.formats import open_table
from loaders.formats.table import FileError
from loaders.tables.column_names import recognized
from sqls_db.errors import require_extra
from sqls_db.progress import progress

BATCH = 200
ATTEMPTS = 3  # Gaia data are only advisory, so give up early rather than delay the search.
_CATALOG = "I/355/gaiadr3"
_COLUMNS = [
    "Source",
    "RA_ICRS",
    "DE_ICRS",
    "Plx",
    "e_Plx",
    "pmRA",
    "e_pmRA",
    "pmDE",
    "e_pmDE",
    "Gmag",
]
QUERY = f"{_CATALOG}: {', '.join(_COLUMNS)}"
_TROUBLE = re.compile(rb'<INFO[^>]*(?:name="Error"|value="ERROR")[^>]*>[^<]*', re.I)
# The suffix of a reply without a table, which VizieR may send if it finds no source. A load of the
# folder skips files with this suffix.
_NO_TABLE = ".empty"


def download(vizier: ArchiveService, folder: Path, wanted: Positions, radius: float) -> None:
    with progress("Asking for Gaia sources", len(wanted), logged=True) as advance:
        for start in range(0, len(wanted), BATCH):
            batch = wanted[start : start + BATCH]
            form = _form(batch, radius)
            question = Question("/viz-bin/votable", form=form)
            target = folder / f"gaia-{hashlib.sha256(form.encode()).hexdigest()[:12]}.vot"
            reply = vizier.download(question, target, _check)
            if b"<FIELD" not in reply.read_bytes():
                target = target.with_suffix(_NO_TABLE)
            address = vizier.address(question)
            keep(reply, target, address, QUERY, radius=radius, positions=as_pairs(batch))
            advance(start + len(batch))


def has_table(reply: Path) -> bool:
    return reply.suffix != _NO_TABLE


def _form(batch: Positions, radius: float) -> str:
    require_extra("fetch", "astroquery")
    from astropy import units
    from astropy.coordinates import SkyCoord
    from astroquery.vizier import VizierClass

    form = VizierClass(columns=_COLUMNS, row_limit=-1).query_region_async(
        SkyCoord(batch.real, batch.imag, unit="deg"),
        radius=radius * units.arcsec,
        catalog=_CATALOG,
        get_query_payload=True,
    )
    return str(form)


def _check(reply: Path) -> None:
    content = reply.read_bytes()
    if trouble := _TROUBLE.search(content):
        raise BadReply(f"it reports an error: {gist(trouble[0].lstrip(b'<'))}")
    if not content.rstrip().endswith(b"</VOTABLE>"):
        raise BadReply(f"the reply is no whole VOTable: {gist(content) or 'it is empty'}")
    if b"<FIELD" not in content:
        return
    try:
        table = open_table(reply, partial(recognized, "gaia", {}))
    except FileError as error:
        raise BadReply(error.args[1]) from None
    if lacking := set(_COLUMNS) - {column.name for column in table.columns}:
        raise BadReply(f"the reply lacks the columns {', '.join(sorted(lacking))}")
    if table.extent.says_cut:
        raise BadReply("it has truncated the reply")
