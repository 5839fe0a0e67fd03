"""Keeping a download with its receipt, and finding it again."""

from __future__ import annotations

from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from loaders.formats import receipt
from loaders.tables.reader import checksum
from sqls_db.messages import log


def keep(partial: Path, target: Path, address: str, query: str, **reach: Any) -> None:
    """Write a download's receipt and rename the download to `target`.

    The receipt comes first, so that a killed process never leaves a download without one.
    """
    now = datetime.now(timezone.utc).isoformat(timespec="seconds")
    receipt.write(target, receipt.Receipt(address, query, now, checksum(partial), **reach))
    partial.replace(target)


def kept_receipt(path: Path) -> receipt.Receipt | None:
    """The receipt of an intact download at `path`, or None.

    A file that no longer matches its checksum is renamed to NAME.changed, and is not used.
    """
    found = receipt.read(path) if path.exists() else None
    if found and found.sha256 != checksum(path):
        aside = path.replace(path.with_name(f"{path.name}.changed"))
        log.warning(f"{path} was changed after its download. It is now {aside.name}, and not used")
        return None
    return found
