import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from support import photo, quasar, write_csv

from sqls_db.imaging.archive import Field
from sqls_db.synthetic.images import PointSource, write_field


def peaks(jpeg, count):
    """The brightest ones, as arcsec right of and above the middle."""
    shades = np.asarray(Image.open(io.BytesIO(jpeg)).convert("L"), float)
    smooth = ndimage.gaussian_filter(shades, 2)
    found = np.argwhere(smooth == ndimage.maximum_filter(smooth, 9))
    brightest = sorted(found.tolist(), key=lambda place: -smooth[tuple(place)])[:count]
    return [((column - 127.5) * 0.2, (127.5 - row) * 0.2) for row, column in brightest]


def test_a_color_candidate_gets_a_picture_with_north_up_and_east_left(db, tmp_path):
    ra, dec = 150 + 12 / 3600, 5 / 3600
    sources = [PointSource(150, 0, 18, 18), PointSource(ra, dec, 19, 19)]
    write_field(tmp_path / "images", Field(3900, 6, 269), sources, 1.3)
    objects = [photo(0), photo(1, ra, dec), photo(2, 151), photo(3, 151, north=5)]
    db.ingest(
        quasars=write_csv("q.csv", [quasar(), quasar("off the frame", 151)]),
        objects=write_csv("o.csv", objects),
    )
    assert "Cut a picture of 1 candidate" in db.sqls("fit", "--images", "images").err
    ((jpeg, address),) = db.rows("SELECT jpeg, address FROM sqls.pictures WHERE is_cut")
    assert peaks(jpeg, 2) == [pytest.approx(place, abs=0.3) for place in ((0, 0), (-12, 5))]
    assert address == "frame-i-003900-6-0269.fits"
    assert "Cut" not in db.sqls("fit", "--images", "images").err
