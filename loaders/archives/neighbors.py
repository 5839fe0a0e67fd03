"""The primary objects around many positions, with their seeing, from SkyServer's cross-ID."""

from __future__ import annotations

import csv
import hashlib
import math
from pathlib import Path

from loaders.archives.circles import DECIMALS, Positions, as_pairs
from loaders.archives.service import ArchiveService, BadReply, Busy, Question, gist, keep
from sqls_db.errors import SqlsError
from sqls_db.messages import log
from sqls_db.progress import progress
from sqls_db.sdss import OBJECT_COLUMNS

PER_MINUTE = 55  # SkyServer allows 60.
ROW_LIMIT = 500_000
BATCH = 1000
_CROSS_ID = "/dr17/en/tools/search/X_Results.aspx"
_COLUMNS = [name for line in OBJECT_COLUMNS for name in line]
_HEADER = [name.lower() for name in (*_COLUMNS, "psfWidth_i", "reply_rows")]
# SkyServer truncates a long reply silently. To detect that, each row ends with the total row count.
QUERY = (
    f"SELECT\r\n{', '.join(f'p.{name}' for name in _COLUMNS)}, f.psfWidth_i, "
    "COUNT(*) OVER () AS reply_rows "
    "FROM #upload u JOIN #x x ON x.up_id = u.up_id JOIN PhotoObjAll AS p ON p.objID = x.objID "
    "LEFT JOIN Field AS f ON f.fieldID = p.fieldID WHERE p.mode = 1 ORDER BY x.up_id"
)


class TooManyRows(BadReply):
    pass


def download(
    skyserver: ArchiveService, folder: Path, wanted: Positions, radius: float
) -> list[Path]:
    """Download the objects around the `wanted` positions in batches, and return the files.

    The batch size halves while requests fail, and grows again while they succeed.
    """
    for left_by_a_kill in folder.glob(".partial-*"):
        left_by_a_kill.unlink()
    replies: list[Path] = []
    done, size, successes = 0, BATCH, 0
    with progress("Asking for neighbors", len(wanted), logged=True) as advance:
        while done < len(wanted):
            batch = wanted[done : done + size]
            question = _question(batch, radius)
            digest = hashlib.sha256(repr(question).encode()).hexdigest()
            target = folder / f"neighbors-{digest[:12]}.csv"
            try:
                reply = skyserver.attempt(question, target, _check)
            except BadReply as fault:
                is_too_long = isinstance(fault, TooManyRows)
                if is_too_long and len(batch) == 1:
                    place = f"RA {batch[0].real:.5f}, Dec {batch[0].imag:.5f}"
                    raise SqlsError(f"SkyServer: even for {place} alone, {fault}") from None
                if is_too_long:
                    log.info(f"SkyServer: {fault}. Asking for half as many quasars")
                else:
                    skyserver.back_off(question, fault)
                if is_too_long or (skyserver.failures > 1 and not isinstance(fault, Busy)):
                    size, successes = max(len(batch) // 2, 1), 0
                continue
            address = skyserver.address(question)
            keep(reply, target, address, QUERY, radius=radius, positions=as_pairs(batch))
            replies.append(target)
            advance(done := done + len(batch))
            if (successes := successes + 1) % 4 == 0:
                size = min(2 * size, BATCH)
    return replies


def _question(batch: Positions, radius: float) -> Question:
    """Build the cross-ID request.

    The form is that of astroquery's SDSS.query_region, which is not called because its query cannot
    join the Field table for the seeing.
    """
    lines = (f"{place.real:.{DECIMALS}f} {place.imag:.{DECIMALS}f}" for place in batch)
    form = {
        "format": "csv",
        "uquery": QUERY,
        "searchtool": "CrossID",
        "radius": math.ceil(radius / 60 * 1e4) / 1e4,
        "firstcol": 0,
        "photoScope": "allObj",
        "photoUpType": "ra-dec",
        "searchType": "photo",
    }
    upload = "ra dec \n" + " \n ".join(lines)
    return Question(_CROSS_ID, form=form, files={"upload": ("sqls", upload)})


def _check(reply: Path) -> None:
    with reply.open("rb") as file:
        start = file.read(1 << 14)
    with reply.open(encoding="utf-8-sig", errors="replace") as file:
        lines = (line for line in file if line.strip() and not line.startswith("#Table"))
        rows = csv.reader(lines, quoting=csv.QUOTE_NONE)
        try:
            if [name.strip('" ').lower() for name in next(rows, [])] != _HEADER:
                raise BadReply(
                    f"the reply is not the table that was asked for: {gist(start) or 'it is empty'}"
                )
            count, totals = 0, set()
            for count, row in enumerate(rows, 1):
                if len(row) != len(_HEADER):
                    raise BadReply(
                        f"the reply breaks off in row {count:,}: {gist(','.join(row).encode())[:80]}"
                    )
                totals.add(row[-1].strip('" '))
        except csv.Error as error:
            raise BadReply(f"the reply is no table ({error})") from None
    if count >= ROW_LIMIT:
        raise TooManyRows(f"the reply has reached the limit of {ROW_LIMIT:,} rows")
    if count and totals != {str(count)}:
        if len(totals) == 1 and count > 1:
            raise TooManyRows(f"the reply ends after {count:,} of {totals.pop()} rows")
        raise BadReply(f"the reply breaks off in row {count:,}")
