"""Quasar lists that cover the sky, of which VizieR sends only the region that is asked for."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from loaders.archives import vizier
from loaders.archives.kept import keep, kept_receipt
from loaders.archives.service import ArchiveService, Question
from loaders.tables.column_names import recognized
from sqls_db.errors import require_extra
from sqls_db.progress import progress

Circle = tuple[float, float, float]  # RA, Dec and radius, in degrees
BYTES_A_ROW = 130


@dataclass(frozen=True)
class QuasarList:
    name: str
    source: str  # VizieR's name for its table
    columns: list[str]
    # These are rough, and serve only to say what a fetch will cost.
    rows: int
    square_degrees: float
    filters: dict[str, str] = field(default_factory=dict)

    def path_in(self, folder: Path, circle: Circle) -> Path:
        ra, dec, radius = circle
        return folder / (
            f"{self.name}.vot" if radius >= 180 else f"{self.name}_{ra!r}{dec:+}_{radius!r}.vot"
        )


LISTS = {
    each.name: each
    for each in (
        QuasarList(
            "milliquas",
            "VII/294/catalog",
            ["RAJ2000", "DEJ2000", "Name", "Type", "z"],
            1_021_800,
            15_000,
        ),
        QuasarList(
            "desi-dr1",
            "V/161/zcatdr1",
            ["TargetID", "RAICRS", "DEICRS", "OType", "z", "ZWARN"],
            1_600_000,
            10_000,
            {"OType": "QSO"},
        ),
    )
}


def download(listed: QuasarList, folder: Path, circle: Circle) -> Path:
    """Download the rows in `circle` into `folder`, unless they are there already, and return the file."""
    target = listed.path_in(folder, circle)
    if kept_receipt(target):
        return target
    service, form = ArchiveService("VizieR"), _form(listed, circle)
    question = Question(vizier.ENDPOINT, form=form)
    when_empty = f"it sends no quasar of {listed.name}. It may have none in this region"
    check = partial(
        vizier.check,
        recognize=partial(recognized, "quasars", {}),
        columns=listed.columns,
        when_empty=when_empty,
    )
    with progress(f"Downloading {listed.name}", logged=True):
        reply = service.download(question, target, check)
    keep(reply, target, service.address(question), form)
    return target


def _form(listed: QuasarList, circle: Circle) -> str:
    require_extra("fetch", "astroquery")
    from astropy import units
    from astropy.coordinates import SkyCoord
    from astroquery.vizier import VizierClass

    ra, dec, radius = circle
    client = VizierClass(columns=listed.columns, column_filters=listed.filters, row_limit=-1)
    if radius >= 180:
        return str(
            client.query_constraints_async(
                catalog=listed.source, return_type="votable", get_query_payload=True
            )
        )
    center = SkyCoord(ra, dec, unit="deg")
    return str(
        client.query_region_async(
            center, radius=radius * units.deg, catalog=listed.source, get_query_payload=True
        )
    )
