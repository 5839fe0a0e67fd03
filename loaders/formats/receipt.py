"""The receipt: a JSON file beside a download that records its address, query, time and checksum."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path

from loaders.formats.table import FileError
from sqls_db.files import replacing

SUFFIX = ".receipt.json"


@dataclass(frozen=True)
class Receipt:
    address: str
    query: str
    downloaded_at: str  # ISO 8601
    sha256: str
    # The download holds every primary object, or Gaia source, within `radius` arcsec of each [RA,
    # Dec] in `positions`.
    radius: float | None = None
    positions: list[list[float]] = field(default_factory=list)
    # An empty download counts only if the archive has also said that it has nothing there.
    is_confirmed_empty: bool = False


def path_of(download: Path) -> Path:
    return download.with_name(download.name + SUFFIX)


def write(download: Path, receipt: Receipt) -> None:
    entries = {key: entry for key, entry in asdict(receipt).items() if entry is not False}
    lines = (f" {json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
    with replacing(path_of(download)) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def read(download: Path) -> Receipt | None:
    path = path_of(download)
    if not path.exists():
        return None
    try:
        receipt = Receipt(**json.loads(path.read_bytes()))
        _check(receipt)
    except (ValueError, TypeError) as error:
        raise FileError(
            path, f"the receipt is damaged ({error}). Remove it to load {download.name} without"
        ) from None
    return receipt


def _check(receipt: Receipt) -> None:
    datetime.fromisoformat(receipt.downloaded_at)
    if not all(isinstance(text, str) for text in (receipt.address, receipt.query, receipt.sha256)):
        raise ValueError("address, query and sha256 must be text")
    if receipt.positions and not 0 < (receipt.radius or 0) <= 3600:
        raise ValueError("its radius is not from 0 to 3600 arcsec")
    for ra, dec in receipt.positions:
        if not (0 <= ra < 360 and -90 <= dec <= 90):
            raise ValueError(f"{ra} {dec} is no position")
