"""Facts about SDSS catalogs that loaders, imaging and simulations share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

BANDS = "ugriz"
PIXEL_SCALE = 0.396  # arcsec
STAR, GALAXY = 6, 3  # objc_type

# Softening of the asinh magnitudes, in maggies (Stoughton et al. 2002, Table 21).
SOFTENING = dict(zip(BANDS, (1.4e-10, 0.9e-10, 1.2e-10, 1.8e-10, 7.4e-10), strict=True))
# Medians in ugriz over the 815 fields of run 3900, camcol 6. Sky is in nanomaggies per square
# arcsec.
TYPICAL_FIELD = {
    "psf_width": (1.56, 1.40, 1.38, 1.31, 1.27),
    "sky": (1.56, 1.72, 3.84, 6.85, 22.1),
    "gain": (2.17, 4.035, 4.895, 4.76, 4.69),
    "dark_variance": (7.02, 1.82, 0.90, 5.06, 1.21),
    "nmgy_per_count": (0.0122, 0.00366, 0.00513, 0.00647, 0.0337),
}
# The columns of PhotoObjAll that are fetched.
OBJECT_COLUMNS = [
    ["objID", "ra", "dec", "run", "rerun", "camcol", "field", "mode", "type"],
    [f"psfMag_{band}" for band in BANDS],
    [f"psfMagErr_{band}" for band in BANDS],
    [f"lnLStar_{band}" for band in BANDS],
    ["extinction_u", "extinction_i"],  # Their ratio identifies the extinction scale.
]
_POGSON = 2.5 / np.log(10)


def asinh_magnitude(nanomaggies: ArrayLike, band: str) -> NDArray[np.float64]:
    b = SOFTENING[band]
    flux = np.asarray(nanomaggies, dtype=np.float64) * 1e-9
    return np.asarray(-_POGSON * (np.arcsinh(flux / (2 * b)) + np.log(b)))


def asinh_magnitude_error(
    nanomaggies: ArrayLike, error: ArrayLike, band: str
) -> NDArray[np.float64]:
    flux = np.asarray(nanomaggies, dtype=np.float64) * 1e-9
    return np.asarray(_POGSON * 1e-9 * np.asarray(error) / np.hypot(2 * SOFTENING[band], flux))


def pack_objid(
    rerun: NDArray[Any],
    run: NDArray[Any],
    camcol: NDArray[Any],
    field: NDArray[Any],
    number: NDArray[Any],
) -> NDArray[np.int64]:
    """The objID of a detection, with sky version 2 for rerun 301 (DR8 on) and else 1.

    Reruns are not numbered in order of time: 648 belongs to DR7.
    """
    objid = np.where(rerun == 301, 2, 1).astype(np.int64) << 59
    for part, shift in ((rerun, 48), (run, 32), (camcol, 29), (field, 16), (number, 0)):
        objid |= part.astype(np.int64) << shift
    return objid


def unpack_field(objid: NDArray[np.int64]) -> tuple[NDArray[np.int64], ...]:
    """Run, camcol and field packed in an objID."""
    return (objid >> 32) & 0xFFFF, (objid >> 29) & 0x7, (objid >> 16) & 0xFFF


def position_name(ra: float, dec: float) -> str:
    """hhmmss.ss+ddmmss.s, truncated rather than rounded as the IAU asks."""
    time = int(ra % 360 * 24_000 + 1e-6) % 8_640_000  # centiseconds
    arc = int(abs(dec) * 36_000 + 1e-6)  # tenths of an arcsecond
    return (
        f"{time // 360_000:02d}{time // 6000 % 60:02d}{time % 6000 / 100:05.2f}"
        f"{'-' if dec < 0 else '+'}{arc // 36_000:02d}{arc // 600 % 60:02d}{arc % 600 / 10:04.1f}"
    )
