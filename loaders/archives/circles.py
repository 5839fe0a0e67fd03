"""The positions of cone searches, and finding the earlier downloads that already cover them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from loaders.archives.service import kept_receipt
from loaders.formats import receipt

# Positions are stored as RA + i Dec, because numpy can sort and search complex numbers.
Positions = NDArray[np.complex128]
DECIMALS = 8


def as_pairs(positions: Positions) -> list[list[float]]:
    return [[place.real, place.imag] for place in positions.tolist()]


def as_sent(places: Iterable[tuple[float, float]]) -> Positions:
    """The positions as they are uploaded: rounded to DECIMALS, sorted and without duplicates."""
    rounded = (complex(round(ra, DECIMALS) % 360, round(dec, DECIMALS)) for ra, dec in places)
    return np.unique(np.fromiter(rounded, np.complex128))


def kept(
    folder: Path, query: str, wanted: Positions, radius: float
) -> tuple[list[Path], Positions]:
    """The downloads in `folder` that cover some of `wanted`, and the positions still uncovered."""
    replies, is_left = [], np.full(len(wanted), True)
    for listed in sorted(folder.glob(f"*{receipt.SUFFIX}")) if len(wanted) else ():
        path = listed.with_name(listed.name.removesuffix(receipt.SUFFIX))
        found = receipt.read(path) if path.exists() else None
        if not found or found.query != query or (found.radius or 0) < radius:
            continue
        asked = np.array([complex(*position) for position in found.positions])
        places = np.searchsorted(wanted, asked).clip(max=len(wanted) - 1)
        covered = places[wanted[places] == asked]
        if is_left[covered].any() and kept_receipt(path):
            replies.append(path)
            is_left[covered] = False
    return replies, wanted[is_left]
