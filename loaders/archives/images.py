"""Frames and psFields from the SAS, color pictures from SkyServer, and cutouts of the Legacy Surveys."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from loaders.archives.faults import Absent, BadReply, gist
from loaders.archives.service import ArchiveService, Check, Question
from sqls_db.errors import SqlsError, require_extra
from sqls_db.imaging import cutout_files, pictures
from sqls_db.imaging.archive import Field
from sqls_db.imaging.frames import open_fits
from sqls_db.progress import progress
from sqls_db.surveys.description import Images

FRAME_BYTES, PS_FIELD_BYTES, PICTURE_BYTES = 3.3e6, 0.8e6, 10e3  # typical
CUTOUT_BYTES, PSF_BYTES = 420e3, 60e3
# In seconds. Its viewer answers 429 to haste, and another client waits 1.6 s.
LEGACY_PAUSES = 0.4, 1.6
_SDSS_PICTURES = "/dr17/SkyServerWS/ImgCutout/getjpeg"
_FAILURES_IN_A_ROW = 5
_NO_COVERAGE = re.compile(rb"no (CCDs? )?overlap", re.I)


@dataclass(frozen=True)
class Image:
    question: Question
    path: Path
    check: Check
    bytes: float

    def is_kept(self) -> bool:
        """Pictures are checked again. Frames are too large for that, and are checked when fitted."""
        if self.check is _check_jpeg:
            return self.path.exists() and is_whole_jpeg(self.path.read_bytes())
        return self.path.exists()


def of_field(folder: Path, place: Field, bands: Sequence[str]) -> list[Image]:
    """The files to download for one field.

    The psField comes first, because it is small and the frames are useless without it.
    """

    def image(path: str, check: Check, size: float) -> Image:
        return Image(Question(path), folder / Path(path).name, check, size)

    frames = [image(place.image_path(band), _check_frame, FRAME_BYTES) for band in bands]
    return [image(place.ps_field_path(), _check_ps_field, PS_FIELD_BYTES), *frames]


def picture(folder: Path, ra: float, dec: float) -> Image:
    size = {"scale": pictures.SCALE, "width": pictures.PIXELS, "height": pictures.PIXELS}
    params = {"ra": f"{ra:.6f}", "dec": f"{dec:.6f}", **size}
    question = Question(_SDSS_PICTURES, params)
    return Image(question, folder / f"{ra:010.6f}{dec:+010.6f}.jpg", _check_jpeg, PICTURE_BYTES)


def finder_image(folder: Path, ra: float, dec: float, layer: str | None) -> Image:
    """From this layer of the Legacy Surveys' viewer or, without one, from SkyServer."""
    place, pixels, scale = (
        {"ra": f"{ra:.6f}", "dec": f"{dec:.6f}"},
        pictures.FINDER_PIXELS,
        pictures.FINDER_SCALE,
    )
    question = Question(_SDSS_PICTURES, place | {"scale": scale, "width": pixels, "height": pixels})
    if layer:
        question = Question(
            "/viewer/cutout.jpg", place | {"layer": layer, "pixscale": scale, "size": pixels}
        )
    return Image(
        question, pictures.finder_image_path(folder, ra, dec), _check_jpeg, 4 * PICTURE_BYTES
    )


def cutout(folder: Path, source: Images, ra: float, dec: float, search_radius: float) -> Image:
    """Every band with its inverse variance."""
    path, params = cutout_files.legacy_cutout(source.layer, source.bands, ra, dec, search_radius)
    target = folder / f"{cutout_files.position_stem(ra, dec)}.fits"
    return Image(
        Question(path, params),
        target,
        partial(_check_fits, what="a cutout", extensions=1),
        CUTOUT_BYTES,
    )


def psf(folder: Path, source: Images, ra: float, dec: float) -> Image:
    path, params = cutout_files.legacy_psf(source.layer, source.bands, ra, dec)
    target = folder / f"{cutout_files.position_stem(ra, dec)}_psf.fits"
    return Image(
        Question(path, params), target, partial(_check_fits, what="a PSF", extensions=1), PSF_BYTES
    )


@dataclass
class Shortfall:
    absent: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def download(service: ArchiveService, label: str, groups: Sequence[Sequence[Image]]) -> Shortfall:
    """Download groups of files, and return what was absent or failed.

    A failure skips the rest of its group. The other groups continue, until _FAILURES_IN_A_ROW
    downloads have failed in a row.
    """
    shortfall, failures = Shortfall(), 0
    with progress(label, len(groups), logged=True) as advance:
        for done, group in enumerate(groups, 1):
            try:
                for image in group:
                    if not image.is_kept():
                        service.download(image.question, image.path, image.check).replace(
                            image.path
                        )
                        failures = 0
            except Absent as error:
                shortfall.absent.append(str(error))
            except SqlsError as error:
                shortfall.errors.append(str(error))
                if (failures := failures + 1) == _FAILURES_IN_A_ROW:
                    break
            advance(done)
    return shortfall


def _check_frame(reply: Path) -> None:
    _check_fits(reply, "a frame", 3)


def _check_ps_field(reply: Path) -> None:
    _check_fits(reply, "a psField", 7)


def _check_fits(reply: Path, what: str, extensions: int) -> None:
    with reply.open("rb") as file:
        start = file.read(1 << 14)
    if _NO_COVERAGE.match(start):
        reply.unlink()
        raise Absent(f"the Legacy Surveys have no image there: {gist(start)}")
    if not start.startswith((b"SIMPLE", b"BZh", b"\x1f\x8b")):
        raise BadReply(f"the reply is not {what}: {gist(start) or 'it is empty'}")
    try:
        with open_fits(reply, what) as file:
            is_whole = len([hdu.data for hdu in file]) >= extensions
    except SqlsError:
        is_whole = False
    if not is_whole or (start.startswith(b"SIMPLE") and reply.stat().st_size % 2880):
        raise BadReply(f"{what} came cut or damaged")


def _check_jpeg(reply: Path) -> None:
    content = reply.read_bytes()
    if not content.startswith(b"\xff\xd8"):
        raise BadReply(f"the reply is no picture: {gist(content) or 'it is empty'}")
    if not is_whole_jpeg(content):
        raise BadReply("a picture came cut or damaged")


def is_whole_jpeg(content: bytes) -> bool:
    require_extra("fetch", "PIL")
    import PIL.Image

    try:
        with PIL.Image.open(io.BytesIO(content), formats=["JPEG"]) as decoded:
            last_pixels = np.asarray(decoded)[-1, -8:]
    except (OSError, ValueError, PIL.Image.DecompressionBombError):
        return False
    # Where the data end early, the decoder says nothing and fills the rest with this grey.
    return content.rstrip(b"\0\r\n").endswith(b"\xff\xd9") and not (last_pixels == 128).all()
