"""Checking a quasar catalog's magnitudes against each quasar's own PhotoObj row, after a load."""

from __future__ import annotations

from collections.abc import Collection

from psycopg import sql

from loaders.storing.ledger import Ledger
from sqls_db.errors import counted
from sqls_db.files import named_query
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row, rows, value

# In magnitudes. Two reductions of the same images agree to about 0.02, and at another epoch a
# quasar has varied by about 0.15. PHOTO calls an object extended if a model is 0.145 brighter.
_NOTICEABLE, _OFFSET, _SCATTER, _EXTENDED_OFFSET = 0.01, 0.05, 0.25, -0.1
_SAMPLE = 5000


def check_magnitudes(
    connection: Connection, release: str, names: Collection[str] | None, ledger: Ledger
) -> None:
    """Warn of quasar files whose i disagrees with the PSF magnitude of the matched objects.

    Compares the quasars in `names`, or all if it is None. In a large release a sample is enough.
    """
    now = releases.named(connection, release)
    parts = {"release": release, "quasars": now["quasars"], "matches": now["matches"]}

    def query(name: str, **more: object) -> str:
        return sql.SQL(named_query(f"loading/{name}")).format(**parts, **more).as_string(connection)

    if names is None:
        names = value(connection, query("sample_of_quasars", size=_SAMPLE))
    which = sql.SQL("true" if names is None else "name = ANY ({})").format(list(names or ()))
    found = rows(connection, query("catalog_against_objects", which=which))
    for compared in found:
        if finding := _finding(compared):
            ledger.note(ledger.path_of(compared["file"]), f"Warning: {finding}")


def _finding(compared: Row) -> str | None:
    typical, scatter = compared["typical"], compared["scatter"]
    evidence = (
        f"for {counted(compared['n'], 'quasar')} compared, its i is typically {abs(typical):.2f} mag "
        f"{'brighter' if typical < 0 else 'fainter'} than the own object's PSF magnitude"
    )
    if scatter > _NOTICEABLE and compared["scatter_otherwise"] < scatter / 2:
        if compared["is_dereddened"]:
            return (
                "its i equals the own objects' before any correction, so it is not dereddened. "
                "Load it again with --update alone"
            )
        return (
            f"{evidence}, which is the extinction. So it looks dereddened already, and i_cor is "
            "corrected twice. Load it again with --update --dereddened"
        )
    if abs(typical) > _OFFSET:
        return f"{evidence}. It may be a model or Johnson magnitude; --map psf_mag_i=COLUMN names another"
    if compared["n_extended"] and compared["typical_extended"] < min(
        _EXTENDED_OFFSET, -3 * scatter
    ):
        return (
            f"for {counted(compared['n_extended'], 'extended quasar')}, its i is typically "
            f"{-compared['typical_extended']:.2f} mag brighter than the own object's PSF magnitude, "
            "as a model magnitude would be"
        )
    if scatter > _SCATTER:
        return f"its i typically differs by {scatter:.2f} mag from the own object's PSF magnitude"
    return None
