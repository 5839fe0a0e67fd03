"""Reddening tables in the database."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sqls_db import results
from sqls_db.criteria import Criteria
from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.results import Result
from sqls_db.server.connection import Connection
from sqls_db.spectrum import LENS_REDSHIFTS, REDSHIFTS, Spectrum

_EBV = np.arange(81) / 100  # up to where both rules have failed


def compute(
    connection: Connection,
    model: str,
    spectrum: Spectrum,
    law: str,
    redshifts: Sequence[float] = REDSHIFTS,
    lens_redshifts: Sequence[float] = LENS_REDSHIFTS,
) -> None:
    """Store the table as `model`, in place of any of that name."""
    table = [
        (model, law, spectrum.name, z, lens, ebv, *differences)
        for z in set(redshifts)
        for lens in set(lens_redshifts)
        if lens < z
        for ebv, differences in zip(
            _EBV.tolist(),
            (0.0 - np.diff(spectrum.dimming(z, lens, _EBV, law))).round(5).tolist(),
            strict=True,
        )
    ]
    if not table:
        raise SqlsError("no lens redshift is below a quasar redshift")
    with connection.transaction():
        connection.execute("DELETE FROM sqls_data.reddening WHERE model = %s", [model])
        with connection.cursor().copy("COPY sqls_data.reddening FROM STDIN") as copy:
            for row in table:
                copy.write_row(row)


def table(connection: Connection, model: str) -> Result:
    query = (
        "SELECT * FROM sqls.reddening WHERE model = %s ORDER BY redshift, lens_redshift, delta_ebv"
    )
    result = results.run(connection, query, [model])
    result.meta = results.provenance(Criteria())
    return result


def limits(connection: Connection, model: str) -> Result:
    """For each pair of redshifts, the last E(B-V) before each rule first fails."""
    return results.run(
        connection,
        named_query("simulations/reddening_limits"),
        [model],
    )
