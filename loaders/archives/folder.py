"""The folder of downloads. All releases share it, so that nothing is asked for twice."""

from __future__ import annotations

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqls_db.files import home
from sqls_db.messages import log

_README = """\
Downloads of `sqls fetch`. Where no other source is named, the data are those of the Sloan Digital Sky Survey.

catalogs/    quasar catalogs, and regions of Milliquas and DESI, from VizieR (CDS, Strasbourg) or the SAS
neighbors/   SkyServer's replies: DR17's primary objects around the quasars, with their seeing
images/      frames and psFields, from the SAS
pictures/    color pictures, from SkyServer, named by RA and Dec
gaia/        Gaia DR3 sources around the candidates (ESA/Gaia/DPAC), from VizieR; load with --gaia
radio/       FIRST sources around the pairs, from VizieR; load with --radio
finder-images/  wide pictures for the finder charts of `sqls targets`
surveys/     the objects of other surveys, in a folder named after their table; load with --survey
cutouts/     images and PSFs of the Legacy Surveys, in a folder named after their layer

Beside each table, a .receipt.json has its address, query, date and checksum. Keep them together.
To load this folder without a network, run these in it:

  sqls load --release NAME --convert-extinction --quasars catalogs/FILE --objects neighbors
  sqls fit --release NAME --images images
"""


@dataclass(frozen=True)
class Folder:
    root: Path

    @classmethod
    def at(cls, given: Path | None) -> Folder:
        return cls((given or home() / "downloads").expanduser().absolute())

    @property
    def catalogs(self) -> Path:
        return self.root / "catalogs"

    @property
    def neighbors(self) -> Path:
        return self.root / "neighbors"

    @property
    def images(self) -> Path:
        return self.root / "images"

    @property
    def pictures(self) -> Path:
        return self.root / "pictures"

    @property
    def gaia(self) -> Path:
        return self.root / "gaia"

    @property
    def radio(self) -> Path:
        return self.root / "radio"

    @property
    def finder_images(self) -> Path:
        return self.root / "finder-images"

    @property
    def surveys(self) -> Path:
        return self.root / "surveys"

    def cutouts(self, layer: str) -> Path:
        return self.root / "cutouts" / layer

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Lock the folder, so that only one fetch runs at a time.

        Two would download the same files, and together exceed the services' rate limits.
        """
        self.root.mkdir(parents=True, exist_ok=True)
        with (self.root / ".lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                log.warning(f"Waiting for another sqls fetch into {self.root} to finish")
                fcntl.flock(lock, fcntl.LOCK_EX)
            if not (readme := self.root / "README.txt").exists():
                readme.write_text(_README)
            yield
