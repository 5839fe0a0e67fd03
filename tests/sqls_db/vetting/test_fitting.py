from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from scipy.ndimage import gaussian_filter
from support import BLENDED, photo, quasar, write_csv

from sqls_db.imaging.archive import Field
from sqls_db.synthetic.images import PointSource, write_field

pytestmark = pytest.mark.slow


@pytest.fixture
def three(db):
    """Morphological candidates in fields 269 to 271: a pair, a single quasar, and one more pair."""
    names = ("pair", "single", "late")
    db.ingest(
        quasars=write_csv("q.csv", [quasar(name, 150 + k) for k, name in enumerate(names)]),
        objects=write_csv("o.csv", [photo(65536 * k, 150 + k, **BLENDED) for k in range(3)]),
    )

    def images(k, folder):
        sources = [
            PointSource(150 + k, 0, 18.3, 18),
            PointSource(150 + k + 1.2 / 3600, 0, 19.1, 18.8),
        ]
        write_field(Path(folder), Field(3900, 6, 269 + k), sources[: 1 if k == 1 else 2], 1.3)

    return images


def test_fit_goes_on_without_some_images_lists_them_and_resumes(db, three):
    three(0, "images")
    three(1, "images/photoObj/frames/301/3900/6")
    db.sqls("fit", "--images", "images", "--workers", 2)
    assert dict(db.rows("SELECT name, s1 FROM sqls.selection")) == {
        "pair": "pass",
        "single": "fail",
        "late": "pending",
    }
    assert [url.split("/eboss/")[1] for url in Path("missing-images.txt").read_text().split()] == [
        "photoObj/frames/301/3900/6/frame-i-003900-6-0271.fits.bz2",
        "photoObj/frames/301/3900/6/frame-u-003900-6-0271.fits.bz2",
        "photo/redux/301/3900/objcs/6/psField-003900-6-0271.fit",
    ]
    fit = db.rows(
        "SELECT separation, delta_mag, position_angle / 90 FROM sqls.fits WHERE (name, band) = ('pair', 'i')"
    )
    assert fit == [pytest.approx((1.2, 0.8, 1), abs=0.05)]
    assert (
        db.value("SELECT count(*) FROM sqls.fit_stamps WHERE array_ndims(stamp_residual) = 2") == 4
    )

    three(2, "images")
    broken = Path("images/frame-u-003900-6-0271.fits")
    broken.write_bytes(broken.read_bytes()[:9000])
    assert broken.name in db.sqls("fit", "--images", "images", ok=False).err
    three(2, "images")
    assert "Fitted 1 quasars" in db.sqls("fit", "--images", "images").err
    assert db.value("SELECT count(*) FROM sqls.fits") == 6
    assert db.rows("SELECT name FROM sqls.candidates ORDER BY 1") == [("late",), ("pair",)]


@pytest.mark.parametrize("first_axis", ["RA", "DEC"])
def test_fpc_images_give_the_same_fit_as_frames(db, three, first_axis):
    three(0, "images")
    db.sqls("fit", "--images", "images")
    for band in "ui":
        frame = Path(f"images/frame-{band}-003900-6-0269.fits")
        with fits.open(frame) as file:
            counts = file[0].data / file[1].data + file[2].data["ALLSKY"].mean() + 1000
            header = file[0].header
            if first_axis == "DEC":
                for key, other in [
                    *((f"{k}1", f"{k}2") for k in ("CTYPE", "CRVAL")),
                    ("PC1_2", "PC2_2"),
                    ("PC2_1", "PC1_1"),
                ]:
                    header[key], header[other] = header[other], header[key]
            fits.writeto(
                f"images/fpC-003900-{band}6-0269.fit.gz",
                np.rint(counts).astype("u2"),
                header,
            )
        frame.unlink()
    db.sqls("fit", "--images", "images", "--again")
    before, after = (
        np.array(
            db.rows(
                "SELECT separation, position_angle, chi2_double FROM sqls.fits WHERE is_current = %s ORDER BY band",
                now,
            )
        )
        for now in (False, True)
    )
    np.testing.assert_allclose(after, before, rtol=0.03)


def test_the_real_pair_and_the_real_single_quasar(db, shared):
    data = shared / "data"
    db.ingest(
        quasars=write_csv(
            "q.csv",
            [
                quasar(str(row["ID"]), row["RA"], row["DEC"])
                for row in fits.getdata(data / "photometry/photoObj-003900-6-0269.fits")
                if row["ID"] in (135, 244)
            ],
        ),
        objects=data / "photometry/photoObj-003900-6-0269.fits",
    )
    db.sqls(
        "criteria add",
        "all",
        *(f"{rule}_{band}=1" for rule in ("m1", "m3") for band in ("u", "g", "ri")),
    )
    db.sqls("fit", "--images", data / "images", "--criteria", "all")
    assert db.value(
        "SELECT separation FROM sqls.fits WHERE (name, band) = ('244', 'i')"
    ) == pytest.approx(2.6, abs=0.2)
    assert "failed S1" in db.sqls("explain", "135", "--criteria", "all").out
    assert db.value("SELECT max(chi2_single / dof) FROM sqls.fits WHERE name = '135'") < 1.25


def miscalibrate(file):
    file[1].data *= 25


def smooth(file):
    file[0].data = gaussian_filter(file[0].data, 1)


def expose_twice(file):
    file[0].data += np.roll(file[0].data.clip(0.2) - 0.2, 3, 0)


@pytest.mark.parametrize(
    ("damage", "status", "note"),
    [
        (miscalibrate, "flagged", "the sky scatters by 0.04"),
        (smooth, "flagged", "the sky scatters"),
        (expose_twice, "ok", "leave a residual"),
    ],
)
def test_a_fit_that_contradicts_its_frame_says_so(db, three, damage, status, note):
    three(0, "images")
    with fits.open("images/frame-i-003900-6-0269.fits", "update") as file:
        damage(file)
    assert "Warning: 1 fit may be wrong" in db.sqls("fit", "--images", "images").err
    found = db.rows("SELECT status, note FROM sqls.fits ORDER BY band")
    assert found[0][0] == status and note in found[0][1] and found[1] == ("ok", None)
