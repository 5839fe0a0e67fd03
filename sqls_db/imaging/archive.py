"""Finding the images of a field: in a flat folder, in a copy of the SAS tree, or on the SAS."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from sqls_db.errors import SqlsError

_NAME = re.compile(r"((?:frame|fpC|psField)-[-\w]+)\.fits?(\.gz|\.bz2)?$")


@dataclass(frozen=True, order=True)
class Field:
    run: int
    camcol: int
    field: int

    def __str__(self) -> str:
        return f"{self.run:06d}-{self.camcol}-{self.field:04d}"

    def image_path(self, band: str) -> str:
        """The path of the band's frame on the SAS."""
        folder = f"/dr17/eboss/photoObj/frames/301/{self.run}/{self.camcol}"
        return f"{folder}/frame-{band}-{self}.fits.bz2"

    def ps_field_path(self) -> str:
        return f"/dr17/eboss/photo/redux/301/{self.run}/objcs/{self.camcol}/psField-{self}.fit"


class Archive:
    def __init__(self, root: Path, fields: Collection[Field]) -> None:
        if not root.is_dir():
            raise SqlsError(f"{root}: no such folder")
        runs = {field.run for field in fields}
        self._files: dict[str, Path] = {}
        seen = set()
        for parent, folders, files in os.walk(root.absolute(), followlinks=True):
            if (real := os.path.realpath(parent)) in seen:
                folders.clear()
            seen.add(real)
            # In the SAS tree (.../RERUN/RUN/CAMCOL), skip other runs: they hold millions of files.
            in_rerun = Path(parent).name == "301"
            folders[:] = sorted(
                f for f in folders if not (in_rerun and f.isdigit() and int(f) not in runs)
            )
            for name in sorted(files):
                if found := _NAME.match(name):
                    self._files.setdefault(found[1], Path(parent, name))

    def image(self, field: Field, band: str) -> Path | None:
        fpc = f"fpC-{field.run:06d}-{band}{field.camcol}-{field.field:04d}"
        return self._files.get(f"frame-{band}-{field}") or self._files.get(fpc)

    def ps_field(self, field: Field) -> Path | None:
        return self._files.get(f"psField-{field}")
