"""The positions of cone searches, and finding the earlier downloads that already cover them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from loaders.archives.faults import BadReply
from loaders.archives.kept import kept_receipt
from loaders.formats import receipt

# Positions are stored as RA + i Dec, because numpy can sort and search complex numbers.
Positions = NDArray[np.complex128]
DECIMALS = 8


def as_pairs(positions: Positions) -> list[list[float]]:
    return [[place.real, place.imag] for place in positions.tolist()]


def position(ra: float, dec: float) -> complex:
    """A position as it is uploaded."""
    return complex(round(ra, DECIMALS) % 360, round(dec, DECIMALS))


def as_sent(places: Iterable[tuple[float, float]]) -> Positions:
    """The positions as they are uploaded: rounded to DECIMALS, sorted and without duplicates."""
    rounded = (position(ra, dec) for ra, dec in places)
    return np.unique(np.fromiter(rounded, np.complex128))


def kept(
    folder: Path,
    query: str | None,
    wanted: Positions,
    radius: float,
    check: Callable[[Path, receipt.Receipt], None],
) -> tuple[list[Path], Positions]:
    """The downloads in `folder` that cover some of `wanted`, and the positions still uncovered.

    Without a `query`, the folder holds the replies to one kind of query only.
    Earlier versions kept some replies that are now known to be faults. `check` raises BadReply for those.
    """
    replies, is_left = [], np.full(len(wanted), True)
    for listed in sorted(folder.glob(f"*{receipt.SUFFIX}")) if len(wanted) else ():
        path = listed.with_name(listed.name.removesuffix(receipt.SUFFIX))
        found = receipt.read(path) if path.exists() else None
        if not found or query not in (None, found.query) or (found.radius or 0) < radius:
            continue
        asked = np.array([complex(*pair) for pair in found.positions])
        places = np.searchsorted(wanted, asked).clip(max=len(wanted) - 1)
        covered = places[wanted[places] == asked]
        if is_left[covered].any() and kept_receipt(path):
            with suppress(BadReply):
                check(path, found)
                replies.append(path)
                is_left[covered] = False
    return replies, wanted[is_left]
