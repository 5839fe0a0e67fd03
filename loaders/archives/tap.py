"""Synchronous queries to a TAP service. requests sends them, as for every archive, and pyvo reads the replies."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from loaders.archives.circles import Positions
from loaders.archives.faults import BadReply, TooManyRows, gist, reported
from loaders.archives.service import Question
from sqls_db.errors import require_extra

ENDPOINT = "/sync"
ROW_LIMIT = 100_000
UPLOADED = "positions"  # the name of the table, which has the columns ra and dec


def question(adql: str, upload: Positions | None = None) -> Question:
    form: dict[str, Any] = {
        "REQUEST": "doQuery",
        "LANG": "ADQL",
        "MAXREC": ROW_LIMIT,
        "QUERY": adql,
    }
    if upload is None:
        return Question(ENDPOINT, form=form)
    from astropy.table import Table

    Table({"ra": upload.real, "dec": upload.imag}).write(votable := io.BytesIO(), format="votable")
    form["UPLOAD"] = f"{UPLOADED},param:{UPLOADED}"
    return Question(
        ENDPOINT, form=form, files={UPLOADED: (f"{UPLOADED}.xml", votable.getvalue().decode())}
    )


def read(reply: Path) -> Any:
    """The reply as pyvo's TAPResults. Raises BadReply unless it is a whole table."""
    require_extra("fetch", "pyvo")
    import pyvo
    from astropy.io import votable

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results = pyvo.dal.TAPResults(votable.parse(reply))
    except pyvo.dal.DALQueryError as error:
        raise reported(f"it reports an error: {gist(str(error).encode())}") from None
    except Exception:  # astropy and pyvo raise many types for what is no VOTable.
        with reply.open("rb") as file:
            said = gist(file.read(1 << 14)) or "it is empty"
        raise reported(f"the reply is no whole table: {said}") from None
    if results.query_status.upper() == "OVERFLOW" and len(results):
        raise TooManyRows(f"the reply has reached a limit of {len(results):,} rows")
    return results


def read_count(reply: Path) -> int:
    """Of a query for COUNT(*)."""
    results = read(reply)
    try:
        (row,) = results.to_table()
        (count,) = row
        return int(count)
    except (ValueError, TypeError, ArithmeticError, np.ma.MaskError):
        raise BadReply("the reply to a count of the rows is not one number") from None
