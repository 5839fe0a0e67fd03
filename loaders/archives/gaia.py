"""The Gaia DR3 sources around many positions, from VizieR."""

from __future__ import annotations

import hashlib
import re
from functools import partial
from pathlib import Path

from loaders.archives import batches, circles
from loaders.archives.circles import Positions, as_pairs
from loaders.archives.faults import BadReply, gist, reported
from loaders.archives.kept import keep
from loaders.archives.service import ArchiveService, Question
from loaders.formats import open_table
from loaders.formats.table import FileError
from loaders.tables.column_names import recognized
from sqls_db.errors import require_extra

BATCH = 200
SECONDS_A_POSITION = 0.8  # at the CfA's mirror, by one user's report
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
_EMPTY = "the reply has no Gaia source at all"
_ENDPOINT = "/viz-bin/votable"


def kept(folder: Path, wanted: Positions, radius: float) -> tuple[list[Path], Positions]:
    """The earlier downloads that cover some of `wanted`, and the positions still uncovered."""
    return circles.kept(folder, QUERY, wanted, radius, lambda reply, _: _check(reply))


def download(vizier: ArchiveService, folder: Path, wanted: Positions, radius: float) -> None:
    def attempt(batch: Positions) -> Path:
        form = _form(batch, radius)
        question = Question(_ENDPOINT, form=form)
        target = folder / f"gaia-{hashlib.sha256(form.encode()).hexdigest()[:12]}.vot"
        reply = vizier.attempt(question, target, _check)
        address = vizier.address(question)
        keep(reply, target, address, QUERY, radius=radius, positions=as_pairs(batch))
        return target

    batches.download(vizier, "Asking for Gaia sources", wanted, BATCH, _ENDPOINT, attempt)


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
        raise reported(f"it reports an error: {gist(trouble[0].lstrip(b'<'))}")
    if not content.rstrip().endswith(b"</VOTABLE>"):
        raise reported(f"the reply is no whole VOTable: {gist(content) or 'it is empty'}")
    # Gaia reaches two magnitudes deeper than the source sample, and a mirror that is out of order
    # sends this same reply. So an empty one is never believed.
    if b"<FIELD" not in content:
        raise BadReply(_EMPTY)
    try:
        table = open_table(reply, partial(recognized, "gaia", {}))
        has_rows = any(len(chunk.rows) for chunk in table.chunks(table.columns[:1]))
    except FileError as error:
        raise BadReply(error.args[1]) from None
    if lacking := set(_COLUMNS) - {column.name for column in table.columns}:
        raise BadReply(f"the reply lacks the columns {', '.join(sorted(lacking))}")
    if table.extent.says_cut:
        raise BadReply("it has truncated the reply")
    if not has_rows:
        raise BadReply(_EMPTY)
