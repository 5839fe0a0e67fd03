"""The YAML header in which astropy describes columns: in ECSV, and also in FITS and Parquet."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from loaders.formats.table import Declared, FileError


def complete(path: Path, columns: Sequence[Declared], lines: list[str]) -> list[Declared]:
    """Return `columns` with the units, descriptions and UCDs from the YAML header in `lines`."""
    from astropy.table import meta

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header = meta.get_header_from_yaml(lines)
            notes = {entry["name"]: entry for entry in header["datatype"]}
            ucds = {name: dict(note.get("meta", {})).get("ucd") for name, note in notes.items()}
            frames = _frames(header)
    except Exception:  # YAML and astropy raise many kinds of exception.
        raise FileError(path, "its astropy header is truncated or damaged") from None
    return [
        column._replace(
            unit=column.unit or notes.get(column.name, {}).get("unit"),
            description=frames.get(column.name.rpartition(".")[0])
            or column.description
            or notes.get(column.name, {}).get("description"),
            ucd=column.ucd or ucds.get(column.name),
        )
        for column in columns
    ]


def _frames(header: Any) -> dict[str, str]:
    """The coordinate frame of each SkyCoord column, which astropy saves as NAME.ra and NAME.dec."""
    frames = {}
    for name, saved in dict(header.get("meta", {})).get("__serialized_columns__", {}).items():
        if frame := saved.get("frame"):
            equinox = getattr(saved.get("equinox"), "jyear", 2000)
            is_j2000 = frame == "icrs" or (frame == "fk5" and abs(equinox - 2000) < 1e-3)
            frames[name] = "J2000" if is_j2000 else f"in the frame {frame} of another equinox"
    return frames
