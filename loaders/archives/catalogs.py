"""The SDSS quasar catalogs, from VizieR and the SAS."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from loaders.archives.faults import BadReply, gist
from loaders.archives.kept import keep, kept_receipt
from loaders.archives.quasar_lists import LISTS, QuasarList
from loaders.archives.service import ArchiveService, Question
from loaders.formats import open_table
from loaders.formats.table import FileError
from loaders.tables.column_names import recognized
from sqls_db.errors import SqlsError, require_extra
from sqls_db.progress import progress

# The columns that decide a search, by the labels that each service gives them. They are fixed because
# the catalogs have look-alikes: `Name` is an earlier designation, and `Z_PIPE` another redshift.
_COLUMNS = {
    "VizieR": {"name": "SDSS", "redshift": "z", "psf_mag_i": "imag"},
    "SAS": {"name": "SDSS_NAME", "ra": "RA", "dec": "DEC"},
}


@dataclass(frozen=True)
class Catalog:
    name: str
    service: str
    source: str  # VizieR's name for it, or its path on the SAS
    rows: int
    # These are rough, and serve only to say what a fetch will cost.
    bytes: float
    square_degrees: float
    source_share: float
    rows_are_exact: bool = True

    def path_in(self, folder: Path) -> Path:
        name = f"{self.name.upper()}Q.vot" if self.service == "VizieR" else Path(self.source).name
        return folder / name


CATALOGS = {
    catalog.name: catalog
    for catalog in (
        Catalog("dr3", "VizieR", "VII/243", 46_420, 40e6, 4188, 0.5),
        Catalog("dr5", "VizieR", "VII/252", 77_429, 80e6, 5740, 0.5),
        Catalog("dr7", "VizieR", "VII/260", 105_783, 110e6, 9380, 0.5),
        Catalog("dr12", "SAS", "dr12/boss/qso/DR12Q/DR12Q.fits", 297_301, 500e6, 9376, 0.1),
        Catalog(
            "dr14", "SAS", "dr14/eboss/qso/DR14Q/DR14Q_v4_4.fits", 526_000, 700e6, 9376, 0.2, False
        ),
        Catalog("dr16", "SAS", "dr16/eboss/qso/DR16Q/DR16Q_v4.fits", 750_414, 1718e6, 9376, 0.15),
    )
}


def named(name: str) -> Catalog | QuasarList:
    if catalog := CATALOGS.get(name.lower().removesuffix("q")) or LISTS.get(name.lower()):
        return catalog
    raise SqlsError(
        f"there is no catalog '{name}'; there are: {', '.join([*CATALOGS, *LISTS])}. "
        "To complete a release that is loaded, use --release"
    )


def download(catalog: Catalog, folder: Path) -> Path:
    """Download a catalog into `folder`, unless it is there already, and return its path."""
    target = catalog.path_in(folder)
    if kept_receipt(target):
        return target
    if target.exists():  # The user has put it there.
        try:
            _check(catalog, target)
        except BadReply as fault:
            raise SqlsError(f"{target}: {fault}. Remove it, and it will be downloaded") from None
        return target
    service, question, query = ArchiveService(catalog.service), Question(f"/{catalog.source}"), ""
    if catalog.service == "VizieR":
        query = _vizier_form(catalog)
        question = Question("/viz-bin/votable", form=query)
    with progress(f"Downloading {target.name}", catalog.bytes, logged=True) as advance:
        reply = service.download(question, target, partial(_check, catalog), advance)
    keep(reply, target, service.address(question), query or catalog.source)
    return target


def column_map(catalog: Catalog, path: Path) -> dict[str, str]:
    """Our columns and the catalog's, as for --map. Labels that this copy lacks are left out."""
    labels = {column.label for column in open_table(path, _recognize).columns}
    return {ours: theirs for ours, theirs in _COLUMNS[catalog.service].items() if theirs in labels}


def _recognize(names: list[str]) -> int:
    return recognized("quasars", {}, names)


def _vizier_form(catalog: Catalog) -> str:
    """The VizieR request for all rows and columns. By default it sends 50 rows of a few columns."""
    require_extra("fetch", "astroquery")
    from astroquery.vizier import VizierClass

    vizier = VizierClass(columns=["**"], row_limit=-1)
    return str(vizier.get_catalogs_async(catalog.source, get_query_payload=True))


def _check(catalog: Catalog, reply: Path) -> None:
    with reply.open("rb") as file:
        start = file.read(1 << 14)
    try:
        table = open_table(reply, _recognize)
        is_catalog = _recognize([column.label for column in table.columns]) >= 3
        rows = (
            sum(len(chunk.rows) for chunk in table.chunks(table.columns[:1])) if is_catalog else 0
        )
    except FileError as error:
        said = re.search(rb'name="Error" value="([^"]*)', start)  # as VizieR puts it
        raise BadReply(gist(said[1]) if said else error.args[1]) from None
    if not is_catalog:
        raise BadReply(f"the reply is no quasar catalog: {gist(start)}")
    if not rows or (catalog.rows_are_exact and rows != catalog.rows):
        about = "" if catalog.rows_are_exact else "about "
        raise BadReply(f"it has {rows:,} rows, but {catalog.name} has {about}{catalog.rows:,}")
