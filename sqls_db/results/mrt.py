"""The machine-readable table of the AAS journals."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Sequence
from typing import Any, TextIO

from sqls_db.errors import SqlsError, printable
from sqls_db.messages import log
from sqls_db.results import Column, Result
from sqls_db.results.journal import error_columns, is_number, number_format, rounded
from sqls_db.sdss import BANDS

_UNBROKEN = "\N{NO-BREAK SPACE}"
# The labels that the AAS and the CDS prescribe (https://journals.aas.org/mrt-labels), each for a
# column of ours in its unit. An error is labelled e_ and the label of its value.
_STANDARD_LABELS: dict[tuple[str, str | None], str] = {
    ("name", None): "Name",
    ("ra", "deg"): "RAdeg",
    ("dec", "deg"): "DEdeg",
    ("redshift", None): "z",
    ("separation", "arcsec"): "Sep",
    ("position_angle", "deg"): "PA",
    ("epoch", "yr"): "Epoch",
    ("parallax", "mas"): "plx",
    ("pmra", "mas/yr"): "pmRA",
    ("pmdec", "mas/yr"): "pmDE",
    **{(f"psf_mag_{band}", "mag"): f"{band}mag" for band in BANDS},
}


def _labels(columns: Sequence[Column]) -> list[str]:
    """A column keeps its name if it has no standard label, or if another column has that."""
    own = {c.name: _STANDARD_LABELS.get((c.name, c.unit), c.name) for c in columns}
    own |= {error: f"e_{own[value]}" for value, error in error_columns(columns).items()}
    labels = (own[c.name] if own[c.name] not in own else c.name for c in columns)
    return [re.sub(r"\s", "_", _ascii(label)) for label in labels]


def _how_made(result: Result) -> str:
    named = ("creator", "release", "criteria", "site", "night", "not_judged")
    return "; ".join(f"{key}: {result.meta[key]}" for key in named if result.meta.get(key))


def _ascii(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()


def _for_mrt(column: Column, name: str, cells: list[str]) -> Any:
    from astropy import table

    # Prevent line breaks before a number: a continuation line that began with one would be read as
    # the byte range of another column.
    description = re.sub(r" (?=\d)", _UNBROKEN, _ascii(column.description or column.name))
    notes = {"unit": column.unit, "description": description}
    missing = [not cell for cell in cells]
    form = number_format(column)
    if not is_number(column) or all(missing):
        width = max(1, *(len(_ascii(cell)) for cell in cells))
        return table.Column([_ascii(cell).ljust(width) for cell in cells], name, **notes)
    if form.endswith("g"):  # One format must hold the whole column.
        decimals = max(len(cell.partition(".")[2]) for cell in cells)
        form = f".{int(form[1:-1]) - 1}e" if any("e" in cell for cell in cells) else f".{decimals}f"
    values = [(int if form == "d" else float)(cell or 0) for cell in cells]
    made = table.Column(values, name, format=form, **notes)
    return table.MaskedColumn(made, mask=missing) if any(missing) else made


def write_mrt(result: Result, out: TextIO) -> None:
    from astropy.table import Table

    if not result.rows:
        raise SqlsError("a machine-readable table needs at least one row, and there is none")
    texts = list(map(list, zip(*rounded(result).rows, strict=True)))
    if not all(cell.isascii() for cells in texts for cell in cells):
        log.warning(
            "A machine-readable table holds only ASCII, so some text has escapes such as \\xe9"
        )
    table = Table(list(map(_for_mrt, result.columns, _labels(result.columns), texts)))
    table.write(written := io.StringIO(), format="ascii.mrt")
    # astropy leaves the title blank and adds an empty section of notes. STILTS can read neither.
    described = written.getvalue().replace(_UNBROKEN, " ").partition("Table:")[2].partition("\n")[2]
    heading = {
        "Title": result.title,
        "Authors": "(to be filled in)",
        "Table": f"{result.title} ({_how_made(result)})",
    }
    for key, text in heading.items():
        line = _ascii(printable(" ".join(f"{key}: {text}".split())))
        out.write(textwrap.fill(line, 80, subsequent_indent="    ") + "\n")
    out.write(re.sub(r"(?m)^Notes:\s*\n-+\n", "", described, count=1))
