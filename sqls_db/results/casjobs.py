"""The upload list and the CasJobs query that fetch a release's neighbors and seeing."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

from sqls_db import results
from sqls_db.errors import SqlsError, check_range
from sqls_db.messages import log
from sqls_db.results import Result, export
from sqls_db.sdss import OBJECT_COLUMNS
from sqls_db.server import release_surveys, releases
from sqls_db.server.connection import Connection


@dataclass(frozen=True)
class CasJobsFiles:
    release: str
    upload: Path
    query: Path
    text: str  # of the query


def write_files(
    connection: Connection, release: str | None, folder: Path, radius: float
) -> CasJobsFiles:
    check_range("--radius", radius, 1, 120)
    release = releases.checked_name(connection, release)
    if (survey := release_surveys.of_release(connection, release)) and not survey.is_sdss:
        raise SqlsError(
            f"CasJobs has SDSS's objects, and release {release} is of the survey {survey.name}"
        )
    upload = upload_list(connection, release)
    if not upload.rows:
        raise SqlsError(f"release {release} has no quasars yet. Load them with --quasars first")
    prefix, text = table_prefix(release), neighbor_query(release, radius)
    written = CasJobsFiles(
        release, folder / f"{prefix}_upload.csv", folder / f"{prefix}_query.sql", text
    )
    folder.mkdir(parents=True, exist_ok=True)
    export.save(upload, written.upload)
    log.info(f"Wrote {len(upload.rows):,} rows to {written.upload}")
    written.query.write_text(text)
    return written


def table_prefix(release: str) -> str:
    """A name that is safe both as a MyDB table and as a file."""
    return "sqls_" + re.sub(r"\W", "_", release, flags=re.ASCII)


def upload_list(connection: Connection, release: str) -> Result:
    """Every quasar, not only the source sample, so that other criteria need no second fetch."""
    query = "SELECT name, ra, dec FROM sqls.quasars WHERE release = %s ORDER BY name"
    return results.run(connection, query, [release])


def neighbor_query(release: str, radius: float) -> str:
    prefix = table_prefix(release)
    columns = ",\n  ".join(", ".join(f"p.{name}" for name in line) for line in OBJECT_COLUMNS)
    arcmin = math.ceil(radius / 60 * 1e4) / 1e4
    return f"""\
-- Primary objects within {radius:g} arcsec of each quasar, with the seeing of their field.
-- Import {prefix}_upload.csv into MyDB as {prefix}_upload, and submit this in a DR context.
SELECT DISTINCT
  {columns},
  f.psfWidth_i
INTO mydb.{prefix}_neighbors
FROM mydb.{prefix}_upload AS q
CROSS APPLY dbo.fGetNearbyObjEq(q.ra, q.dec, {arcmin:g}) AS n
JOIN PhotoObjAll AS p ON p.objID = n.objID
JOIN Field AS f ON f.fieldID = p.fieldID
"""
