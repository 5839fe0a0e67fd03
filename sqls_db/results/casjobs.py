"""The upload list and the CasJobs query that fetch a release's neighbors and seeing."""

from __future__ import annotations

import math
import re

from sqls_db import results
from sqls_db.results import Result
from sqls_db.sdss import OBJECT_COLUMNS
from sqls_db.server.connection import Connection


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
