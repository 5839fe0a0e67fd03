"""The primary objects around many positions, with their seeing, from SkyServer's cross-ID."""

from __future__ import annotations

import csv
import hashlib
import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path

from loaders.archives import batches, circles
from loaders.archives.circles import DECIMALS, Positions, as_pairs
from loaders.archives.faults import BadReply, TooManyRows, gist, reported
from loaders.archives.kept import keep
from loaders.archives.service import ArchiveService, Question
from loaders.formats.receipt import Receipt
from sqls_db.sdss import OBJECT_COLUMNS

PER_MINUTE = 55  # SkyServer allows 60.
ROW_LIMIT = 500_000
BATCH = 1000  # the most that an upload may have
SECONDS_A_POSITION = 0.1  # by one user's report
_CROSS_ID = "/dr17/en/tools/search/X_Results.aspx"
_COLUMNS = [name for line in OBJECT_COLUMNS for name in line]
_HEADER = [name.lower() for name in (*_COLUMNS, "psfWidth_i", "reply_rows")]
_MODE = _HEADER.index("mode")
# SkyServer truncates a long reply silently. To detect that, each row ends with the total row count.
QUERY = (
    f"SELECT\r\n{', '.join(f'p.{name}' for name in _COLUMNS)}, f.psfWidth_i, "
    "COUNT(*) OVER () AS reply_rows "
    "FROM #upload u JOIN #x x ON x.up_id = u.up_id JOIN PhotoObjAll AS p ON p.objID = x.objID "
    "LEFT JOIN Field AS f ON f.fieldID = p.fieldID WHERE p.mode = 1 ORDER BY x.up_id"
)
# An empty reply has no row that could hold a count. This query confirms it: it gives a row for every
# position, also for one that has no object.
_CONFIRMATION = (
    "SELECT\r\np.objID, x.objID AS matched FROM #upload u LEFT JOIN #x x ON x.up_id = u.up_id "
    "LEFT JOIN PhotoObjAll AS p ON p.objID = x.objID AND p.mode = 1"
)
_NULLS = ("", "null")

# For positions around which SkyServer has been asked before, the objID of an object that is there.
Known = Mapping[complex, int]


def kept(
    folder: Path, wanted: Positions, radius: float, known: Known
) -> tuple[list[Path], Positions]:
    """The earlier downloads that cover some of `wanted`, and the positions still uncovered."""

    def check(reply: Path, receipt: Receipt) -> None:
        _check([complex(*pair) for pair in receipt.positions], known, reply)
        if not receipt.is_confirmed_empty and _is_empty(reply):
            raise BadReply("nothing confirms that it is empty")

    return circles.kept(folder, QUERY, wanted, radius, check)


def download(
    skyserver: ArchiveService, folder: Path, wanted: Positions, radius: float, known: Known
) -> list[Path]:
    """Download the objects around the `wanted` positions, and return the files."""

    def attempt(batch: Positions) -> Path:
        question = _question(QUERY, batch, radius)
        digest = hashlib.sha256(repr(question).encode()).hexdigest()
        target = folder / f"neighbors-{digest[:12]}.csv"
        reply = skyserver.attempt(question, target, partial(check, batch, target))
        keep(
            reply,
            target,
            skyserver.address(question),
            QUERY,
            radius=radius,
            positions=as_pairs(batch),
            is_confirmed_empty=_is_empty(reply),
        )
        return target

    def check(batch: Positions, target: Path, reply: Path) -> None:
        _check(batch.tolist(), known, reply)
        if _is_empty(reply):
            question = _question(_CONFIRMATION, batch, radius)
            confirm = partial(_check_confirmation, len(batch))
            skyserver.attempt(question, target.with_suffix(".confirmation"), confirm).unlink()

    for left_by_a_kill in folder.glob(".partial-*"):
        left_by_a_kill.unlink()
    return batches.download(skyserver, "Asking for neighbors", wanted, BATCH, _CROSS_ID, attempt)


def _question(query: str, batch: Positions, radius: float) -> Question:
    """Build the cross-ID request.

    The form is that of astroquery's SDSS.query_region, which is not called because its query cannot
    join the Field table for the seeing.
    """
    lines = (f"{place.real:.{DECIMALS}f} {place.imag:.{DECIMALS}f}" for place in batch)
    form = {
        "format": "csv",
        "uquery": query,
        "searchtool": "CrossID",
        "radius": math.ceil(radius / 60 * 1e4) / 1e4,
        "firstcol": 0,
        "photoScope": "allPrim",
        "photoUpType": "ra-dec",
        "searchType": "photo",
    }
    upload = "ra dec \n" + " \n ".join(lines)
    return Question(_CROSS_ID, form=form, files={"upload": ("sqls", upload)})


def _rows(reply: Path) -> Iterator[list[str]]:
    """The header, then the rows, in lower case."""
    with reply.open(encoding="utf-8-sig", errors="replace") as file:
        lines = (line.lower() for line in file if line.strip() and not line.startswith("#Table"))
        try:
            for row in csv.reader(lines, quoting=csv.QUOTE_NONE):
                yield [cell.strip('" ') for cell in row]
        except csv.Error as error:
            raise BadReply(f"the reply is no table ({error})") from None


def _is_empty(reply: Path) -> bool:
    return len(list(islice(_rows(reply), 2))) < 2


def _other_table(reply: Path) -> BadReply:
    with reply.open("rb") as file:
        said = gist(file.read(1 << 14)) or "it is empty"
    return reported(f"the reply is not the table that was asked for: {said}")


def _check(positions: list[complex], known: Known, reply: Path) -> None:
    rows = _rows(reply)
    if next(rows, []) != _HEADER:
        raise _other_table(reply)
    count, totals = 0, set()
    lacking = {str(known[place]) for place in positions if place in known}
    for count, row in enumerate(rows, 1):
        if len(row) != len(_HEADER) or not _is_primary_object(row):
            shown = gist(",".join(row).encode())[:80]
            raise BadReply(f"the reply breaks off in row {count:,}: {shown}")
        totals.add(row[-1])
        lacking.discard(row[0])
    if count >= ROW_LIMIT:
        raise TooManyRows(f"the reply has reached the limit of {ROW_LIMIT:,} rows")
    if count and totals != {str(count)}:
        if len(totals) == 1 and count > 1:
            raise TooManyRows(f"the reply ends after {count:,} of {totals.pop()} rows")
        raise BadReply(f"the reply breaks off in row {count:,}")
    if lacking:
        raise BadReply(f"the reply lacks object {min(lacking)}, which an earlier one had there")


def _is_primary_object(row: list[str]) -> bool:
    """Any other cell may be taken as missing, but without these the object would be lost."""
    objid, ra, dec = row[:3]
    try:
        is_on_sky = 0 <= float(ra) <= 360 and abs(float(dec)) <= 90
    except ValueError:
        return False
    return is_on_sky and objid.isdecimal() and row[_MODE] == "1"


def _check_confirmation(positions: int, reply: Path) -> None:
    rows = _rows(reply)
    if "objid" not in (header := next(rows, [])):
        raise _other_table(reply)
    found = [dict(zip(header, row, strict=False)).get("objid") for row in rows]
    if len(found) < positions or any(objid not in _NULLS for objid in found):
        raise BadReply("the reply has no rows, and a second query does not confirm that")
