"""Finding a candidate's cutout, PSF and noise map in a folder, and their addresses at the Legacy Surveys.

A file is named after the candidate, or after its position: STEM.fits with all bands, or STEM_BAND.fits.
Beside it may be the same name with _psf, and with _weight, _variance or _sigma.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sqls_db.errors import SqlsError
from sqls_db.imaging.cutouts import CutoutFiles
from sqls_db.imaging.planes import NOISE_MAPS

_FITS = re.compile(r"(.+)\.(fits?|fts)(\.(fz|gz|bz2))?$", re.I)
_LEGACY_PIXEL = 0.262  # arcsec
_MARGIN = 5.7  # arcsec of sky around the widest pair
_FEWEST_PIXELS = 128


def position_stem(ra: float, dec: float) -> str:
    return f"{ra:010.6f}{dec:+010.6f}"


def legacy_cutout(
    layer: str, bands: Sequence[str], ra: float, dec: float, search_radius: float
) -> tuple[str, dict[str, Any]]:
    """The path and parameters of a request. `subimage` adds the inverse variances."""
    size = max(_FEWEST_PIXELS, math.ceil(2 * (search_radius + _MARGIN) / _LEGACY_PIXEL))
    _, params = legacy_psf(layer, bands, ra, dec)
    return "/viewer/cutout.fits", params | {
        "pixscale": _LEGACY_PIXEL,
        "size": min(size, 512),
        "subimage": 1,
    }


def legacy_psf(
    layer: str, bands: Sequence[str], ra: float, dec: float
) -> tuple[str, dict[str, Any]]:
    return "/viewer/coadd-psf/", {
        "ra": f"{ra:.6f}",
        "dec": f"{dec:.6f}",
        "layer": layer,
        "bands": "".join(bands),
    }


class CutoutFolder:
    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise SqlsError(f"{root}: no such folder")
        self._files: dict[str, Path] = {}
        for parent, folders, names in os.walk(root.absolute()):
            folders.sort()
            for found in filter(None, map(_FITS.match, sorted(names))):
                self._files.setdefault(found[1], Path(parent, found[0]))

    def files(self, name: str, ra: float, dec: float, band: str) -> CutoutFiles | None:
        stems = dict.fromkeys(
            (name, name.replace(" ", "_"), name.replace(" ", ""), position_stem(ra, dec))
        )
        for stem in stems:
            if image := self._either(stem, band, ""):
                maps = [
                    (kind, path)
                    for kind in NOISE_MAPS
                    if (path := self._either(stem, band, f"_{kind}"))
                ]
                kind, noise = maps[0] if maps else ("sigma", None)
                psf = self._either(stem, band, "_psf")
                return CutoutFiles(image=image, psf=psf, noise=noise, noise_kind=kind, band=band)
        return None

    def _either(self, stem: str, band: str, ending: str) -> Path | None:
        return self._files.get(f"{stem}_{band}{ending}") or self._files.get(stem + ending)
