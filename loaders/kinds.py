"""The kinds of input. Each has an option of `sqls load`, an argument of `db.load` and a dry run.

To add one, write a module that defines its KIND, and list it here. They are loaded in this order.
"""

from __future__ import annotations

from loaders.catalogs import radio, readers
from loaders.storing.kind import Kind
from loaders.vetting import fits, gaia, known_lenses, verdicts

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        readers.QUASARS,
        readers.OBJECTS,
        readers.FIELDS,
        fits.KIND,
        verdicts.KIND,
        known_lenses.KIND,
        gaia.KIND,
        radio.KIND,
    )
}
