"""The measuring step beside PHOTO's own catalog, on the u and i pixels of field 3900-6-269."""

from pathlib import Path

import numpy as np
from astropy.io import fits
from scipy import ndimage, stats

from benchmarks.s1_rates import real_data
from sqls_db import sdss
from sqls_db.imaging.frames import Frame, cut
from sqls_db.selection_function.simulator.photo import Photo
from sqls_db.selection_function.simulator.resampling import STAMP

HALF = STAMP // 2


def measured(data: Path) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The primary objects with i < 20.5, and what we measure of each in u and i."""
    catalog = fits.getdata(data / "photometry/photoObj-003900-6-0269.fits")
    catalog = catalog[(catalog["MODE"] == 1) & (catalog["PSFMAG"][:, 3] < 20.5)]
    ps_field = data / "images/psField-003900-6-0269.fit"
    frames = [Frame(data / f"images/frame-{b}-003900-6-0269.fits.bz2", ps_field, b) for b in "ui"]
    found = {key: [] for key in ("flux", "flux_err", "star_lnl", "objc_type")}
    for row in catalog:
        images, psfs, variances, per_electron = [], [], [], []
        ix, iy = row["COLC"][3] - 0.5, row["ROWC"][3] - 0.5
        for frame, k in zip(frames, (0, 3), strict=True):
            x, y = row["COLC"][k] - 0.5, row["ROWC"][k] - 0.5
            image = np.nan_to_num(cut(frame.data, round(x), round(y), HALF))
            # Put the u pixels on the grid of the i pixels.
            shift = (iy - round(iy) - y + round(y), ix - round(ix) - x + round(x))
            images.append(np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(image), shift)).real)
            psfs.append(frame.ps_field.psf(x, y))
            variances.append(np.nanmedian(frame.stamp(x, y, reach=5).sigma) ** 2)
            per_electron.append(row["NMGYPERCOUNT"][k] / frame.ps_field.gain)
        photo = Photo(np.array(psfs), np.array(variances), np.array(per_electron), "ui")
        objects = photo.measure(np.array([images], np.float32))
        offsets = np.hypot(objects.x - HALF - ix + round(ix), objects.y - HALF - iy + round(iy))
        nearest = offsets.argmin()
        for key in ("flux", "flux_err", "star_lnl", "objc_type"):
            found[key].append(getattr(objects, key)[nearest])
    return catalog, {key: np.array(values) for key, values in found.items()}


def agreement(data: Path) -> dict[str, float]:
    catalog, ours = measured(data)
    difference = sdss.asinh_magnitude(ours["flux"][:, 1], "i") - catalog["PSFMAG"][:, 3]
    # The frames clip saturated stars, whose flux PHOTO takes from their wings.
    unsaturated = difference[catalog["OBJC_FLAGS"] & 0x40000 == 0]
    return {
        "objects": len(catalog),
        "not saturated": len(unsaturated),
        "offset of PSF i, mag": unsaturated.mean(),
        "rms about it, mag": unsaturated.std(),
        "rms with the saturated, mag": difference.std(),
        "same type": np.mean(ours["objc_type"] == catalog["OBJC_TYPE"]),
        "rank correlation of ln star_L in i": stats.spearmanr(
            ours["star_lnl"][:, 1], catalog["STAR_LNL"][:, 3]
        )[0],
    }


def run(_: Path) -> None:
    if (data := real_data()) is None:
        print("Not run: it needs the real SDSS field; set SQLS_TEST_DATA")
        return
    for label, number in agreement(data).items():
        print(f"{label}: {number:.3g}")
