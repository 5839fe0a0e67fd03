"""How S1 with our fitter treats planted pairs and real single stars in SDSS field 3900-6-269."""

import os
from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.table import Table
from scipy import ndimage

from sqls_db.imaging.field_fits import offset_of
from sqls_db.imaging.frames import Frame
from sqls_db.imaging.two_psf import Stamp, fit_pair
from sqls_db.server.connection import Connection, value
from sqls_db.server.schema import open_database


def real_data() -> Path | None:
    root = Path(__file__).resolve().parent.parent
    folder = root / os.environ.get("SQLS_TEST_DATA", "../shared") / "data"
    return folder if folder.is_dir() else None


class RealField:
    def __init__(self, data: Path, connection: Connection) -> None:
        self._data, self._connection = data, connection
        self.objects = fits.getdata(data / "photometry/photoObj-003900-6-0269.fits")
        ps_field = data / "images/psField-003900-6-0269.fit"
        self.frames = {
            band: Frame(data / f"images/frame-{band}-003900-6-0269.fits.bz2", ps_field, band)
            for band in "iu"
        }

    def s1(self, stamps: dict[str, Stamp]) -> str:
        i = fit_pair(stamps["i"])
        u = fit_pair(stamps["u"], offset_of(i), must_detect=False)
        if (i.status, u.status) != ("ok", "ok"):
            return "pending"
        numbers = [u.separation, i.separation, u.delta_mag, i.delta_mag]
        return value(self._connection, "SELECT sqls.s1_status(%s, %s, %s, %s)", numbers)

    def single_stars(self) -> list[dict[str, Stamp]]:
        """Primary point sources in the paper's magnitude range with no other within 5 arcsec."""
        primary = self.objects[self.objects["MODE"] == 1]
        places = np.column_stack([primary["COLC"][:, 3], primary["ROWC"][:, 3]])
        alone = (np.linalg.norm(places[:, None] - places, axis=2) < 5 / 0.396).sum(axis=1) == 1
        i = primary["PSFMAG"][:, 3]
        stars = primary[alone & (primary["OBJC_TYPE"] == 6) & (i >= 15) & (i <= 19.1)]
        return [
            {b: f.stamp(*f.pixel(s["RA"], s["DEC"])) for b, f in self.frames.items()} for s in stars
        ]

    def planted_pairs(self, count: int, seed: int = 0) -> list[dict[str, Stamp]]:
        """Pairs at 1 arcsec, flux ratio 10^-0.5 to 1, with the magnitudes of DR3 source quasars.

        They are placed by Fourier shift, not by the fitter's interpolation, with photon noise.
        """
        rng = np.random.default_rng(seed)
        dr3 = Table.read(self._data / "quasars/dr3_sdss_quasar.csv.gz", format="ascii.csv")
        dr3 = dr3[
            (dr3["z"] >= 0.6) & (dr3["z"] <= 2.2) & (dr3["i_mag"] <= 19.1) & (dr3["u_mag"] > 0)
        ]
        pairs = []
        while len(pairs) < count:
            x, y = rng.uniform(60, 1980), rng.uniform(60, 1420)
            if np.hypot(self.objects["COLC"][:, 3] - x, self.objects["ROWC"][:, 3] - y).min() < 15:
                continue
            quasar, ratio = dr3[rng.integers(len(dr3))], 10 ** rng.uniform(-0.5, 0)
            angle = rng.uniform(0, 2 * np.pi)
            place = self.frames["i"].wcs.pixel_to_world_values(x, y)
            pairs.append(
                {
                    band: _plant(
                        frame, frame.pixel(*place), quasar[f"{band}_mag"], ratio, angle, rng
                    )
                    for band, frame in self.frames.items()
                }
            )
        return pairs


def _plant(frame: Frame, place: tuple, magnitude: float, ratio: float, angle: float, rng) -> Stamp:
    blank = frame.stamp(*place)
    apart = np.linalg.solve(blank.to_sky, [np.sin(angle), np.cos(angle)])[::-1]
    half, middle = len(blank.data) // 2, len(blank.psf) // 2
    center = np.array([blank.y, blank.x]) - half
    spectrum = sum(
        share * ndimage.fourier_shift(np.fft.fft2(blank.psf), center + step * apart)
        for share, step in ((1, -ratio / (1 + ratio)), (ratio, 1 / (1 + ratio)))
    )
    window = slice(middle - half, middle + half + 1)
    image = np.fft.ifft2(spectrum).real[window, window]
    # As in the paper's simulation, the catalog magnitude is the PSF magnitude of the blend.
    psf = ndimage.shift(blank.psf, center)[window, window]
    image *= 10 ** (0.4 * (22.5 - magnitude)) * (psf**2).sum() / (psf * image).sum()
    variance = frame.stamp(*place, added=image).sigma ** 2 - blank.sigma**2
    return frame.stamp(
        *place, added=image + np.sqrt(variance.clip(0)) * rng.standard_normal(image.shape)
    )


def run(_: Path) -> None:
    if (data := real_data()) is None:
        print("Not run: it needs the real SDSS field; set SQLS_TEST_DATA")
        return
    field = RealField(data, open_database(None))
    for label, systems in (
        ("Planted pairs", field.planted_pairs(1000)),
        ("Single stars", field.single_stars()),
    ):
        outcomes = [field.s1(stamps) for stamps in systems]
        shares = ", ".join(
            f"{o} {outcomes.count(o) / len(outcomes):.1%}" for o in ("pass", "fail", "pending")
        )
        print(f"{label} ({len(outcomes)}): {shares}")
