"""The output of GALFIT 2 and 3: fit.log, restart files and image blocks."""

from __future__ import annotations

import math
import re
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from loaders.formats import streams
from loaders.formats.table import FileError

# The rank of each kind of output file. If several describe one fit, the highest is used. An image
# block ranks first because only it has the convergence flags.
RESTART, LOG, IMAGE_BLOCK = 1, 2, 3
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*(?:[eE][-+]?\d+)?|nan|inf)", re.I)
_INPUT = re.compile(r"^Input image\s*:\s*([^\[\s]*)", re.M)


@dataclass
class GalfitRun:
    """One GALFIT fit. Each entry of `psfs` is the x, y and magnitude of a PSF component."""

    rank: int
    image: str = ""
    psfs: list[list[float]] = field(default_factory=list)
    errors: list[list[float]] = field(default_factory=list)
    suspect: bool = False
    unconverged: bool = False
    chi2: float | None = None
    dof: int | None = None
    problem: str | None = None

    def measurements(self, pixel_scale: float) -> dict[str, Any]:
        (x1, y1, m1), (x2, y2, m2) = self.psfs
        pixels = math.hypot(x2 - x1, y2 - y1)
        found = {
            "separation": pixels * pixel_scale,
            "delta_mag": abs(m2 - m1),
            "chi2_double": self.chi2,
        }
        if len(self.errors) == 2 and pixels > 0:  # GALFIT does not give the covariances.
            ex, ey, em = (math.hypot(*pair) for pair in zip(*self.errors, strict=True))
            along = math.hypot(ex * (x2 - x1), ey * (y2 - y1)) / pixels
            found |= {"separation_err": along * pixel_scale, "delta_mag_err": em}
        status = "unconverged" if self.unconverged else "flagged" if self.suspect else "ok"
        return found | {"status": status, "dof": self.dof}


def read_runs(path: Path) -> list[GalfitRun] | None:
    """The runs in a GALFIT output file, oldest first. None if it is no such file."""
    with streams.open_bytes(path) as stream:
        start = stream.read(9)
    if start == b"SIMPLE  =":
        return _image_block(path)
    if start.startswith((b"PAR1", b"PK", b"\xd0\xcf", b"<")):  # Parquet, a workbook or XML
        return None
    head = "".join(streams.first_lines(path, None))
    if _INPUT.search(head):
        with closing(streams.Text(path, None)) as text:
            blocks = iter(lambda: text.read(1 << 20), "")
            sections = re.split(r"(?m)^(?=Input image\s*:)", "".join(blocks))
        return [_logged_run(section) for section in sections[1:]]
    if re.search(r"(?m)^\s*A\)", head) and re.search(r"(?m)^\s*0\)", head):
        return [_restart(head)]
    return None


def plate_scale(path: Path) -> float | None:
    """The plate scale from line K of a restart file: `path` itself, else the newest beside it."""
    for candidate in (path, *sorted(path.parent.glob("galfit.[0-9][0-9]*"), reverse=True)):
        with candidate.open("rb") as file:
            if found := re.search(rb"(?m)^\s*K\)\s*(\d*\.?\d+)", file.read(4096)):
                return float(found[1]) or None
    return None


def _three_numbers(text: str) -> list[float]:
    numbers = [float(number) for number in _NUMBER.findall(text)][:3]
    return numbers if len(numbers) == 3 else [math.nan] * 3


def _add_statistics(run: GalfitRun, text: str, lacking: str) -> GalfitRun:
    if found := re.search(r"Chi\^2 = *([^,\s]+), *ndof = *(\d+)", text, re.I):
        run.chi2, run.dof = _three_numbers(f"{found[1]} 0 0")[0], int(found[2])
    else:
        run.problem = lacking
    return run


def _logged_run(section: str) -> GalfitRun:
    image = _INPUT.match(section)
    run = GalfitRun(LOG, image[1] if image else "")
    for values, errors in re.findall(r"(?m)^\s*psf\s*:(.*)\n(.*)", section):
        run.psfs.append(_three_numbers(values))
        run.errors.append(_three_numbers(errors))
        run.suspect |= "*" in values
    return _add_statistics(run, section, "its last run has no chi-squared; is it truncated?")


def _restart(text: str) -> GalfitRun:
    image = re.search(r"(?m)^\s*A\)\s*(\S*)", text)
    run = GalfitRun(RESTART, image[1] if image else "")
    for component in re.split(r"(?m)^\s*0\)", text)[1:]:
        if component.split()[:1] == ["psf"]:
            place = re.search(r"(?m)^\s*1\)\s*(\S+\s+\S+)\s", component)
            magnitude = re.search(r"(?m)^\s*3\)\s*(\S+)\s", component)
            values = f"{place[1]} {magnitude[1]}" if place and magnitude else ""
            run.psfs.append(_three_numbers(values))
            run.suspect |= "*" in values
    return _add_statistics(run, text, "it has no chi-squared, so it is GALFIT's input, not a fit")


def _image_block(path: Path) -> list[GalfitRun] | None:
    from sqls_db.imaging.frames import open_fits

    with open_fits(path, "a FITS file") as file:
        header = next((hdu.header for hdu in file if "COMP_1" in hdu.header), None)
        if header is None:
            return None
        run = GalfitRun(IMAGE_BLOCK, str(header.get("DATAIN", "")))
        if isinstance(header.get("CHISQ"), float | int):
            run.chi2, run.dof = header["CHISQ"], header.get("NDOF")
        run.unconverged = bool({"1", "2"} & set(str(header.get("FLAGS", "")).split()))
        for key in header["COMP_*"]:
            if str(header[key]).strip() == "psf":
                n = key.removeprefix("COMP_")
                ending = "C" if f"{n}_XC" in header else "CENT"  # version 3, or 2
                names = (f"{n}_X{ending}", f"{n}_Y{ending}", f"{n}_MAG")
                if not all(name in header for name in names):
                    raise FileError(path, f"its header has no {', '.join(names)}")
                parts = [str(header[name]).partition("+/-") for name in names]
                run.psfs.append(_three_numbers(" ".join(value for value, _, _ in parts)))
                run.errors.append(_three_numbers(" ".join(error or "0" for _, _, error in parts)))
                run.suspect |= any("*" in value for value, _, _ in parts)
    return [run]
